"""Who imports whom, counting imports inside functions too."""

import ast
import json
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from reliab._base import ROOT

# Each imports only from those before it.
LAYERS = [
    *("_base", "errors", "_decoding", "_writing", "_provenance"),
    *("methods", "optimisers", "tables", "network"),
    *("calibration", "least_cost", "gra_ann", "plots", "page", "papers", "exercises"),
    *("tools", "entry", "runner", "__main__"),
]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("reliab/**/*.py")
    if path != ROOT / "reliab/__init__.py"  # it only loads a public name when that is first used
}


def imports(module):
    path = FILES[module]
    package = ".".join(path.parent.relative_to(ROOT).parts)
    found = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                name = f"{home}.{alias.name}"
                assert name in FILES or home != "reliab" or alias.name == "__version__", module
                found.add(name if name in FILES else home)
    return found & set(FILES)


GRAPH = {module: imports(module) for module in FILES}


def test_imports_point_down_the_layers():
    upward = set()
    for module, used in GRAPH.items():
        may_use_tools = module.startswith("reliab.papers.testbed") or ".checks" in module
        for name in used:
            own, other = (LAYERS.index(each.split(".")[1]) for each in (module, name))
            if other > own and not (may_use_tools and name.startswith("reliab.tools")):
                upward.add((module, name))
    assert upward == set()


def test_no_modules_import_each_other():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(FILES)  # or a CycleError


LOADS = """
import json, sys
exec(sys.argv[1])
import reliab
for name in sys.argv[2:]:
    getattr(reliab, name)
print(json.dumps([name for name in sys.modules if name.startswith("reliab.tools")]))
"""


@pytest.mark.parametrize("number", range(4))
def test_the_primer_and_the_papers_load_no_tool(number):
    [path] = ROOT.glob(f"notebooks/0{number}_*.ipynb")
    cells = json.loads(path.read_text("utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    nodes = list(ast.walk(ast.parse(code)))
    lines = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "reliab"
    }
    printed = subprocess.check_output([sys.executable, "-c", LOADS, "\n".join(lines), *names])
    assert json.loads(printed) == []
