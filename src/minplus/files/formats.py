"""Tell the text formats apart, by what they contain and failing that by extension."""

import re

GRAPH_FORMATS = ("edges", "matrix", "dimacs", "tntp", "mtx", "tsplib")
_SIGNS = {
    "mtx": re.compile(r"\A\s*%+ ?MatrixMarket\b", re.IGNORECASE),
    "tntp": re.compile(r"^[ \t]*<(?:NUMBER OF \w+|END OF METADATA)>", re.MULTILINE),
    "tsplib": re.compile(r"^[ \t]*(?:EDGE_WEIGHT_TYPE *:|[A-Z_]+_SECTION *$)", re.MULTILINE),
    "esri": re.compile(r"\A\s*n(?:cols|rows)[ \t]+\S+\s+n(?:cols|rows)[ \t]", re.IGNORECASE),
    "dimacs": re.compile(r"^p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$", re.MULTILINE),
}
_SUFFIXES = {".mtx": "mtx", ".tntp": "tntp", ".tsp": "tsplib", ".atsp": "tsplib", ".gr": "dimacs"}


def text_format(text: str, suffix: str) -> str:
    """One of mtx, tntp, tsplib, dimacs, esri and table."""
    head = text[:100_000]
    found = (name for name, sign in _SIGNS.items() if sign.search(head))
    return next(found, _SUFFIXES.get(suffix, "table"))
