"""The settings that settle what a file leaves ambiguous."""

import codecs
import re
from dataclasses import dataclass, replace

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "none": ""}


@dataclass(frozen=True)
class ReadOptions:
    """None means "work it out from the file". Each field has a flag of the same name."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    row_labels: bool | None = None
    skip_lines: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(
                    f"unknown encoding {self.encoding!r}; try utf-8, cp1252, cp1251, gbk or cp932"
                ) from None
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"the decimal mark is '.' or ',', not {self.decimal!r}")
        separator = self.separator
        if separator is not None and (len(separator) > 1 or separator in ('"', "\n", "\r", "\0")):
            raise ValueError(
                f"the delimiter is one character, 'tab', 'space' or 'none', not {separator!r}"
            )
        self.skipped_ranges()

    @property
    def separator(self) -> str | None:
        """The delimiter as a character: " " is any run of blanks, and "" leaves lines whole."""
        if self.delimiter is None:
            return None
        return _DELIMITER_NAMES.get(self.delimiter.lower(), self.delimiter)

    @property
    def detects_layout(self) -> bool:
        """Whether to look for titles, comments, units and totals; "none" says there are none."""
        return "none" not in self._skip_parts()

    def _skip_parts(self) -> list[str]:
        return [] if self.skip_lines is None else str(self.skip_lines).replace(" ", "").split(",")

    def as_is(self) -> "ReadOptions":
        """These options, with every line that they do not name taken as part of the table."""
        return replace(self, skip_lines=",".join([*self._skip_parts(), "none"]))

    def skipped_ranges(self) -> list[tuple[int, int]]:
        """The first and last line of each part of a list such as "1-3,20"."""
        ranges = []
        for part in self._skip_parts():
            if part == "none":
                continue
            match = re.fullmatch(r"([0-9]{1,15})(?:-([0-9]{1,15}))?", part)
            if not match or not 0 < int(match[1]) <= int(match[2] or match[1]):
                raise ValueError(
                    f"lines to skip are written like 1-3,20 or none, not {self.skip_lines!r}"
                )
            ranges.append((int(match[1]), int(match[2] or match[1])))
        return ranges


DETECT = ReadOptions()
