"""Damaged files give a result or our own error. MINPLUS_FUZZ_CASES lengthens the run."""

import os
import random
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image

from minplus.files import FileFormatError, FileNote, read_graph
from minplus.files.options import ReadOptions
from minplus.files.rasters.read import read_matrix
from minplus.files.tables.columns import read_lines, read_table
from tests.files.graphs.test_graphs import BANNER, BODY, TNTP
from tests.files.graphs.test_tsplib import POINTS, explicit
from tests.files.tables.picking import dates, numbers, texts
from tests.files.tables.test_tables import CLEAN

CASES = int(os.environ.get("MINPLUS_FUZZ_CASES", "400"))
XML_WRITERS = nx.generate_graphml, nx.generate_gexf
SAMPLES = {
    "tsp": [
        explicit("UPPER_ROW", range(6)),
        explicit("FULL_MATRIX", range(16)),
        *(POINTS.format(metric, "1.5 2", "30 4") for metric in ("GEO", "ATT", "EUC_2D")),
    ],
    "tntp": [TNTP],
    "gr": ["c roads\np sp 4 2\na 2 1 0\na 1 3 -4\n"],
    "mtx": [
        BANNER + "coordinate real symmetric\n3 3 2\n2 1 .5\n3 1 0\n",
        BANNER + "coordinate integer skew-symmetric\n3 3 1\n2 1 5\n",
        BANNER + "array integer symmetric\n2 2\n0\n7\n0\n",
    ],
    "net": ['*Vertices 3\n1 "a b"\n2 "b"\n*Arcs\n1 2 5\n*Edges\n2 3 4\n*Matrix\n0 1\n'],
    "gml": ["graph [\nnode [ id 0 ]\nnode [ id 1 ]\nedge [ source 0 target 1 weight 4 ]\n]\n"],
    "xml": ["\n".join(write(nx.DiGraph([(1, 2, {"weight": 3})]))) for write in XML_WRITERS],
    "txt": [
        "1 2 {'weight': 5}\n2 3 {}\n",
        "% bip positive\n% 2\n1 1 3 1082040961\n1 2 1 1082040962\n",
    ],
    "asc": [
        "ncols 2\nnrows 2\nxllcorner 5\nyllcenter 8\ncellsize 1\nNODATA_value -9\n1 -9\n.5 2\n"
    ],
    "csv": [
        "id,source,target,oneway,cost,reverse_cost\n1,1,2,yes,5,-1\n2,2,3,no,1,2\n",
        "u,v,directed,year\n1,2,0,1999\n2,3,1,2001\n",
        "chrom,pos,score\nchr1,10,NA\nchr1,20,2\n",
        CLEAN,
        BODY,
        'Report\n\nfrom;to;km\n"a;1";b;1,5\nb;c;2\n',
        "day\ttown\train\n31/01/2024 10:00\ta\t1\n1 Feb 2024\tb\t2\n",
        ",a,b\na,0,1\nb,,0\n",
        "0 1 2\n3 inf 5\n",
        "1,2\n",
    ],
}
PIECES = [
    *("", " ", "\n", "\r", "\t", ",", ";", '"', "'", ":", "#", "%", "~", "<", "-", ".", "\0"),
    *("0", "1", "-1", "2.5", "1,234", "1e308", "1e999", "nan", "inf", "-inf", "9" * 17, "9" * 19),
    *("9" * 5000, "é", "²", "٣", "\u2028", "\xa0", "EOF", "Total", "sep=", ",,\n", "# ", "```"),
]
OPTIONS = [
    *[{}] * 8,
    *({"header": True}, {"header": False}, {"row_labels": True}, {"decimal": ","}),
    *({"skip_lines": "none"}, {"skip_lines": "1-2"}, {"delimiter": "space"}, {"delimiter": "none"}),
]


def damage(text, rng):
    for _ in range(rng.randint(1, 4)):
        parts = re.split(rng.choice([r"(\W)", r"(?<=\n)", r"(?<=.)"]), text)
        here, there = rng.randrange(len(parts)), rng.randrange(len(parts))
        action = rng.randrange(6)
        if action == 0:
            parts = parts[:here] if rng.random() < 0.5 else parts[here:]
        elif action == 1:
            parts[here], parts[there] = parts[there], parts[here]
        elif action == 2:
            parts.insert(here, rng.choice([parts[there], *PIECES]))
        else:
            parts[here] = rng.choice(["", rng.choice(PIECES)])
        text = "".join(parts)
    content = bytearray(text.encode())
    if content and rng.random() < 0.1:
        content[rng.randrange(len(content))] = rng.randrange(256)
    return bytes(content)


def readers(path, settings):
    options = ReadOptions(**settings)
    yield lambda: read_graph(path, **settings)
    yield lambda: read_matrix(path, options)
    if path.suffix != ".csv":
        return
    yield lambda: numbers(read_table(path, options, columns=["rain"]), "rain")
    yield lambda: dates(read_table(path, options, columns=["day"]), "day")
    yield lambda: texts(read_table(path, options, header=None), 1)
    yield lambda: read_lines(path, options)


def outcomes(path, settings):
    for read in readers(path, settings):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", FileNote)
            warnings.filterwarnings("ignore", ".*no_edge=0")
            try:
                read()
                yield "result"
            except (FileFormatError, MemoryError) as error:
                assert path.name in str(error), path.read_bytes()
                yield "error"
            except Exception as error:
                pytest.fail(f"{error!r} on {path.read_bytes()[:400]!r} with {settings}")


@pytest.mark.parametrize("suffix", SAMPLES)
def test_damaged_files(write, suffix):
    rng = random.Random(f"{suffix} {CASES}")
    seen = set()
    for _ in range(CASES if suffix == "csv" else CASES // 2):
        content, settings = damage(rng.choice(SAMPLES[suffix]), rng), rng.choice(OPTIONS)
        seen.update(outcomes(write(content, f"damaged.{suffix}"), settings))
    assert seen == {"result", "error"}


PIXELS = np.arange(12, dtype=np.uint16).reshape(3, 4)
BINARY_SAMPLES = {
    "tif": lambda path: tifffile.imwrite(path, PIXELS, extratags=[(42113, "s", 0, "3")]),
    "png": lambda path: Image.fromarray(PIXELS).save(path, transparency=3),
    "parquet": lambda path: pd.DataFrame({"a": [0, 1.5], "b": [2, 0]}, range(1, 3)).to_parquet(
        path
    ),
}


@pytest.mark.parametrize("suffix", BINARY_SAMPLES)
def test_damaged_binary_files(tmp_path, suffix):
    path, rng, seen = tmp_path / f"damaged.{suffix}", random.Random(suffix), set()
    BINARY_SAMPLES[suffix](path)
    sound = path.read_bytes()
    for _ in range(CASES // 4):
        content = bytearray(sound)
        content[rng.randrange(len(content))] = rng.choice([0, 1, 2, rng.randrange(256)])
        path.write_bytes(content[: rng.choice([None, None, rng.randrange(1, len(content))])])
        seen.update(outcomes(path, {}))
    assert seen == {"result", "error"}
