import datetime
import gzip

import numpy as np
import pandas as pd
import pytest

from minplus.files import FileFormatError, FileNote
from minplus.files.options import ReadOptions
from minplus.files.tables.columns import read_lines, read_table
from tests.files.saved_forms import FORMS, workbook
from tests.files.tables.picking import dates, numbers, texts

CLEAN = "day,town,rain\n2024-01-02,Zürich,1.5\n2024-03-15,007,0\n2024-02-03,NAN,-12\n"


def column(write, *cells, delimiter="\t", **options):
    text = "".join(f"x{delimiter}{cell}\n" for cell in ("value", *cells))
    return read_table(write(text), ReadOptions(**options), columns=["value"])


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_reads_like_the_clean_one(write, monkeypatch, form, mapped):
    monkeypatch.setattr("minplus.files.text._LARGE", 0 if mapped else 1 << 20)
    table = read_table(write(FORMS[form](CLEAN)), columns=["Town ", "RAIN"])
    assert texts(table, "town") == ["Zürich", "007", "NAN"]
    assert numbers(table, "rain").tolist() == [1.5, 0, -12]
    assert str(dates(table, "day")[1].astype("datetime64[D]")) == "2024-03-15"


@pytest.mark.parametrize("form", FORMS)
def test_a_mapped_file_in_plain_ascii_reads_like_a_small_one(write, monkeypatch, form):
    path, options = write(FORMS[form](CLEAN.replace("ü", "u"))), ReadOptions(skip_lines="99")
    expected = read_table(path, columns=["rain"]).text.tolist()
    monkeypatch.setattr("minplus.files.text._LARGE", 0)
    assert read_table(path, columns=["rain"]).text.tolist() == expected
    assert read_table(path, options, columns=["rain"]).text.tolist() == expected


def test_parquet_keeps_text_numbers_and_times(tmp_path):
    times = pd.to_datetime(["2024-01-02 10:00", None]).tz_localize("Europe/Zurich")
    frame = pd.DataFrame({"id": ["007", None], "n": [2**62 + 1, 3], "at": times, "tags": [[1], []]})
    frame.to_parquet(tmp_path / "t.parquet")
    table = read_table(tmp_path / "t.parquet")
    assert texts(table, "id") == ["007", ""]
    assert numbers(table, "n").tolist() == [2**62 + 1, 3]
    assert dates(table, "at").astype("datetime64[m]").astype(str).tolist() == [
        "2024-01-02T09:00",
        "NaT",
    ]


def test_xlsx_dates_and_formulas_without_a_saved_value(write):
    path = write(workbook([["day", "n"], [datetime.datetime(2024, 2, 1), 3]]))
    assert texts(read_table(path), "day") == ["2024-02-01"]
    with pytest.raises(FileFormatError, match="line 2: the formula in column 2 has no saved"):
        read_table(write(workbook([["day", "n"], ["x", "=1+1"]])))
    with pytest.raises(FileFormatError, match="no sheet is called 'Other'"):
        read_table(write(workbook([["a"], [1]])), ReadOptions(sheet="Other"))


@pytest.mark.parametrize(
    ("word", "encoding"), [("Москва", "cp1251"), ("北京", "gbk"), ("トウキョウ", "cp932")]
)
def test_other_code_pages_need_their_name(write, word, encoding):
    path = write(f"town,n\n{word},1\n".encode(encoding))
    with pytest.raises(FileFormatError, match=r"line 2: .*--encoding"):
        read_table(path)
    assert texts(read_table(path, ReadOptions(encoding=encoding)), "town")[0] == word


def test_cp1252_is_announced_and_never_mixed_with_utf8(write):
    with pytest.warns(FileNote, match="cp1252"):
        read_table(write("town\nKöln\n".encode("cp1252")))
    with pytest.raises(FileFormatError, match="line 3: byte 0xf6"):
        read_table(write("town\nKöln\n".encode() + "Köln\n".encode("cp1252")))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1\xa0234,5", "0,125"], [1234.5, 0.125]),
        (["1'234", "1,234,567"], [1234, 1234567]),
        (["1.234", "2"], [1.234, 2]),
        (["−3", "+4", "１２", "1E3", ".5", "-Infinity"], [-3, 4, 12, 1000, 0.5, -np.inf]),
        (["(5)", "2.5-", "１．５"], [-5, -2.5, 1.5]),
        (["9007199254740993", "1"], [9007199254740993, 1]),
        (["1e-300", "0.1"], [1e-300, 0.1]),
    ],
)
def test_number_spellings(write, cells, expected):
    assert numbers(column(write, *cells), "value").tolist() == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2", "1,234"], r"line 3, column 2 \('value'\): '1,234' may mean .*--decimal"),
        (["1,5", "2.5"], "line 3.* does not fit the decimal mark"),
        (["1", "nan"], "line 3.* is not a number"),
        (["1_000"], "is not a number"),
        (["1", ""], "the empty cell"),
        (["1e999"], "too large"),
        (["9223372036854775808"], "does not fit"),
        (["9007199254740993", "0.5"], "would be rounded"),
    ],
)
def test_bad_or_ambiguous_numbers(write, cells, message):
    with pytest.raises(FileFormatError, match=message):
        numbers(column(write, *cells), "value")


def test_a_word_for_a_gap_leaves_integers_whole(write):
    found = numbers(column(write, "None", "9007199254740993", "1"), "value", missing=["none"])
    assert found.tolist() == [None, 9007199254740993, 1]


@pytest.mark.parametrize("word", ["now", "today"])
def test_a_date_pattern_never_reads_the_clock(write, word):
    with pytest.raises(FileFormatError, match=f"'{word}' is not a date"):
        dates(column(write, "01/02/2024", word), "value", "%d/%m/%Y")


def test_the_decimal_option_settles_thousands(write):
    assert numbers(column(write, "1,234", decimal=","), "value")[0] == 1.234
    assert numbers(column(write, "1,234", decimal="."), "value")[0] == 1234
    with pytest.raises(FileFormatError, match="--decimal"):
        numbers(column(write, "1.234", delimiter=";"), "value")


@pytest.mark.parametrize(
    ("cell", "date_format", "expected"),
    [
        ("31/01/2024", None, "2024-01-31T00:00"),
        ("1/31/2024 2:05 PM", None, "2024-01-31T14:05"),
        ("01.02.2024 14:05", None, "2024-02-01T14:05"),
        ("2024/2/1", None, "2024-02-01T00:00"),
        ("20240201", None, "2024-02-01T00:00"),
        ("1 Feb 2024", None, "2024-02-01T00:00"),
        ("01-Feb-24", None, "2024-02-01T00:00"),
        ("February 1, 2024", None, "2024-02-01T00:00"),
        ("2024-02-01T01:00:00+02:00", None, "2024-01-31T23:00"),
        ("01/02/2024", "dmy", "2024-02-01T00:00"),
        ("01/02/24", "mdy", "2024-01-02T00:00"),
        ("24-02-01", "ymd", "2024-02-01T00:00"),
        ("45323.5", "excel", "2024-02-01T12:00"),
        ("86400", "unix", "1970-01-02T00:00"),
        ("2024", "%Y", "2024-01-01T00:00"),
    ],
)
def test_date_spellings(write, cell, date_format, expected):
    found = dates(column(write, cell, "NA"), "value", date_format)
    assert found[0] == np.datetime64(expected)
    assert np.isnat(found[1])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024"], "day or the month first.*--date-format"),
        (["31/01/2024", "01/31/2024"], "line 3.* no month 31"),
        (["45323"], "--date-format excel"),
        (["2024-02-30"], "is not a date"),
        (["2024-13-01"], "no month 13"),
        (["now"], "is not a date"),
        (["10:30"], "is not a date"),
        (["2024-01-01 10:00Z", "2024-01-01 10:00"], "line 3.* no time zone"),
    ],
)
def test_bad_or_ambiguous_dates(write, cells, message):
    with pytest.raises(FileFormatError, match=message):
        dates(column(write, *cells), "value")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n,,\n", "no data"),
        (",,\n# only a comment", "no data"),
        ("a,b\n", "no data below"),
        ("a,b\n1,2\n3\n", "line 3: 1 field"),
        ("a,b\n1,2\n3,4,5\n", "line 3: 3 field.*quote"),
        ('a,b\n"1,2\n3,4\n', "line 2: a quoted field"),
        ("a,b\nx,1\ny,2\nTotal,3\n", "line 4: .*totals.*--skip-lines 4"),
        ("a,b\n,mm\nx,1\ny,2\n", "line 2: .*units"),
        ("a,b\n1,\0\x012\n", "NUL"),
        (gzip.compress(b"a,b\n1,2\n", mtime=0)[:-6], "gzip"),
        (b"PK\x03\x04rubbish", "xlsx or npz"),
        (b"\xd0\xcf\x11\xe0rubbish", "save as xlsx"),
    ],
)
def test_malformed_tables(write, content, message):
    with pytest.raises(FileFormatError, match=message):
        read_table(write(content))


def test_skip_lines_drops_or_keeps_a_total(write):
    path = write("Report\na,b\nx,1\ny,2\nTotal,3\n")
    assert texts(read_table(path, ReadOptions(skip_lines="5")), "a") == ["x", "y"]
    assert texts(read_table(path, ReadOptions(skip_lines="1,none")), "a")[-1] == "Total"


def test_lines_count_breaks_inside_quotes(write):
    table = read_table(write('a,b\n"two\nlines",1\n\nx,oops\n'))
    assert texts(table, "a")[0] == "two\nlines"
    with pytest.raises(FileFormatError, match="line 5, column 2"):
        numbers(table, "b")


def test_choosing_columns(write):
    table = read_table(write("a,A,b,b\n1,2,3,4\n"))
    assert [texts(table, name)[0] for name in ("a", "A", 3, "4")] == ["1", "2", "3", "4"]
    with pytest.raises(FileFormatError, match="columns 3 and 4"):
        texts(table, "b")
    with pytest.raises(FileFormatError, match="no column 'c'; the columns are 'a', 'A'"):
        texts(table, "c")


def test_a_sheet_of_remarks_is_passed_over(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.DataFrame({"About": ["Made by hand"]}).to_excel(book, sheet_name="About", index=False)
        pd.DataFrame({"n": [3]}).to_excel(book, sheet_name="Data", index=False)
    with pytest.warns(FileNote, match="read sheet 'Data'"):
        assert read_table(tmp_path / "t.xlsx").titles == ["n"]
    assert read_table(tmp_path / "t.xlsx", ReadOptions(sheet="about")).titles == ["About"]


def test_a_lone_column_keeps_its_blanks_and_commas(write):
    path = write("name\nSmith, Ann\nJones, Bo\n")
    assert texts(read_table(path, columns=["name"]), "name") == ["Smith, Ann", "Jones, Bo"]
    assert texts(read_lines(write("# a, b\n\n007 \n")), 1) == ["# a, b", "007"]
