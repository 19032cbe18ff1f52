import csv
import random

import numpy as np
import openpyxl
import pytest

from minplus.files.arrow import to_arrow
from minplus.files.output.atomic import TABLE_SUFFIXES, whole_file
from minplus.files.output.writers import write_matrix, write_table
from minplus.files.rasters.read import read_matrix
from minplus.files.tables.columns import read_table
from tests.files.tables.picking import numbers, texts

LABELS = [
    *("=1+1", "+x", "-x", "@x", "'=x", "''-x", "'tis", "-5", "'-5", "007", "NAN", "inf", "# 1"),
    *("a,b", "a;=b", 'say "hi"', "two\nlines", "Zürich", "#N/A", "Total", "to:", "sep=;", "<b>"),
]


@pytest.mark.parametrize("suffix", TABLE_SUFFIXES)
@pytest.mark.parametrize("shift", [0, 12, 20, 21])
def test_labelled_matrices_read_back_unchanged(tmp_path, suffix, shift):
    labels = LABELS[shift:] + LABELS[:shift]
    values = np.random.default_rng(0).normal(size=(len(labels), len(labels)))
    np.fill_diagonal(values, 0)
    values[0, 1:4] = np.inf, 3, 1e-300
    write_matrix(tmp_path / f"m{suffix}", values, labels, labels)
    matrix = read_matrix(tmp_path / f"m{suffix}")
    assert matrix.row_labels == matrix.column_labels == labels
    assert np.array_equal(np.ma.filled(matrix.values, np.inf), values)


@pytest.mark.parametrize("suffix", TABLE_SUFFIXES)
def test_large_and_absent_integers_read_back_exactly(tmp_path, suffix):
    absent = np.iinfo(np.int64).max
    write_matrix(tmp_path / f"m{suffix}", np.array([[2**62 + 1, absent], [0, -1]]), absent=absent)
    assert read_matrix(tmp_path / f"m{suffix}").values.tolist() == [[2**62 + 1, None], [0, -1]]


@pytest.mark.parametrize("suffix", TABLE_SUFFIXES)
def test_tables_read_back_unchanged(tmp_path, suffix):
    counts = np.ma.masked_equal(np.arange(len(LABELS)), 2)
    write_table(tmp_path / f"t{suffix}", ["=label", "count"], [[LABELS, counts]])
    table = read_table(tmp_path / f"t{suffix}", columns=["count"])
    assert texts(table, "=label") == LABELS
    assert numbers(table, "count", missing=[""]).tolist() == counts.tolist()


def test_a_few_rows_and_columns_keep_awkward_labels(tmp_path):
    rng = random.Random(0)
    for _ in range(300):
        labels = rng.sample([*LABELS, *"0123uv-%", "1.5", "(2)", "a b", "x;y", "a\tb"], 3)
        rows = sorted(rng.sample(range(3), rng.randint(1, 3)))
        values = np.array([[0, 1, 2], [np.inf, 0, 0], [2.5, 1, 0]])[rows]
        write_matrix(tmp_path / "m.csv", values, [labels[row] for row in rows], labels)
        matrix = read_matrix(tmp_path / "m.csv")
        assert (matrix.row_labels, matrix.column_labels) == ([labels[r] for r in rows], labels)


def test_no_label_can_run_as_a_formula(tmp_path):
    values = np.zeros((len(LABELS), len(LABELS)))
    write_matrix(tmp_path / "m.csv", values, LABELS, LABELS)
    with open(tmp_path / "m.csv", newline="", encoding="utf-8") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} == {"-5"}
    write_matrix(tmp_path / "m.xlsx", values, LABELS, LABELS)
    sheet = openpyxl.load_workbook(tmp_path / "m.xlsx").active
    assert {cell.data_type for cell in sheet[1][1:] + sheet["A"][1:]} == {"s"}


def test_float32_prints_briefly(capsys):
    write_matrix(None, np.float32([[0.1, 3, np.inf]]))
    assert capsys.readouterr().out == "0.1,3,inf\n"


def test_a_failed_write_leaves_the_old_file_and_no_draft(write, tmp_path):
    path = write("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    with pytest.raises(ValueError, match="xlsx cannot hold"):
        write_table(tmp_path / "t.xlsx", ["label"], [[["\x1b[31m"]]])
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_replaced_file_keeps_its_links_and_permissions(write, tmp_path):
    path = write("old")
    path.chmod(0o600)
    (tmp_path / "link.csv").symlink_to(path)
    write_matrix(tmp_path / "link.csv", np.array([[1]]))
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("1\n", 0o600)


def test_numbers_are_spelled_briefly_and_exactly(capsys):
    write_matrix(None, np.array([[0.1 + 0.2, 12345678901234.0, -np.inf, 1e300]]))
    write_matrix(None, np.ma.masked_equal([[np.iinfo(np.int32).min, 5, 6]], 5), absent=-(2**31))
    assert capsys.readouterr().out == "0.30000000000000004,12345678901234,-inf,1e+300\n-inf,,6\n"


@pytest.mark.parametrize("suffix", TABLE_SUFFIXES)
def test_blocks_of_coded_labels_form_one_table(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("minplus.files.output.writers._PIECE", 2)
    codes = [np.ma.masked_equal(block, -1) for block in ([0, 14, -1], [9])]
    blocks = ([to_arrow(LABELS).take(to_arrow(block)), block.data / 2] for block in codes)
    write_table(tmp_path / f"t{suffix}", ["label", "half"], blocks)
    table = read_table(tmp_path / f"t{suffix}")
    assert texts(table, "label") == ["=1+1", "a;=b", "", "007"]
    assert numbers(table, "half").tolist() == [0, 7, -0.5, 4.5]


def test_blocks_that_outgrow_a_sheet_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("minplus.files.output.xlsx._MAX_ROWS", 4)
    with pytest.raises(ValueError, match="5 x 1 cells do not fit"):
        write_table(tmp_path / "t.xlsx", ["n"], [[[1, 2]], [[3, 4]]])
    assert list(tmp_path.iterdir()) == []


def test_a_list_of_numbers_is_never_rounded(capsys):
    write_table(None, ["n"], [[[2**53 + 1, 0.5]]])
    assert capsys.readouterr().out == "n\n9007199254740993\n0.5\n"
