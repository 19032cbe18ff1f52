"""Columns that look like an id, a time or a coordinate, and so are not data unless asked for."""

import re
from itertools import pairwise

from minplus.files.tables.cells import Cells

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


def name_words(name: str) -> list[str]:
    """The words of a name such as fromNodeID or from_node_id, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def role(cells: Cells, column: int) -> str | None:
    """What the column's title, or failing that its values, show it to be."""
    words = " ".join(name_words("" if cells.titles is None else cells.titles[column]))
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
        values = [
            float(text.replace(",", ".")) for text in cells.take_rows(slice(20)).column(column)
        ]
    except ValueError:
        return []
    return [round(later - earlier, 9) for earlier, later in pairwise(values)]
