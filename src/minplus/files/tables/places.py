"""The columns of a matrix that say where or when a row is, and so hold no entries."""

import re

from minplus.files.errors import listed, note
from minplus.files.tables.cells import Cells, name_key
from minplus.files.tables.roles import role, steps

_NARROW = 8  # columns; a wider table is taken for a matrix, whose labels may be any word
_ALONG_AXIS = {"t", "time", "step", "frame", "day", "month", "hour", "start", "end", "stop"}
_BED_FILE = re.compile(r"\.(bed|bedgraph|bdg|bg)(\.gz)?$", re.IGNORECASE)


def place_columns(body: Cells, labelled: int) -> list[int]:
    """Those after the `labelled` columns of row labels, with a note. A flag turns this off."""
    width, names = len(body.columns), [] if body.titles is None else list(body.titles)
    if body.options.row_labels is not None or width - labelled < 2:
        return []
    labels = list(body.take_columns([0]).take_rows(slice(width + 20)).column(0)) if labelled else []
    found: list[int] = []
    if names and not set(labels) & set(names):
        found = _by_name(body, names, labelled)
    elif not names and (_BED_FILE.search(body.name) or (labels and labels[0].startswith("chr"))):
        found = list(range(labelled, min(3, width - 1)))  # a chromosome, a start and an end
    if not found or len(found) == width - labelled:
        _mention_counting_column(body, labelled)
        return []
    which = listed([names[i] for i in found]) if names else ", ".join(map(str, body.columns[found]))
    flag = "--row-labels" if labelled else "--no-row-labels"
    note(body.name, f"column(s) {which} are read as labels of the rows; {flag} makes them entries")
    return found


def _by_name(body: Cells, names: list[str], labelled: int) -> list[int]:
    found: list[int] = []
    # x and y are coordinates beside a value, but labels beside w or z.
    if all(len(name) == 1 for name in names[labelled:]) and names[labelled] != "t":
        return found
    for column in range(labelled, len(names)):
        leading = column == labelled + len(found)
        if not leading and len(names) > _NARROW:
            break
        rises = steps(body, column) if leading and name_key(names[column]) in _ALONG_AXIS else []
        rising = 0 < len(rises) <= 1.25 * sum(step > 0 for step in rises)
        if role(body, column) or (rising and column < len(names) - 1):
            found.append(column)
    return found


def _mention_counting_column(body: Cells, column: int) -> None:
    def counts(column: int) -> bool:
        rises = steps(body, column)
        return len(rises) > 2 and min(rises) > 0 and (len(set(rises)) == 1 or len(rises) > 8)

    last = len(body.columns) - 1
    if len(body) > last + 1 and (
        (counts(column) and not counts(last)) or (body.titles is None and role(body, column))
    ):
        note(
            body.name,
            f"column {body.columns[column]} looks like a position or a time, but is read as "
            "entries; --row-labels sets a first column aside, and subarray's --column picks one",
        )
