"""A Markdown cell as HTML, with MathML for its equations and its images inside it."""

import base64
import html
import mimetypes
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

_IMAGE = re.compile(r"""(<img\s(?:"[^"]*"|[^">])*?src=)(["'])(.*?)\2[^>]*>""", re.IGNORECASE)
# A page is sent on alone, so a link into the checkout would lead nowhere.
_LOCAL_LINK = re.compile(r'<a href="(?![^"]*://)[^>]*>(.*?)</a>', re.DOTALL)
_EQUATIONS = {  # how each kind of token is typed and shown
    "math_inline": ("${}$", "inline"),
    "math_inline_double": ("$${}$$", "block"),
    "math_block": ("$${}$$", "block"),
    "amsmath": ("{}", "block"),
}


def as_html(source: str, folder: Path) -> str:
    """Images that are named by a path are looked for in `folder`."""
    parser = MarkdownIt().enable(["table", "strikethrough"]).use(amsmath_plugin)
    # With no space inside the signs and no digit beside them, "$5 and $6" is two prices.
    parser.use(dollarmath_plugin, allow_space=False, allow_digits=False, double_inline=True)
    parser.validateLink = lambda url: True  # type: ignore[method-assign]  # or a pasted SVG is lost
    for kind in _EQUATIONS:
        parser.add_render_rule(kind, _equation)
    markup = _LOCAL_LINK.sub(r"\1", parser.render(source))
    return _IMAGE.sub(partial(_embedded, folder), markup)


def with_attachments(source: str, attachments: Mapping[str, Mapping[str, str]]) -> str:
    """A cell's text with the data of each pasted image in place of its name."""
    for name in sorted(attachments, key=len, reverse=True):
        for kind, data in attachments[name].items():
            for spelling in name, quote(name):
                url = f"data:{kind};base64,{''.join(data.split())}"
                source = source.replace(f"attachment:{spelling}", url)
    return source


def _equation(renderer: Any, tokens: Any, place: int, *_: Any) -> str:
    """An equation, or what was typed if it is none."""
    typed, display = _EQUATIONS[tokens[place].type]
    try:
        return convert(tokens[place].content, display=display)
    except Exception:  # latex2mathml's errors have no class in common
        return html.escape(typed.format(tokens[place].content))


def _embedded(folder: Path, tag: re.Match[str]) -> str:
    address = unquote(html.unescape(tag[3]))
    if address.startswith("data:") or "://" in address:
        return tag[0]
    file = folder / address.removeprefix("attachment:")
    kind = mimetypes.guess_type(file)[0] or ""
    if not (kind.startswith("image/") and file.is_file()):
        return html.escape(f"[the image {file.name} is missing]")
    data = f"data:{kind};base64,{base64.b64encode(file.read_bytes()).decode()}"
    return tag[0].replace(tag[2] + tag[3] + tag[2], f'"{data}"')
