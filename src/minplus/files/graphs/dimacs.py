"""The .gr format of the 9th DIMACS Implementation Challenge."""

from minplus.files.arrow import matches
from minplus.files.errors import fault, quoted
from minplus.files.graphs.edges import Edges, edge_weights
from minplus.files.graphs.records import (
    check_count,
    declared_count,
    laid_out,
    node_indices,
    numbered_nodes,
    records,
    without_comments,
)
from minplus.files.options import ReadOptions

_PROBLEM_LINE = "'p sp NODES ARCS'"


def read_dimacs(text: str, name: str, options: ReadOptions) -> Edges:
    cells = records(without_comments(text, "c"), name, options)
    if len(cells) == 0:
        raise fault(name, f"the problem line {_PROBLEM_LINE} is missing")
    line, problem = int(cells.lines[0]), list(cells.row(0)[: cells.widths[0]])
    if problem[:2] != ["p", "sp"] or len(problem) != 4:
        found = quoted(" ".join(problem))
        raise fault(name, f"expected the problem line {_PROBLEM_LINE}, found {found}", line)
    size = declared_count(problem[2], "the number of nodes", name, line)
    labels, arcs = numbered_nodes(size, name, line), cells[1:]
    if (other := ~matches(arcs.table[0], "^a$")).any():
        found = quoted(" ".join(arcs.row(int(other.argmax()))).strip())
        raise fault(name, f"expected 'a FROM TO WEIGHT', found {found}", int(arcs.lines[other][0]))
    arcs = laid_out(arcs, ["a", "from", "to", "weight"])
    declared = declared_count(problem[3], "the number of arcs", name, line)
    check_count(len(arcs), declared, "arcs", name, line)
    tails, heads = node_indices(arcs.take_columns([1, 2]), size).T
    return Edges(labels, tails, heads, edge_weights(arcs.take_columns([3])))
