import json

import numpy as np
import pytest

from minplus.files.rasters.read import read_matrix


def test_csv_keeps_integers_exact_and_marks_absent_entries(run, write):
    write("9007199254740993,\n,inf\n", "a.csv")
    write("0,1\n5,\n", "b.csv")
    assert run("product", "a.csv", "b.csv").stdout == "9007199254740993,9007199254740994\ninf,inf\n"
    result = json.loads(run("product", "a.csv", "b.csv", "--json").stdout)
    assert result["values"] == [[2**53 + 1, 2**53 + 2], [None, None]]


def test_max_plus_from_standard_input(run):
    result = run("product", "-", "-", "--semiring", "max-plus", input="-inf,2\n-2,\n")
    assert result.stdout == "0,-inf\n-inf,0\n"


def test_npy_output_and_witnesses(run):
    a, b = np.random.default_rng(1).integers(-50, 50, (2, 9, 9))
    np.save("a.npy", a)
    np.savez("b.npz", b)
    run("product", "a.npy", "b.npz", "-o", "c.npy", "--witness", "k.csv")
    sums = a[:, :, None] + b
    assert np.array_equal(np.load("c.npy"), sums.min(axis=1))
    assert np.array_equal(read_matrix("k.csv").values, sums.argmin(axis=1))


def test_labels_pair_columns_with_rows(run, write):
    write(",x,y\n=start,1,100\n", "a.csv")
    write(",goal\nY,0\nX,5\n", "b.csv")
    assert run("product", "a.csv", "b.csv").stdout == ",goal\n'=start,6\n"
    write(",goal\nz,0\nx,5\n", "b.csv")
    assert (
        "a column 'y', but b.csv has no such" in run("product", "a.csv", "b.csv", status=1).stderr
    )


@pytest.mark.parametrize(
    ("a", "message"), [("1,2,3\n", "(1, 3)"), ("1,nan\n", "line 1, column 2"), ("1,-inf\n", "inf")]
)
def test_bad_operands(run, write, a, message):
    assert message in run("product", write(a), write("1\n2\n", "b.csv"), status=1).stderr


def test_the_square_of_pr2392_equals_a_naive_product(run, data):
    path = data / "tsplib/pr2392.tsp"
    run("product", path, path, "-o", "c.npy")
    distances, square = read_matrix(path).values, np.load("c.npy")
    for row in range(0, len(distances), 97):
        assert np.array_equal(square[row], (distances[row, :, None] + distances).min(axis=0))


def test_explain_names_the_method(run, write):
    path = write("1,2\n3,4\n")
    assert json.loads(run("explain", path, path, "--json").stdout)["method"] == "dense"
    assert "dense" in run("explain", path, path).stdout


@pytest.mark.parametrize(
    ("semiring", "a", "expected"),
    [
        ("max-times", ",0.5\n0.5,\n", "0.25,0\n0,0.25\n"),
        ("max-min", "inf,3\n,inf\n", "inf,3\n-inf,inf\n"),
        ("min-max", "0,3\n,0\n", "0,3\ninf,0\n"),
    ],
)
def test_the_other_semirings(run, semiring, a, expected):
    assert run("product", "-", "-", "--semiring", semiring, input=a).stdout == expected


def test_each_operand_may_have_its_own_key(run):
    np.savez("skims.npz", car=[[1]], bus=[[10]])
    assert run("product", "skims.npz", "skims.npz", "--key", "car", "--key", "bus").stdout == "11\n"
    assert run("product", "skims.npz", "skims.npz", "--key", "bus").stdout == "20\n"


def test_json_tells_an_unlimited_entry_from_an_absent_one(run, write):
    path = write("inf,1\n-inf,inf\n")
    printed = run("product", path, path, "--semiring", "max-min", "--json").stdout
    assert json.loads(printed)["values"] == [["inf", 1], [None, "inf"]]
