"""Words for errors about unknown names."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

_MOST_COMPARED = 2000  # names that difflib ranks; it takes about 30 µs for each
_MOST_LISTED = 12


def near_matches(wanted: Any, known: Iterable[Any]) -> str:
    """The end of a message that suggests names like `wanted`; empty if there is none.

    >>> near_matches("Lenght", ["length", "toll"])
    "; did you mean 'length'?"
    """
    from difflib import get_close_matches

    text = str(wanted).strip().casefold()
    by_text = {str(name).strip().casefold(): name for name in known}
    if text in by_text:
        close = [text]
    else:
        rivals = list(by_text)
        if len(rivals) > _MOST_COMPARED:
            rivals = [name for name in rivals if name[:3] == text[:3] or name[-3:] == text[-3:]]
        close = get_close_matches(text, rivals[:_MOST_COMPARED])
    return f"; did you mean {' or '.join(repr(by_text[name]) for name in close)}?" if close else ""


def unknown_name(owner: str, kind: str, wanted: Any, known: Iterable[Any]) -> str:
    """Say that a column or attribute is missing, and what there is.

    >>> unknown_name("the frame", "column", "km", ["from", "to"])
    "the frame has no column 'km'; it has 'from', 'to'"
    """
    names = list(known)
    listed = ", ".join(map(repr, islice(names, _MOST_LISTED))) or "none"
    more = ", ..." if len(names) > _MOST_LISTED else ""
    return f"{owner} has no {kind} {wanted!r}; it has {listed}{more}{near_matches(wanted, names)}"
