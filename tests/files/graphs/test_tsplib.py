import csv

import numpy as np
import pytest

from minplus.files import FileFormatError
from minplus.files.rasters.read import read_matrix

SYMMETRIC = np.array([[0, 1, 2, 3], [1, 0, 0, 5], [2, 0, 0, 6], [3, 5, 6, 0]])
POINTS = "DIMENSION : 2\nEDGE_WEIGHT_TYPE : {}\nNODE_COORD_SECTION\n0002 {}\n0001 {}\n EOF\n"


def explicit(layout, weights):
    return (
        "NAME: four\nTYPE: TSP (made up)\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout} \nEDGE_WEIGHT_SECTION\n{' '.join(map(str, weights))}\n"
    )


def test_published_tour_lengths(data):
    with open(data / "expected/tsplib_tour_lengths.csv") as file:
        published = list(csv.DictReader(file))
    assert len(published) == 14
    for row in published:
        distances = read_matrix(data / f"tsplib/{row['instance']}.tsp").values
        tour = np.arange(len(distances))
        if row["tour"] != "canonical":
            words = (data / "expected" / row["tour"]).read_text().split("TOUR_SECTION")[1].split()
            tour = np.array(words[: words.index("-1")], dtype=int) - 1
        assert distances[tour, np.roll(tour, 1)].sum() == int(row["length"]), row


@pytest.mark.parametrize("side", ["UPPER", "LOWER"])
@pytest.mark.parametrize("diagonal", ["", "DIAG_"])
@pytest.mark.parametrize("order", ["ROW", "COL"])
def test_triangular_layouts(write, side, diagonal, order):
    cells = [(a, b) if order == "ROW" else (b, a) for a in range(4) for b in range(4)]
    kept = [(i, j) for i, j in cells if (diagonal if i == j else (i < j) == (side == "UPPER"))]
    text = explicit(f"{side}_{diagonal}{order}", [SYMMETRIC[cell] for cell in kept])
    assert np.array_equal(read_matrix(write(text)).values, SYMMETRIC)


def test_a_full_matrix_keeps_direction_and_zeros_but_not_its_diagonal(write):
    weights = np.triu(SYMMETRIC)
    text = explicit("FULL_MATRIX", (weights + 9999 * np.eye(4, dtype=int)).ravel())
    assert np.array_equal(read_matrix(write(text)).values, weights)


@pytest.mark.parametrize(
    ("metric", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),
        ("CEIL_2D", "1 1", 2),
        ("ATT", "1e1 0", 4),
        ("GEO", "-0.30 0", 56),
        ("MAN_2D", "1 -2", 3),
        ("MAX_3D", "1 -2 7", 7),
    ],
)
def test_metrics(write, metric, point, distance):
    text = POINTS.format(metric, point, "0 " * len(point.split()))
    assert read_matrix(write(text)).values.tolist() == [[0, distance], [distance, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (explicit("UPPER_ROW", [1] * 5), "line 3: declares 6 weights.* holds 5"),
        (explicit("UPPER_ROW", [1, "x"]), "line 7.*'x' is not a number"),
        (explicit("SPIRAL", [1]), "line 5: EDGE_WEIGHT_FORMAT 'SPIRAL'"),
        (explicit("UPPER_ROW", [1]).replace(": 4", ": 4000000000"), "but the file holds 1"),
        (POINTS.format("XRAY1", "0 0", "0 0"), "line 2: EDGE_WEIGHT_TYPE"),
        (POINTS.format("GEO", "0", "0 0"), "line 4: expected 3 fields"),
        (POINTS.format("GEO", "0 inf", "0 0"), "line 4.* not finite"),
        (POINTS.format("GEO", "0 0", "0 0").replace("0002", "1"), "line 5: node 1 appears twice"),
        ("TYPE: TOUR\nTOUR_SECTION\n1\n", "line 1: TYPE"),
    ],
)
def test_malformed_instances(write, text, message):
    with pytest.raises(FileFormatError, match=message):
        read_matrix(write(text))
