import csv
import io
import random

import pytest

from minplus.files import FileFormatError
from minplus.files.options import DETECT
from minplus.files.tables import fields, numbers
from minplus.files.tables.numbers import parse_numbers

PLAIN = ["a", "007", "1.5", "", "é", " x ", "y z"]
AWKWARD = ["a,b", 'say "hi"', "two\nlines", "\n\n", "\xa0q"]


@pytest.fixture(autouse=True)
def tiny_blocks(monkeypatch):
    monkeypatch.setattr(fields, "_FIRST_BLOCK", 10)
    monkeypatch.setattr(fields, "_BLOCK", 40)
    monkeypatch.setattr(fields, "_BLOCK_ROWS", 1)
    monkeypatch.setattr(numbers, "_PIECE", 2)


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("seed", range(5))
def test_blocks_give_the_fields_and_lines_that_were_written(seed, quoting):
    rng, file, rows, lines = random.Random(seed), io.StringIO(), [], []
    for _ in range(100):
        file.write("\n" * (rng.random() < 0.1))
        lines.append(file.getvalue().count("\n") + 1)
        rows.append(rng.choices(PLAIN * 20 + AWKWARD, k=rng.choice([3] * 20 + [2, 4])))
        csv.writer(file, lineterminator="\n", quoting=quoting).writerow(rows[-1])
    cells = fields.split_fields(file.getvalue().encode(), "t.csv", DETECT, ",")
    found = [list(row[:width]) for row, width in zip(cells.text, cells.widths, strict=True)]
    assert found == [list(map(str.strip, row)) for row in rows]
    assert cells.lines.tolist() == lines


def test_runs_of_blanks_are_one_delimiter():
    cells = fields.split_fields(b" 1 \t2  \n\t\n3 4\n" * 20, "t.txt", DETECT, " ")
    assert cells.text.tolist() == [["1", "2"], ["3", "4"]] * 20
    assert cells.lines[-2:].tolist() == [58, 60]


@pytest.mark.parametrize("blank", [" ", "\t", "\xa0", "\u2003"])
def test_arrow_alone_reads_blank_lines_and_padded_fields(monkeypatch, blank):
    monkeypatch.delattr(fields, "_by_python")
    cells = fields.split_fields(f"a,{blank}b\n\nc{blank},\n".encode() * 20, "t.csv", DETECT, ",")
    assert cells.text.tolist() == [["a", "b"], ["c", ""]] * 20
    assert cells.lines[-2:].tolist() == [58, 60]


def column(*texts):
    return parse_numbers(
        fields.split_fields("\n".join(texts).encode(), "t", DETECT, "\t"), absent=float("inf")
    )


def test_pieces_agree_on_type_and_decimal_mark():
    assert column("1", "inf", "+3", "4").dtype.kind == "i"
    assert column("1", "2", "3", "4.5").ravel().tolist() == [1, 2, 3, 4.5]
    assert column(*["1.234"] * 101, "2,5")[0, 0] == 1234
    with pytest.raises(FileFormatError, match=r"line 1.* would be rounded"):
        column("9007199254740993", "1", "0.5")
    with pytest.raises(FileFormatError, match=r"line 3.* does not fit the decimal mark"):
        column("1,5", "2", "2.5")
    with pytest.raises(FileFormatError, match="'0x10' is not a number"):
        column("0x10")
