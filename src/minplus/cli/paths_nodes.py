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


def _bare(line: str) -> str:
    """A line as a spreadsheet would save one cell, less its quotes and any empty cells."""
    line = line.rstrip(",;\t ")
    return line[1:-1].replace('""', '"') if re.fullmatch('".*"', line) else line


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
            raise fault(file, f"a list of nodes has one column, not {listed(table.titles)}")
        lines = table.column(0)
        nodes = list(map(self._find_on_line, lines))
        first = next((row for row, node in enumerate(nodes) if node is not None), 0)
        if first and self._is_heading(lines[first - 1]):
            note(file, f"skipped {listed(lines[:first])} as a heading, since it is no node")
        else:
            first = 0
        if None in nodes[first:]:
            row = nodes.index(None, first)
            cause = self._unknown(lines[row])
            if re.search("[,;\t]", _bare(lines[row])):
                cause += "; the file must hold one node to a line, and no other column"
            raise table.pick(1).fault(row, cause)
        if not nodes:
            raise fault(file, "it lists no node")
        return nodes[first:]

    def _find_on_line(self, line: str) -> Hashable | None:
        node = self._find(line)
        return self._find(_bare(line)) if node is None else node

    def _is_heading(self, line: str) -> bool:
        is_word = self._is_numbered and not any(map(str.isdigit, line))
        return is_word or _HEADING.fullmatch(_bare(line)) is not None

    def zones(self) -> list[Hashable]:
        if not self._graph.zones:
            raise ValueError(
                "the graph has no zones, which a TNTP network declares as <NUMBER OF ZONES>; "
                "list the nodes with --from-file and --to-file"
            )
        return list(self._graph.zones)
