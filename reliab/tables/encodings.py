"""From a text file to its characters, in pieces of whole lines."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
from charset_normalizer import from_bytes

from reliab.errors import InputError, warn

from .compressed import File

_HEAD = 2**17  # characters in the first piece
_PIECE = 2**22  # characters in each of the others; also the longest line

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What other alphabets turn into when read as Western: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}|[¡-¬®¯±¶-¹»-¿×÷][A-Za-z]|[A-Za-z][£¥¹¼-¿]|[\ufffd]|Ã[^\x00-\x7f]"
)
# For a file in UTF-8 that another program has added to.
_AS_WESTERN = "reliab.western"
codecs.register_error(
    _AS_WESTERN,
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # type: ignore[union-attr]
)


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file `name`: in the stated encoding, or UTF-8, UTF-16 or Windows-1252."""
    if encoding:
        try:
            return data.decode(encoding).removeprefix("\ufeff")
        except (UnicodeError, LookupError) as error:
            raise InputError(f"{name}: cannot be read as {encoding} ({error})") from None
    best = from_bytes(data, cp_isolation=["utf_8", "utf_16", "utf_16_le", "cp1252"]).best()
    fix = f"save it as UTF-8, or name its code page, as in {name}#encoding=cp1251"
    if best is None:
        raise InputError(f"{name}: the encoding is unknown; {fix}")
    if best.encoding == "cp1252":
        warn(f"{name}: not UTF-8, so read as Windows-1252. If a name is garbled, {fix}")
    return str(best)


def read_pieces(file: File, named: str | None) -> Iterator[str]:
    """The text in whole lines: a short piece first, then long ones."""
    encoding, errors = _encoding(file, named)
    try:
        with file.path.open(encoding=encoding, errors=errors, newline="") as stream:
            size = _HEAD
            while piece := stream.read(size):
                piece += stream.readline(_PIECE)
                if len(piece) == size + _PIECE:
                    raise InputError(f"{file}: a line is past the limit of {_PIECE:,} characters")
                if "\0" in piece:
                    _check_is_text(file, piece)
                    piece = piece.replace("\0", "")
                yield piece.rstrip("\x1a")
                size = _PIECE
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{file}: cannot be read as {encoding} ({error})") from None


def blocks(file: File) -> Iterator[bytes]:
    """A file's bytes, in whole lines."""
    with file.path.open("rb") as stream:
        while block := stream.read(_PIECE) + stream.readline(_PIECE):
            yield block


def _encoding(file: File, named: str | None) -> tuple[str, str]:
    """The encoding that the file marks, or that is named, or that fits; and its error handler."""
    start = next(blocks(file), b"")[:200]
    if chosen := next((name for mark, name in _MARKS.items() if start.startswith(mark)), named):
        return chosen, "strict"
    if start.count(0) > len(start) / 4:
        is_big_endian = start[::2].count(0) > start[1::2].count(0)
        return "utf-16-be" if is_big_endian else "utf-16-le", "strict"
    has_utf8 = False
    for count, block in enumerate(blocks(file)):
        if block.isascii():
            continue
        try:
            codecs.utf_8_decode(block, "strict", len(block) < _PIECE)  # a long line may be cut
        except UnicodeDecodeError:
            lines = sum(map(line_ends, islice(blocks(file), count)))
            return _western(file, block, lines, has_utf8)
        has_utf8 = True
    return "utf-8", "strict"


def _western(file: File, block: bytes, lines_before: int, has_utf8: bool) -> tuple[str, str]:
    """A code page leaves no mark in a file, so Windows-1252 is taken aloud or not at all."""
    marked = block.decode("utf-8", "surrogateescape")  # each byte that is no UTF-8 leaves a mark
    stray = [found.start() for found in re.finditer("[\udc80-\udcff]", marked)]
    if has_utf8 or len(re.findall("[À-ž]", marked)) > len(stray):  # UTF-8 but for some bytes
        encoding, errors = "utf-8", _AS_WESTERN
        text = block.decode(encoding, errors)
        foreign, first = re.search("[\udc80-\udcff]{3}", marked), stray[0]
    else:
        encoding, errors = "cp1252", "strict"
        text = block.decode(encoding, "replace")
        foreign, first = _NOT_WESTERN.search(text), next(i for i, c in enumerate(block) if c > 127)
    _check_is_text(file, text)
    place = foreign.start() if foreign else first
    before, after = text[:place], text[place:][:40]
    word = re.split(r'[\s,;"]', before[-40:])[-1] + re.split(r'[\s,;"]', after)[0]
    where = f"{file}, row {lines_before + len((before + '.').splitlines())}"
    fix = f"save the file as UTF-8, or name its code page, as in {file.named.name}#encoding=cp1251"
    if foreign:
        raise InputError(f"{where}: the encoding is unknown ({word!r} as Windows-1252); {fix}")
    warn(f"{file}: not UTF-8, so read as Windows-1252. If a name is garbled, {fix}")
    return encoding, errors


def _check_is_text(file: File, text: str) -> None:
    """Fixed-width exports pad a cell with NULs. Anywhere else, they mark a binary file."""
    if "\0" in text and re.search(r'\0[^\0\s,;|"]', text):
        raise InputError(f"{file}: this is neither a text table nor a workbook")


def line_ends(raw: bytes) -> int:
    """How many lines end in `raw`. NumPy counts ten times as fast as `bytes.count`."""
    end = ord("\n" if b"\n" in raw else "\r")
    return int(np.count_nonzero(np.frombuffer(raw, np.uint8) == end))
