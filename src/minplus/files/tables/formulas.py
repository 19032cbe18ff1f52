"""Keep text from running as a spreadsheet formula, in a way that our reader undoes.

A leading apostrophe makes a spreadsheet treat a cell as text. Text that already starts with
apostrophes before such a character gets one more, so the mapping can be inverted. The same guard
stops a label from being read back as a comment. The patterns suit both Python and Arrow.
"""

import re

COMMENT = r"[#%](?:[ \t\n\xa0#%]|$)"
RISKY = f"'*(?:[=+\\-@\t\r\uff1d\uff0b\uff0d\uff20]|{COMMENT})"
_GUARDED = re.compile(rf"(?![+-][0-9]+\.?[0-9]*\Z){RISKY}")  # a plain number is harmless


def guard(text: str) -> str:
    return "'" + text if _GUARDED.match(text) else text
