"""Which columns of an edge list hold its nodes and its weights."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from minplus.files.errors import fault, listed, note, quoted
from minplus.files.graphs.edges import EdgeColumns
from minplus.files.tables.cells import Cells, looks_numeric, name_key
from minplus.files.tables.roles import COORDINATE, ID, TIME, name_words, role, steps

_END_NAMES = [
    *(("source", "target"), ("source", "destination"), ("source", "dest"), ("from", "to")),
    *(("origin", "destination"), ("origin", "dest"), ("src", "dst"), ("src", "dest")),
    *(("start", "end"), ("tail", "head"), ("init", "term"), ("u", "v"), ("1", "2")),
]
_NODE_LETTERS = [("a", "b"), ("f", "t"), ("i", "j")]  # only in names such as a_node and FNODE_
_FILLER = re.compile(r"^(?:node|vertex)|(?:node|vertex)?(?:id)?$")
_PLACES = re.compile(
    r"(node|vertex|stop|station|zone|city|airport|junction|taz)?(id|name|code|no)?"
)
_EDGE_ID = re.compile(r"(link|edge|arc|row|object|osm|[fgo])?(id|no|nr)?|index|idx|key|unnamed:\d+")
_MEASURE = re.compile(r"weight|cost|len(gth)?|dist(ance)?|km|miles|duration|minutes|price")


def named_ends(row: Sequence[str] | np.ndarray) -> tuple[int, int] | None:
    """Where a header has a usual pair of names, such as from and to, or SourceID and TargetID."""
    if any(map(looks_numeric, row)):
        return None
    keys = list(map(name_key, row))
    bare = [_FILLER.sub("", key) for key in keys]
    lettered = [short if "node" in key else "" for key, short in zip(keys, bare, strict=True)]
    for names, pairs in ((keys, _END_NAMES), (bare, _END_NAMES), (lettered, _NODE_LETTERS)):
        for source, target in pairs:
            if source in names and target in names:
                return names.index(source), names.index(target)
    for source, target in _END_NAMES[:9]:  # as in from_stop_id and to_stop_id
        for index, key in enumerate(keys):
            rest = key.removeprefix(source)
            if rest != key and _PLACES.fullmatch(rest) and target + rest in keys:
                return index, keys.index(target + rest)
    return None


def mostly_numbers(cells: Cells, column: int) -> bool:
    sample = cells.sample(column)
    return 2 * sum(map(looks_numeric, sample)) >= len(sample) > 0


def choose_columns(
    table: Cells, columns: EdgeColumns, spoken_for: Collection[int]
) -> tuple[int, int, int | None]:
    """The source, target and weight, with a note on any that no name or flag settles.

    The columns in `spoken_for` tell how the edges run.
    """
    filled, names = np.flatnonzero(table.filled.any(axis=0)), table.titles
    used = [
        i
        for i in range(filled[0], filled[-1] + 1)
        if i not in spoken_for and (not names or names[i])
    ]
    ends = _asked_ends(table, columns) or named_ends(names)
    guesses = []
    if ends is None:
        ends = _ends_by_position(table, used, columns)
        if names or len(used) > 2:
            first, second = (_called(table, end) for end in ends)
            guesses.append(f"edges run from {first} to {second} (see --source and --target)")
    if columns.weight is not None:
        weight = None if columns.weight is False else table.index(columns.weight)
    elif "weight" in (keys := list(map(name_key, names))):
        weight = keys.index("weight")
    else:
        weight, guess = _weight_by_elimination(table, [i for i in used if i not in ends], columns)
        guesses += [guess] if guess else []
    if guesses:
        note(table.name, "; ".join(guesses))
    return *ends, weight


def _called(table: Cells, column: int) -> str:
    return f"column {quoted(table.titles[column]) if table.titles else column + 1}"


def _asked_ends(table: Cells, columns: EdgeColumns) -> tuple[int, int] | None:
    if (columns.source is None) != (columns.target is None):
        raise ValueError("give both --source and --target, or neither")
    if columns.source is None or columns.target is None:
        return None
    source, target = table.index(columns.source), table.index(columns.target)
    if source == target:
        raise fault(table.name, "the source and the target are the same column")
    return source, target


def _ends_by_position(table: Cells, used: list[int], columns: EdgeColumns) -> tuple[int, int]:
    """The first two columns that are neither the weight nor an edge's id, time or coordinate."""
    cells, keys = table, list(map(name_key, table.titles))
    free = [i for i in used if not columns.weight or i != table.index(columns.weight)]
    if len(free) < 2:
        raise fault(cells.name, "an edge list needs two columns of nodes; is --delimiter needed?")
    for unlikely in (
        lambda i: keys and _EDGE_ID.fullmatch(keys[i]),
        lambda i: role(cells, i) == TIME,
        lambda i: role(cells, i) == COORDINATE and len(keys[i]) > 1,
    ):
        rest = [i for i in free if not unlikely(i)]
        if sum(not (keys and _MEASURE.search(keys[i])) for i in rest) >= 2:
            free = rest
    numeric = [mostly_numbers(cells, i) for i in free[:2]]
    stray = keys and {end for pair in _END_NAMES for end in pair} & {keys[i] for i in free}
    spare = len(free) - 2 - (not columns.weight)
    row_numbers = spare > 0 and set(steps(cells, free[0])) == {1} and len(cells) > 2
    if (
        (numeric[0] != numeric[1] and (len(free) > 2 or stray))
        or (spare > 0 and not columns.weight)
        or row_numbers
    ):
        known = listed(table.titles) if keys else f"numbered 1 to {table.width}"
        cause = f"say which columns hold the nodes with --source and --target; they are {known}"
        raise fault(cells.name, cause)
    return free[0], free[1]


def _weight_by_elimination(
    table: Cells, others: list[int], columns: EdgeColumns
) -> tuple[int | None, str]:
    """The only other column of numbers that could be weights, and what to say of it."""
    cells, names = table, table.titles
    if not others:
        empty = [i for i, name in enumerate(names) if name and not cells.filled[:, i].any()]
        return (
            None,
            f"{_called(table, empty[0])} is empty, so every edge has weight 1" if empty else "",
        )
    if len(others) > 1 and not names:
        return None, "every edge has weight 1; --weight names a column of weights"
    roles = {i: _role_beside_ends(table, i) for i in others}
    numeric = [i for i in others if not roles[i] and (not names or mostly_numbers(cells, i))]
    if len(numeric) > 1:
        choices = listed([names[i] for i in numeric])
        raise fault(
            cells.name, f"choose the weights from {choices} with --weight, or pass --unweighted"
        )
    if numeric:
        return numeric[0], f"the weights are taken from {_called(table, numeric[0])} (see --weight)"
    if all(roles.values()):
        first = f"{_called(table, others[0])} looks like {roles[others[0]]}"
        return None, f"{first}, so every edge has weight 1; --weight names a column of weights"
    raise fault(
        cells.name,
        f"no column holds numbers that could be weights ({listed([names[i] for i in others])}); "
        "name the weights with --weight, or pass --unweighted",
    )


def _role_beside_ends(table: Cells, column: int) -> str | None:
    if table.titles and any(map(_MEASURE.fullmatch, name_words(table.titles[column])[-1:])):
        return None
    if column == 0 and len(table) > 2 and set(steps(table, 0)) == {1}:
        return ID
    return role(table, column)
