"""The one place where bytes become text."""

import codecs
import mmap
import re
import unicodedata
from contextlib import suppress

from minplus.files.errors import fault, note
from minplus.files.source import Source
from minplus.runtime.memory import require_memory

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


def read_text(source: Source, encoding: str | None = None) -> str:
    """The text of `source`, with "\\n" line ends and composed accents."""
    if source.kind != "text":
        raise fault(source.name, f"expected text here, but the format is {source.kind}")
    text = (encoding is None and _plain_utf8(source)) or _decode(
        source.read(), source.name, encoding
    )
    # Marks also turn up inside files that were joined; Ctrl-Z ends files from DOS.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        text = _without_padding(text, source.name)
    if "`" in text:
        text = re.sub(r"(?m)^```\w* *$", "", text)
    return composed(text)


def composed(text: str) -> str:
    """The usual form of accents, so that a label typed on macOS equals one typed elsewhere."""
    return unicodedata.normalize("NFC", text)


def _plain_utf8(source: Source) -> str:
    """The text of a large file, decoded in place; "" if that is not all there is to it."""
    if isinstance(source.content, bytes) or source.size < _LARGE or b"\0" in source.head():
        return ""
    require_memory(2 * source.size, f"reading {source.name}")
    with (
        suppress(ValueError, OSError),
        source.open() as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped,
    ):
        return str(mapped, "utf-8")
    return ""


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
