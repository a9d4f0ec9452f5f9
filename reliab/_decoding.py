"""From bytes to text, for tables and for OpenDSS's process, which does without pandas."""

import re
from contextlib import suppress

from .errors import InputError, warn

_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]  # these have a zero byte in each line end
# As Windows-1252, another alphabet is a run of accents, and UTF-8's é is Ã©.
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|[ÃÂ][^\x00-\x7f\xc0-\xff]|â€|^ï»¿")


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file `name`: in the stated encoding, or UTF-8, UTF-16 or Windows-1252."""
    if encoding and not data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")):
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError) as error:
            raise InputError(f"{name}: cannot be read as {encoding} ({error})") from None
    # A short table is too unlike prose to be judged by its letters. The library would take some
    # that are valid UTF-8 for another encoding, and at its own threshold refuse Western ones.
    if b"\0" not in data[:4]:
        with suppress(UnicodeDecodeError):
            return data.decode("utf-8-sig")
    from charset_normalizer import from_bytes

    encodings = [*_WIDE, "cp1252"] if b"\0" in data else ["cp1252"]
    best = from_bytes(data, cp_isolation=encodings, threshold=1).best()
    fix = f"save it as UTF-8, or name its code page, as in {name}#encoding="
    if best is None or (best.encoding == "cp1252" and _GARBLED.search(str(best), 0, 10**6)):
        raise InputError(f"{name}: this is no text, or its encoding is unknown; {fix}cp1252")
    if best.encoding == "cp1252":
        warn(f"{name}: not UTF-8, so read as Windows-1252. If a name is garbled, {fix}cp1250")
    return str(best)
