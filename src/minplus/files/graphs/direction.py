"""What an edge list says of how its edges run: a column of codes, or costs for the way back."""

import re
from dataclasses import dataclass

import numpy as np

from minplus.files.arrow import distinct
from minplus.files.errors import listed, note, quoted
from minplus.files.tables.cells import MISSING_WORDS, Cells, name_key
from minplus.files.tables.numbers import parse_numbers
from minplus.files.tables.roles import name_words

IGNORING = "--ignore-direction reads each row as one edge"
_CLOSED, _FORWARD, _BACKWARD, _BOTH = range(4)
_YES, _NO = ("1", "true", "yes", "y", "t"), ("0", "false", "no", "n", "f")


def _codes(forward: tuple = (), both: tuple = (), backward: tuple = (), closed: tuple = ()) -> dict:
    groups = zip((closed, forward, backward, both), range(4), strict=True)
    return {word: way for words, way in groups for word in words}


_WORDS = _codes(
    ("directed", "forward", "oneway", "ft", "ab", "->", "→"),
    ("undirected", "mutual", "both", "twoway", "bidirectional", "<->", "↔", "--"),
    ("backward", "reverse", "tf", "ba", "<-", "←"),
)
_SIGNED = _codes(("1",), ("0",), ("-1",))
_LETTERS = _codes(("f",), ("b",), ("t",))  # HERE and Geofabrik: from the first node, to it, both
_ARCGIS = _codes(("ft",), ("b", ""), ("tf",), ("n",))
# Each pattern of names, with the conventions that such a column may follow.
_CONVENTIONS = [
    ("(is)?directed", [_codes(_YES, _NO)]),  # GMNS
    ("(is)?(undirected|bidirectional|bidir|twoway|bothways|symmetric|mutual)", [_codes(_NO, _YES)]),
    (
        "(is)?oneway",  # OpenStreetMap's values first, then osm2pgrouting's numbers
        [
            _codes(
                (*_YES[:4], "reversible"), (*_NO[:4], "", "none", "unknown", "2"), ("-1", "reverse")
            ),
            _LETTERS,
            _ARCGIS,
            _WORDS,
        ],
    ),
    # AequilibraE, TransCAD and GMNS's dir_flag count 1, -1 and 0.
    (
        "(link|edge|travel|traffic|flow)?dir(ection(ality)?)?(flag|travel|oftravel|code)?",
        [_SIGNED, _LETTERS, _WORDS],
    ),
]
_SPEAKS_OF_DIRECTION = re.compile(
    r"direct(ed|ion)|oneway|twoway|bidir|richtung|einbahn|^sens$|sentido|^revers(ed?|ible)$"
)
_FORWARD_WORDS = {"ab": "ba", "ft": "tf", "forward": "backward", "fwd": "bwd", "fw": "bw"}
_REVERSE_WORDS = ("reverse", "backward", "rev", "back", "r")  # the last three only for costs


@dataclass(frozen=True)
class Direction:
    """The columns of a table that tell how its edges run."""

    table: Cells
    codes: list[int]  # those that plainly speak of direction
    partners: dict[int, int]  # for a measure, the column that holds it for the way back

    @classmethod
    def of(cls, table: Cells) -> "Direction":
        keys = list(map(name_key, table.titles))
        codes = [i for i in range(len(keys)) if _tells_direction(table, i)]
        places = {tuple(name_words(name)): i for i, name in enumerate(table.titles)}
        partners = {}
        for words, column in places.items():
            turned = [tuple(_FORWARD_WORDS.get(word, word) for word in words)]
            for word in _REVERSE_WORDS[: None if "cost" in words else 2]:
                turned += [(word, *words), (*words, word), (word + "".join(words),)]
            if found := [
                places[form] for form in turned if form in places and form != words and words
            ]:
                partners[column] = found[0]
        return cls(table, codes, partners)

    @property
    def columns(self) -> set[int]:
        return {*self.codes, *self.partners.values()}

    def rows(
        self, weight: int | None, tails: np.ndarray, heads: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The rows that run forwards, and backwards; None if all just run forwards."""
        table, name, names = self.table, self.table.name, self.table.titles
        costs = [i for i in self.partners if "cost" in name_words(names[i])]
        paired = weight if weight in self.partners else next(iter(costs), None)
        ways = np.full(len(table), _FORWARD if paired is None else _BOTH, np.int8)
        told: list[str] = []
        if paired is None or "cost" not in name_words(names[paired]):
            for column in self.codes:
                if (found := self._ways(column, tails, heads)) is not None:
                    # GMNS has dir_flag beside directed: one turns a link round, the other opens it.
                    ways = np.maximum(ways, found) if told else found
                    told.append(names[column])
        if paired is not None:
            for column, way in ((paired, _FORWARD), (self.partners[paired], _BACKWARD)):
                numbers = parse_numbers(table.pick(column + 1), missing=MISSING_WORDS)[:, 0]
                # pgRouting closes a way by a negative cost.
                ways[np.ma.filled((numbers < 0) & (paired in costs), True)] &= ~way
            told.append(names[self.partners[paired]])
        elif weight is not None and name_key(names[weight] if names else "") == "cost":
            lowest = parse_numbers(table.pick(weight + 1), missing=MISSING_WORDS).data
            if set(lowest[lowest < 0]) == {-1}:
                note(
                    name,
                    "a cost of -1 is read as a weight; if it closes an edge, pass --no-edge -1",
                )
        if (ways == _FORWARD).all():
            return None
        counts = np.bincount(ways, minlength=4)
        kinds = {_BOTH: "run both ways", _BACKWARD: "run backwards", _CLOSED: "are closed"}
        effects = ", ".join(f"{counts[way]} {kind}" for way, kind in kinds.items() if counts[way])
        note(
            name,
            f"by {listed(told)}, of {len(ways)} rows {effects}; {IGNORING}",
        )
        return np.flatnonzero(ways & _FORWARD), np.flatnonzero(ways & _BACKWARD)

    def _ways(self, column: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray | None:
        """How each row runs by this column; None, with a note, if its convention is unknown."""
        table, title = self.table, self.table.titles[column]
        keys = list(map(name_key, table.titles))
        if keys[column] == "reversed" and "oneway" in keys:
            return None  # OSMnx: against the way as it was drawn, which makes no difference
        codes, found = distinct(table.take_columns([column]).flat())
        words = [_word(text or "") for text in found.to_pylist()]
        conventions = next(
            (c for names, c in _CONVENTIONS if re.fullmatch(names, keys[column].replace("-", ""))),
            [_WORDS],
        )
        meaning = next((c for c in conventions if set(words) <= set(c)), None)
        # Without -1, 0 and 1 may be inbound and outbound; without B, T and F may be Booleans.
        modelled = keys[column] != "direction" or self.partners or "anode" in keys or "-1" in words
        if (meaning is _SIGNED and not modelled) or (meaning is _LETTERS and "b" not in words):
            meaning = None
        if meaning is None:
            note(
                table.name,
                f"column {quoted(title)} ({listed(words)}) seems to tell how edges run, but is not "
                "followed; each row is one edge, or runs both ways with --undirected",
            )
            return None
        ways = np.array([meaning[word] for word in words], np.int8)[codes]
        if "oneway" in keys[column] and ({"u", "v"} <= set(keys) or "reversed" in keys):
            both, size = ways == _BOTH, int(max(tails.max(), heads.max())) + 1
            there, back = (
                a[both].astype(np.int64) * size + b[both]
                for a, b in ((tails, heads), (heads, tails))
            )
            ways[np.flatnonzero(both)[np.isin(back, there)]] = _FORWARD  # OSMnx lists both ways
        return ways


def _word(text: str) -> str:
    return re.sub(r"(?<=[a-z])[\s_-]+(?=[a-z])|(?<=\d)[.,]0+$", "", text.casefold())


def _tells_direction(table: Cells, column: int) -> bool:
    """By its name or, like Gephi's Type, by its values."""
    key = name_key(table.titles[column]).replace("-", "")
    if any(re.fullmatch(names, key) for names, _ in _CONVENTIONS) or _SPEAKS_OF_DIRECTION.search(
        key
    ):
        return True
    words = set(map(_word, table.sample(column)))
    return bool(
        words & {"directed", "undirected", "oneway", "twoway", "bidirectional", "<->"}
    ) and ("type" in key or words <= set(_WORDS))
