"""Damaged files give a result or our own error. MINPLUS_FUZZ_CASES lengthens the run."""

import os
import random
import re
import warnings

import pytest

from minplus.files import FileFormatError, FileNote, read_graph
from minplus.files.options import ReadOptions
from minplus.files.rasters.read import read_matrix
from minplus.files.tables.columns import read_lines, read_table
from tests.files.graphs.test_graphs import BANNER, BODY, TNTP
from tests.files.graphs.test_tsplib import POINTS, explicit
from tests.files.tables.test_tables import CLEAN

CASES = int(os.environ.get("MINPLUS_FUZZ_CASES", "400"))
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
    "csv": [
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
    yield lambda: read_table(path, options, columns=["rain"]).numbers("rain")
    yield lambda: read_table(path, options, columns=["day"]).dates("day")
    yield lambda: read_table(path, options, header=None).text(1)
    yield lambda: read_lines(path, options)


@pytest.mark.parametrize("suffix", SAMPLES)
def test_damaged_files(write, suffix):
    rng = random.Random(f"{suffix} {CASES}")
    outcomes = set()
    for _ in range(CASES):
        content, settings = damage(rng.choice(SAMPLES[suffix]), rng), rng.choice(OPTIONS)
        path = write(content, f"damaged.{suffix}")
        for read in readers(path, settings):
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                warnings.simplefilter("ignore", FileNote)
                try:
                    read()
                    outcomes.add("result")
                except (FileFormatError, MemoryError) as error:
                    assert path.name in str(error), content
                    outcomes.add("error")
                except Exception as error:
                    pytest.fail(f"{error!r} on {content[:400]!r} with {settings}")
    assert outcomes == {"result", "error"}
