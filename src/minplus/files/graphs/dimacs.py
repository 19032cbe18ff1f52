"""The .gr format of the 9th DIMACS Implementation Challenge."""

from minplus.files.errors import fault, quoted
from minplus.files.graphs.edges import Edges, edge_weights
from minplus.files.graphs.records import (
    Record,
    check_count,
    declared_count,
    node_indices,
    numbered_nodes,
    record_cells,
)
from minplus.files.options import ReadOptions

_PROBLEM_LINE = "'p sp NODES ARCS'"


def read_dimacs(text: str, name: str, options: ReadOptions) -> Edges:
    problem: Record | None = None
    arcs: list[Record] = []
    for line, fields in enumerate(map(str.split, text.split("\n")), 1):
        if not fields or fields[0].startswith("c"):
            continue
        if fields[0] == "a" and problem is not None:
            arcs.append((line, fields))
        elif fields[:2] == ["p", "sp"] and len(fields) == 4 and problem is None:
            problem = line, fields
        else:
            expected = "'a FROM TO WEIGHT'" if problem else f"the problem line {_PROBLEM_LINE}"
            raise fault(name, f"expected {expected}, found {quoted(' '.join(fields))}", line)
    if problem is None:
        raise fault(name, f"the problem line {_PROBLEM_LINE} is missing")
    line, (_, _, nodes, declared) = problem
    labels = numbered_nodes(declared_count(nodes, "the number of nodes", name, line), name, line)
    cells = record_cells(arcs, ["a", "from", "to", "weight"], name, options)
    check_count(
        len(arcs), declared_count(declared, "the number of arcs", name, line), "arcs", name, line
    )
    ends = node_indices(cells.take_columns([1, 2]), len(labels))
    return Edges(labels, ends, edge_weights(cells.take_columns([3])))
