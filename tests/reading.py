"""Run a notebook's cells in this process, as a reader who edits them would, and read its page."""

import html
import re
from contextlib import redirect_stdout
from io import StringIO
from unittest import mock

import nbformat

from reliab import page
from reliab._base import ROOT


class Reader:
    """A notebook with its variables, such as Reader("01", c2=0) or Reader("checks/02").

    Figures are not rendered: their titles, labels and numbers stand in the text.
    """

    def __init__(self, name, **parameters):
        [path] = ROOT.glob(f"notebooks/{name}*.ipynb")
        cells = nbformat.read(path, 4).cells
        self.prose = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        self.cells = [cell.source for cell in cells if cell.cell_type == "code"]
        self.names = {"__name__": "__main__"}
        self.run(self.cells[0])
        assert set(parameters) <= set(self.names)
        self.names |= parameters

    def cell(self, words):
        """The one code cell that holds some words."""
        [source] = [source for source in self.cells if words in source]
        return source

    def run(self, source):
        """What some code puts on the page, as text."""
        shown = StringIO()

        def display(data, metadata=None, raw=True):
            markup = data.get("text/html")
            print(html.unescape(re.sub("<[^>]*>", " ", markup)) if markup else data["text/plain"])

        no_pictures = {"png": lambda figure: b"", "animated_png": lambda figures: b""}
        with mock.patch.multiple(page, display=display, **no_pictures), redirect_stdout(shown):
            exec(source, self.names)
        return " ".join(shown.getvalue().split())

    def run_all(self, until=None):
        """The page after the parameters, to the end or to the cell that holds the words `until`."""
        last = self.cells.index(self.cell(until)) if until else len(self.cells)
        return " ".join(self.run(source) for source in self.cells[1 : last + 1])
