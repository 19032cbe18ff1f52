import random

import pyarrow as pa
import pytest
from pyarrow.parquet import write_table

from minplus.files import read_graph
from minplus.files.graphs import name_table, node_names
from minplus.files.tables import fields


def words(rng):
    return ["".join(rng.choices("abé", k=rng.choice([1, 3, 6, 7, 8, 9, 20]))) for _ in range(400)]


def integers(rng):
    return [f"{rng.randrange(-50, 200):0{rng.randint(1, 3)}}" for _ in range(400)]


@pytest.mark.parametrize("few_rows", [0, 10**9])
@pytest.mark.parametrize("make", [words, integers])
def test_nodes_are_numbered_as_a_dictionary_would(write, monkeypatch, make, few_rows):
    monkeypatch.setattr(node_names, "_FEW_ROWS", few_rows)
    monkeypatch.setattr(name_table, "_BATCH", 16)
    monkeypatch.setattr(name_table, "_WAVE", 3)
    monkeypatch.setattr(fields, "_FIRST_BLOCK", 100)
    monkeypatch.setattr(fields, "_BLOCK", 500)
    rng = random.Random(0)
    names = make(rng)
    rows = [(*rng.choices(names, k=2), weight) for weight in range(900)]
    graph = read_graph(write("from,to,weight\n" + "".join(f"{u},{v},{w}\n" for u, v, w in rows)))
    labels = list(dict.fromkeys(name for row in rows for name in row[:2]))
    assert list(graph.labels) == (sorted(labels, key=int) if make is integers else labels)
    offsets, heads, weights = graph.arcs.arrays
    found = {
        (tail, graph.labels[heads[arc]], weights[arc])
        for node, tail in enumerate(graph.labels)
        for arc in range(offsets[node], offsets[node + 1])
    }
    assert found == set(rows)


@pytest.mark.parametrize("other", ["Rotterdam", "Amsterdal", "Amsterdam Zuid", "Amsterda"])
def test_long_names_with_one_hash_stay_apart(write, monkeypatch, other):
    monkeypatch.setattr(node_names, "_FEW_ROWS", 0)
    monkeypatch.setattr(name_table, "_find_keys", lambda names, keys: keys.fill(5) or 9)
    graph = read_graph(write(f"from,to\nAmsterdam,Amsterdam\nAmsterdam,{other}\n"))
    assert graph.labels == ("Amsterdam", other)


@pytest.mark.parametrize("length", [1, 6, 7, 8, 9, 16, 17, 30])
def test_the_table_itself_tells_names_apart_by_every_byte(length):
    names = ["", "a" * length, "a" * (length + 1), "a" * length + "\0", "\0" + "a" * length]
    names += ["a" * place + "b" + "a" * (length - place - 1) for place in range(length)]
    codes, found = name_table.number_names(pa.table({"u": names, "v": names[::-1]}))
    assert sorted(found.to_pylist()) == sorted(names)
    assert found.take(codes[:, 1].copy()).to_pylist() == names[::-1]


def test_the_table_numbers_typed_columns_as_text(tmp_path, monkeypatch):
    monkeypatch.setattr(node_names, "_FEW_ROWS", 0)
    write_table(pa.table({"from": [30, 4], "to": ["4", "x"]}), tmp_path / "t.parquet")
    assert read_graph(tmp_path / "t.parquet").labels == ("30", "4", "x")
