"""Columns that look like an id, a time or a coordinate, and so are not data unless asked for."""

import re
from itertools import pairwise

from minplus.files.errors import note, quoted
from minplus.files.tables.cells import Cells, name_key

ID, TIME, COORDINATE = "an id", "a time", "a coordinate"
# Patterns for a name's words, joined by blanks.
_NAMES = {
    ID: r"(.* )?([fogu]?id|uuid|key)( \d+)?|.* (no|nr)|(object|osm|row|link|edge|arc)( ?id)?"
    r"|index|idx|level \d|unnamed \d+",
    TIME: r"(?!.*\bper\b)(.* )?(time ?stamp|date ?(time)?|year|epoch|unix ?(time)?|ts"
    r"|(created|updated)( at)?)",
    COORDINATE: r"(.* )?(lat|lon|lng|latitude|longitude|easting|northing|[xy] ?coord|pos|position"
    r"|chrom ?(start|end))( \d)?|((from|to|start|end|source|target|point) )?[xy]( \d)?",
}
_ALONG_AXIS = {"t", "time", "step", "frame", "day", "month", "hour", "start", "end", "stop"}
_BED_FILE = re.compile(r"\.(bed|bedgraph|bdg|bg)(\.gz)?$", re.IGNORECASE)
_NARROW = 8  # columns; a wider table is taken for a matrix, whose labels may be any word


def name_words(name: str) -> list[str]:
    """The words of a name such as fromNodeID or from_node_id, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def role(cells: Cells, column: int) -> str | None:
    """What the column's title, or failing that its values, show it to be."""
    words = " ".join(name_words(cells.titles[column] if cells.titles else ""))
    named = next((kind for kind, names in _NAMES.items() if re.fullmatch(names, words)), None)
    if named or not re.fullmatch(r"(.* )?(|t|times?|when|day|start|end)", words):
        return named
    sample = cells.sample(column)
    unix = re.compile(r"([3-9]\d{8}|(1\d|2[01])\d{8}(\d{3}){0,3})(\.\d+)?")
    dated = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?")
    timed = all(map(unix.fullmatch, sample)) and not all(s.endswith("000000") for s in sample)
    return TIME if sample and (timed or all(map(dated.fullmatch, sample))) else None


def steps(cells: Cells, column: int) -> list[float]:
    """The differences between the first few values of a column; none unless they are numbers."""
    try:
        values = [float(text.replace(",", ".")) for text in cells[:20].column(column)]
    except ValueError:
        return []
    return [round(later - earlier, 9) for earlier, later in pairwise(values)]


def place_columns(body: Cells, labelled: int) -> list[int]:
    """The columns of a matrix, after those of labels, that say where or when a row is."""
    if body.options.row_labels is not None or body.width - labelled < 2:
        return []
    if 0 < len(found := _places(body, labelled)) < body.width - labelled:
        names = list(map(quoted, body.titles)) or list(map(str, body.columns))
        which = ", ".join(names[column] for column in found)
        advice = f"--{'' if labelled else 'no-'}row-labels makes them entries"
        note(body.name, f"column(s) {which} are read as labels of the rows; {advice}")
        return found
    counts = _counts(body, labelled) and not _counts(body, body.width - 1)
    if len(body) > body.width and (counts or (not body.titles and role(body, labelled))):
        cause = "looks like a position or a time, but is read as entries"
        advice = "--row-labels sets a first column aside, and subarray's --column picks one"
        note(body.name, f"column {body.columns[labelled]} {cause}; {advice}")
    return []


def _places(body: Cells, labelled: int) -> list[int]:
    labels = body.take_columns([0])[: body.width + 20].column(0) if labelled else [""]
    names, last = body.titles, body.width - 1
    if not names:  # a BED file has a chromosome, a start and an end
        is_bed = labels[0].startswith("chr") or _BED_FILE.search(body.name)
        return list(range(labelled, min(3, last))) if is_bed else []
    # x and y are coordinates beside a value, but labels beside w or z.
    are_letters = all(len(name) == 1 for name in names[labelled:]) and names[labelled] != "t"
    if are_letters or (labelled and set(labels) & set(names)):
        return []
    found: list[int] = []
    for column in range(labelled, body.width):
        is_leading = column == labelled + len(found)
        rises = steps(body, column) if is_leading and name_key(names[column]) in _ALONG_AXIS else []
        is_rising = column < last and 0 < len(rises) <= 1.25 * sum(step > 0 for step in rises)
        if (is_leading or body.width <= _NARROW) and (is_rising or role(body, column)):
            found.append(column)
    return found


def _counts(cells: Cells, column: int) -> bool:
    rises = steps(cells, column)
    return len(rises) > 2 and min(rises) > 0 and (len(set(rises)) == 1 or len(rises) > 8)
