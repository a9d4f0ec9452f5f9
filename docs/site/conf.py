"""Sphinx's settings for `make site`. The site's pages are the project's own, from its root."""

import os
import sys
from pathlib import Path

import reliab

sys.path.insert(0, str(Path(__file__).parent))

project = "reliab"
release = reliab.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
extensions += ["glossary_links", "pages", "notebook_pages", "downloads"]

# The repository's address on GitHub. It adds links to Binder and Colab: make site REPOSITORY=...
repository = os.environ.get("REPOSITORY", "").rstrip("/")

root_doc = "README"
include_patterns = ["*.md", "data/README.md", "docs/**", "notebooks/**.ipynb"]
exclude_patterns = [".*", "**/.*"]

nb_execution_mode = "off"  # the committed outputs are the ones that nbval has checked
myst_enable_extensions = ["attrs_block", "dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4

default_role = "literal"  # docstrings put names in single backquotes
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"reliab {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
html_domain_indices = False
html_show_copyright = False
html_sidebars = {"README": []}
html_context = {"default_mode": "auto"}
html_theme_options = {
    "navbar_end": ["theme-switcher"],
    "secondary_sidebar_items": ["page-toc"],
    "show_toc_level": 2,
}
