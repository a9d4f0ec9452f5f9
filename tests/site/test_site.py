"""The built site, in Chromium: `make test-site`."""

import functools
import shutil
import tarfile
import threading
import zipfile
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import sync_playwright

from reliab._base import ROOT

SITE = ROOT / "site/html"
ALL = {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in SITE.rglob("*.html")}
PAGES = sorted(
    p.relative_to(SITE).as_posix() for p in ALL if "_" not in p.relative_to(SITE).parts[0]
)
NOTEBOOKS = [name for name in PAGES if name.startswith("notebooks/")]
LESSON = "notebooks/01_pso_calibration.html"


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def tab():
    browsers = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    browser = next(filter(None, browsers), None)
    assert browser, "install Chromium, and put it on the PATH"
    server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=SITE))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    with sync_playwright() as playwright, server:
        chromium = playwright.chromium.launch(executable_path=browser)
        yield chromium.new_page(base_url=f"http://127.0.0.1:{server.server_port}/")
        chromium.close()
        server.shutdown()


def test_every_notebook_is_on_the_site_and_can_be_downloaded():
    notebooks = [p for p in ROOT.glob("notebooks/**/*.ipynb") if ".ipynb_" not in str(p.parent)]
    assert len(NOTEBOOKS) == len(notebooks) > 0
    for path in notebooks:
        page = SITE / path.relative_to(ROOT).with_suffix(".html")
        offered = page.parent / ALL[page].select_one(".run-it a.download")["href"]
        assert offered.read_bytes() == path.read_bytes()


def test_no_link_is_dead_and_nothing_is_loaded_from_elsewhere():
    anchors = {path: {tag["id"] for tag in soup.select("[id]")} for path, soup in ALL.items()}
    dead = set()
    for path, soup in ALL.items():
        assert not soup.select("script[src*='//'], img[src*='//'], link[href*='//']"), path
        for link in soup.select("a[href]"):
            address = urlsplit(link["href"])
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            fragment = unquote(address.fragment)
            is_found = target.is_file() and (not fragment or fragment in anchors[target])
            if not (address.scheme or is_found):
                dead.add((path.name, link["href"]))
    assert dead == set()


def test_the_site_serves_the_package():
    [wheel], [source] = SITE.glob("*.whl"), SITE.glob("*.tar.gz")
    lesson = "notebooks/01_pso_calibration.ipynb"
    assert f"reliab/_shipped/{lesson}" in zipfile.ZipFile(wheel).namelist()
    with tarfile.open(source) as archive:
        assert any(name.endswith(lesson) for name in archive.getnames())


def test_each_figure_has_a_description_and_opens():
    figures = [image for name in NOTEBOOKS for image in ALL[SITE / name].select("article img")]
    assert len(figures) >= len(list(ROOT.glob("figures/*.png")))
    for image in figures:
        assert len(image["alt"].split()) > 3 and image.parent["href"] == image["src"]


def test_a_report_has_its_contents_in_the_margin():
    contents = ALL[SITE / "notebooks/06_your_outages.html"].select(".bd-toc a")
    assert "Major event days" in [link.get_text(strip=True) for link in contents]


# The least contrast of the text on a page against what lies behind it, as WCAG defines it.
CONTRAST = """() => {
  const parts = colour => colour.match(/[\\d.]+/g).map(Number);
  const linear = x => x <= 0.03928 ? x / 12.92 : ((x + 0.055) / 1.055) ** 2.4;
  const light = c => [0.2126, 0.7152, 0.0722].reduce((s, w, i) => s + w * linear(c[i] / 255), 0.05);
  const behind = e => {
    const colour = parts(getComputedStyle(e).backgroundColor);
    return (colour[3] ?? 1) > 0.5 || !e.parentElement ? colour : behind(e.parentElement);
  };
  const ratios = [...document.querySelectorAll("article :is(p, td, th, h1)")].map(e => {
    const ratio = light(parts(getComputedStyle(e).color)) / light(behind(e));
    return Math.max(ratio, 1 / ratio);
  });
  return Math.min(...ratios);
}"""
VERDICTS_OUT_OF_SIGHT = """() => [...document.querySelectorAll("article thead th")].filter(
  e => e.textContent.trim().toLowerCase() == "verdict" && e.getBoundingClientRect().right > 375
).length"""
HEADERS_ASIDE = """() => [...document.querySelectorAll("table.dataframe")].filter(table => {
  const side = cell => getComputedStyle(table.querySelector(cell + ":last-child")).textAlign;
  return table.querySelector("td") && side("thead th") != side("td");
}).length"""


@pytest.mark.parametrize("name", PAGES)
def test_a_page_can_be_read_at_both_widths_and_in_both_themes(tab, name):
    tab.goto(name)
    tab.add_style_tag(content="* { transition: none !important }")
    for theme in "light", "dark":
        tab.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
        for width in 1280, 375:
            tab.set_viewport_size({"width": width, "height": 800})
            assert tab.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.evaluate(CONTRAST) >= 4.5, theme
    assert tab.evaluate(VERDICTS_OUT_OF_SIGHT) == tab.evaluate(HEADERS_ASIDE) == 0


def test_the_theme_follows_the_readers_setting(tab):
    for theme in "dark", "light":
        tab.emulate_media(color_scheme=theme)
        tab.goto(LESSON)
        assert tab.evaluate("document.documentElement.dataset.theme") == theme


def test_a_bracket_stretches(tab):
    tab.goto(LESSON)
    tall = "<mspace height='40px' depth='40px'></mspace>"
    formula = f"<math display='block'><mrow><mo id='brace'>{{</mo>{tall}</mrow></math>"
    tab.evaluate("markup => document.querySelector('article').innerHTML = markup", formula)
    assert tab.evaluate("document.fonts.load('1em \"Latin Modern Math\"').then(f => f.length)")
    assert tab.locator("#brace").bounding_box()["height"] > 70


@pytest.mark.parametrize("word", ["Levy", "Lévy"])
def test_a_word_is_found_with_or_without_its_accent(tab, word):
    tab.goto(f"search.html?q={word}")
    tab.wait_for_selector("#search-results a[href*='notebooks/02_']", timeout=60_000)
