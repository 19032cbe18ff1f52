"""Keep text from running as a spreadsheet formula, in a way that our reader undoes.

A leading apostrophe makes a spreadsheet treat a cell as text. Text that already starts with
apostrophes before such a character gets one more, so the mapping can be inverted. The same guard
stops a label from being read back as a comment.
"""

import re

_RISKY = re.compile(r"'*(?:[=+\-@\t\r\uff1d\uff0b\uff0d\uff20]|[#%](?:[\s#%]|$))")
_HARMLESS = re.compile(r"[+-][0-9]+\.?[0-9]*")


def guard(text: str) -> str:
    return "'" + text if _RISKY.match(text) and not _HARMLESS.fullmatch(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
