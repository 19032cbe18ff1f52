"""The nodes that `minplus paths` is asked about: by flag, by file, or as the network's zones."""

import re
from collections.abc import Hashable
from functools import cached_property

from minplus.files.errors import fault, listed, note, quoted
from minplus.files.options import ReadOptions
from minplus.files.text import composed
from minplus.graph import Graph
from minplus.graph.messages import near_matches

_WHOLE_NUMBER = re.compile(r"\+?([0-9]{1,18})(\.0*)?")
_HEADING = re.compile(
    r"((node|zone|taz|centroid|origin|destination|source|target|from|to|label|name)s?[ _]?)*(id)?",
    re.IGNORECASE,
)


class NodeFinder:
    """Finds nodes by their spelling."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    @cached_property
    def _spelled(self) -> dict[str, Hashable]:
        return {str(label): label for label in self._graph.labels}

    @property
    def _is_numbered(self) -> bool:
        return len(self._graph) > 0 and not isinstance(self._graph.labels[0], str)

    def _find(self, name: str) -> Hashable | None:
        name = composed(name.strip())
        if self._is_numbered and (number := _WHOLE_NUMBER.fullmatch(name)):
            name = str(int(number[1]))
        return self._spelled.get(name)

    def _unknown(self, name: str) -> str:
        labels = self._graph.labels
        if self._is_numbered:
            hint = f"; its nodes are numbered {labels[0]} to {labels[-1]}"
        else:
            hint = near_matches(name, labels) or f"; its nodes are {listed(list(self._spelled))}"
        return f"the graph has no node {quoted(name)}{hint}"

    def named(self, names: list[str]) -> list[Hashable]:
        """The nodes of repeated flags, each once."""
        nodes = list(map(self._find, names))
        if None in nodes:
            raise ValueError(self._unknown(names[nodes.index(None)]))
        return list(dict.fromkeys(nodes))

    def listed_in(self, file: str, encoding: str | None) -> list[Hashable]:
        """The node on each line of a file, repeats included, below a heading if it has one."""
        from minplus.files.tables.columns import read_lines

        table = read_lines(file, ReadOptions(encoding=encoding))
        if table.width > 1:
            raise fault(file, f"a list of nodes has one column, not {listed(table.names)}")
        names = table.text(1).tolist()
        nodes, first = list(map(self._find, names)), 0
        if len(nodes) > 1 and nodes[0] is None and self._is_heading(names[0]):
            note(file, f"{quoted(names[0])} is no node, so it is taken as a heading")
            first = 1
        if None in nodes[first:]:
            row = nodes.index(None, first)
            raise table.column(1).fault(row, self._unknown(names[row]))
        if not nodes:
            raise fault(file, "it lists no node")
        return nodes[first:]

    def _is_heading(self, name: str) -> bool:
        is_word = self._is_numbered and not any(map(str.isdigit, name))
        return is_word or _HEADING.fullmatch(name.strip('"')) is not None

    def zones(self) -> list[Hashable]:
        if not self._graph.zones:
            raise ValueError(
                "the graph has no zones, which a TNTP network declares as <NUMBER OF ZONES>; "
                "list the nodes with --from-file and --to-file"
            )
        return list(self._graph.zones)
