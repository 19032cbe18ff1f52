"""The one place where bytes become text."""

import codecs
import mmap
import re
import unicodedata
from contextlib import suppress

import numpy as np

from minplus.files.errors import fault, note
from minplus.files.source import Source
from minplus.runtime.memory import require_memory

Utf8 = bytes | mmap.mmap

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_WESTERN_SYMBOLS = "\xa0€£§©®°±²³µ·ªº«»¿¡\u2018\u2019“”„\u2013—…šŠžŽœŒ"
_LARGE = 1 << 20  # bytes
_ENCODING_ADVICE = "name its encoding with --encoding (cp1252, cp1250, cp1251, gbk, cp932, ...)"


def read_utf8(source: Source, encoding: str | None = None) -> Utf8:
    """The text of `source` in UTF-8, with "\\n" line ends and composed accents.

    A large file that needs no change is only mapped.
    """
    if source.kind != "text":
        raise fault(source.name, f"expected text here, but the format is {source.kind}")
    data = _mapped(source) or source.read()
    has_nul = holds(data, b"\0")  # as UTF-16 does
    if encoding or has_nul or data[-1:] == b"\x1a" or np.frombuffer(data, np.uint8).max() > 127:
        # Marks also turn up inside files that were joined; Ctrl-Z ends files from DOS.
        text = _decode(data[:], source.name, encoding).replace("\ufeff", "").rstrip("\x1a\0")
        data = composed(text).encode()
    if holds(data, b"\r"):
        data = data[:].replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if has_nul:
        data = _without_padding(data[:].decode(), source.name).encode()
    return re.sub(rb"(?m)^```\w* *$", b"", data) if holds(data, b"`") else data


def holds(data: Utf8, characters: bytes) -> bool:
    return any(data.find(bytes([character]), 0) >= 0 for character in characters)


def opening(data: Utf8) -> str:
    """Enough of a text to tell its format."""
    return data[:100_000].decode(errors="ignore")  # the last character may be cut


def composed(text: str) -> str:
    """The usual form of accents, so that a label typed on macOS equals one typed elsewhere."""
    return unicodedata.normalize("NFC", text)


def _mapped(source: Source) -> mmap.mmap | None:
    if isinstance(source.content, bytes) or source.size < _LARGE:
        return None
    require_memory(2 * source.size, f"reading {source.name}")
    with suppress(ValueError, OSError), source.open() as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return None


def _decode(data: bytes, name: str, encoding: str | None) -> str:
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        return data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(known or "utf-8", "replace").count("\n") + 1
        cause = f"byte 0x{data[error.start]:02x} is not valid {known or 'UTF-8'}"
    if known:
        raise fault(name, cause if marked else f"{cause}; {_ENCODING_ADVICE}", line)
    if _looks_western(data):
        note(name, f"not UTF-8, so read as cp1252; if accents look wrong, {_ENCODING_ADVICE}")
        return data.decode("cp1252")
    raise fault(name, f"{cause}; save the file as UTF-8, or {_ENCODING_ADVICE}", line)


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if 4 * max(even, odd) > len(head) and 10 * min(even, odd) < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _looks_western(data: bytes) -> bool:
    """Whether the bytes beyond ASCII are scattered accents, with no UTF-8 mixed in."""
    if not data.decode("utf-8", "ignore").isascii() or re.search(rb"[\x80-\xff]{3}", data):
        return False
    if re.search(rb"(?<![A-Za-z])[\x80-\xff]{2}(?![A-Za-z])", data):
        return False
    others = bytes(set(data) - set(range(128))).decode("cp1252", "replace")
    return all("À" <= letter <= "ÿ" or letter in _WESTERN_SYMBOLS for letter in others)


def _without_padding(text: str, name: str) -> str:
    """Drop the NULs that pad the fields of fixed-width exports; any other NUL means binary."""
    stray = re.search(r'\0[^\0\s,;|"]', text)
    if stray:
        line = text.count("\n", 0, stray.start()) + 1
        raise fault(name, "holds a NUL byte, so the file is binary or damaged", line)
    return text.replace("\0", "")
