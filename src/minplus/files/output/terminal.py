"""Keep text from files from steering the terminal that shows it."""

import re

# Control characters other than tab and newline, and the marks that reorder text.
_CONTROLS = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """`text` with control characters spelled out, as in a Python literal."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
