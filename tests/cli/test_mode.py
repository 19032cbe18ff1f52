import gzip
import json
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow.parquet import write_table

FLIGHTS = """\
time,dest,gate
2024-01-15 10:00,ZRH,10
2024-01-13 09:00,BRN,9
2024-01-14 09:00,ZRH,
2024-01-30 08:00,NAN,007
"""
BY_TIME = "row,mode,count\n0,ZRH,2\n1,BRN,1\n2,BRN,1\n3,NAN,1\n"
TIME_WINDOW = ["--column", "dest", "--window", "7D", "--on", "time"]


@pytest.fixture
def mode(run):
    """Run the command on the file `in.txt`, with other files given as keywords."""

    def invoke(text, *arguments, status=0, **files):
        for name, content in {"in.txt": text, **files}.items():
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return run("mode", "in.txt", *arguments, status=status)

    return invoke


def modes_of(result):
    return json.loads(result.stdout)["mode"]


def test_a_window_of_rows(mode):
    result = mode(FLIGHTS, "--column", "dest", "--window", 3)
    assert result.stdout == "row,mode,count\n0,,0\n1,,0\n2,ZRH,2\n3,BRN,1\n"
    result = mode(FLIGHTS, "--column", 2, "--window", 3, "--center", "--min-periods", 2, "--json")
    assert modes_of(result) == ["BRN", "ZRH", "BRN", "NAN"]


@pytest.mark.parametrize(
    "saved",
    [
        FLIGHTS,
        gzip.compress(FLIGHTS.encode(), mtime=0),
        FLIGHTS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "Departures\n\n" + FLIGHTS.replace(",", ";").replace("time;dest", " Time ; DEST"),
        FLIGHTS.replace("2024-01-", "1/").replace(" ", "/2024 "),
    ],
)
def test_a_time_window_however_the_table_is_saved(mode, saved):
    assert mode(saved, *TIME_WINDOW).stdout == BY_TIME


def test_standard_input(run):
    assert run("mode", "-", *TIME_WINDOW, input=FLIGHTS).stdout == BY_TIME


@pytest.mark.parametrize(
    "ranges",
    [
        "0,3\n1,1\n2,4\n",
        "0 3\n1 1\n2 4\n",
        "from;to\n0;3\n1;1\n2;4\n",
        "name,Stop,Start\nx,3,0\ny,1,1\nz,4.0,2\n",
    ],
)
def test_ranges_over_one_value_per_line(mode, ranges):
    result = mode("New York\nnone\nNew York\nBern\n", "--ranges", "r", r=ranges)
    assert result.stdout == "start,stop,mode,count\n0,3,New York,2\n1,1,,0\n2,4,Bern,1\n"


@pytest.mark.parametrize("method", ["sweep", "blocks", "subcubic"])
def test_every_method(mode, method):
    result = mode("b\na\nb\n", "--ranges", "r", "--method", method, "--json", r="0,2\n0,3\n")
    expected = {"start": [0, 0], "stop": [2, 3], "mode": ["a", "b"], "count": [1, 2]}
    assert json.loads(result.stdout) == expected


def test_numbers_stay_as_typed_but_tie_by_size(mode):
    window = ["--window", 4, "--min-periods", 1, "--json"]
    assert modes_of(mode(FLIGHTS, "--column", "gate", *window)) == ["10", "9", "9", "007"]
    assert modes_of(mode("3\n7\n07.0\nNA\n", "--numbers", *window)) == [3, 3, 7, 7]
    assert modes_of(mode("a;b\n10,5;x\n9,5;y\n", "--column", "a", *window)) == ["10,5", "9,5"]
    result = mode("10.0.0.1\n9.0.0.1\n", *window)
    assert modes_of(result) == ["10.0.0.1"] * 2
    assert "ties go by text" in result.stderr


def test_only_empty_cells_are_missing_unless_told(mode):
    counted = mode("NA\nNA\nx\n", "--window", 3, "--json")
    assert modes_of(counted)[-1] == "NA"
    assert "--nodata NA" in counted.stderr
    for extra in [], ["--numbers"]:
        skipped = mode("-\n-\n", "--window", 1, "--nodata", "-", "--json", *extra)
        assert modes_of(skipped) == [None, None]


def test_a_header_and_blank_lines_in_a_list(mode):
    result = mode("city\nBern\n\nChur\n", "--window", 1, "--header", "--json")
    assert modes_of(result) == ["Bern", "Chur"]
    assert "line 3" in result.stderr
    assert modes_of(mode("a, b\n", "--window", 1, "--delimiter", "none", "--json")) == ["a, b"]


@pytest.mark.parametrize("name", ["out.csv", "out.tsv.gz", "out.xlsx", "out.parquet"])
def test_written_labels_read_back_and_cannot_run(mode, run, name):
    assert not mode("x\n=1+1\n007\n", "--window", 2, "-o", name).stdout
    result = run("mode", name, "--column", "mode", "--window", 1, "--json")
    assert modes_of(result) == [None, "=1+1", "007"]
    if name == "out.csv":
        assert "'=1+1" in Path(name).read_text()


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (FLIGHTS, ["--window", 2], "--column"),
        (FLIGHTS, ["--window", 2, "--column", "city"], "no column 'city'"),
        (FLIGHTS, ["--window", 2, "--column", "dest", "--numbers"], "line 2, column 2"),
        (FLIGHTS.replace("2024-01-14 09:00", ""), TIME_WINDOW, "line 4, column 1"),
        ("time,dest\n01/02/2024,a\n", TIME_WINDOW, "--date-format"),
        ("score\n1\n2\n", ["--window", 2], "--header"),
        ("", ["--window", 2], "empty"),
    ],
)
def test_bad_tables(mode, text, arguments, message):
    assert message in mode(text, *arguments, status=1).stderr


@pytest.mark.parametrize(
    ("ranges", "messages"),
    [
        ("start,stop\n0,1\n\n2,1\n", ["line 4", "[2, 1) is reversed"]),
        ("0,1\n0,3\n", ["line 2", "out of bounds for 2 values"]),
        ("0,1\n0.5,2\n", ["line 2", "not a whole number"]),
        ("0,1\n1,x\n", ["line 2, column 2"]),
        ("0,1\n0,1\n1,2,2\n", ["line 3", "edit this file"]),
        ("0,1,2\n", ["two columns"]),
        ("start,length\n1,1\n", ["start and stop"]),
    ],
)
def test_bad_ranges_are_placed(mode, ranges, messages):
    error = mode("a\nb\n", "--ranges", "r", r=ranges, status=1).stderr
    assert all(message in error for message in messages)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--column dest", "either"),
        ("--window 2 --ranges r", "either"),
        ("--column dest --window 7D", "--on"),
        ("--column dest --window 7 --on time", "7D"),
        ("--column dest --window 1M --on time", "fixed span"),
        ("--window 7D --on time", "--column"),
        ("--window 2 --min-periods 3", "--min-periods"),
        ("--window 2 --method blocks", "--ranges"),
        ("--ranges r --center", "--window"),
    ],
)
def test_wrong_usage(mode, arguments, message):
    assert message in mode(FLIGHTS, *arguments.split(), status=2).stderr


def test_the_ranges_are_never_overwritten(mode):
    mode("a\n", "--ranges", "r.csv", "-o", "r.csv", status=1, **{"r.csv": "0,1\n"})
    assert Path("r.csv").read_text() == "0,1\n"


def test_the_flights(run, data):
    path = data / "sequences/nycflights13_dest_tailnum.csv.gz"
    window = ["--window", 1000, "--min-periods", 1]
    run("mode", path, "--column", "tailnum", "--nodata", "NA", *window, "-o", "out.csv")
    last = pd.read_csv("out.csv").iloc[-1]
    assert last["mode"] == pd.read_csv(path).tailnum[-1000:].mode()[0]


def test_groups_and_closed_ends(mode):
    log = "user,page\nann,a\nbo,b\nann,a\nbo,c\nann,d\n"
    window = ["--column", "page", "--by", "user", "--window", 2, "--json"]
    assert modes_of(mode(log, *window)) == [None, None, "a", "b", "a"]
    assert modes_of(mode(log, *window, "--closed", "left")) == [None, None, None, None, "a"]
    assert "line 3" in mode(log.replace("bo,b", ",b"), *window, status=1).stderr
    assert "--window" in mode(log, "--ranges", "r", "--by", "user", status=2).stderr


def test_parquet_keeps_its_types_and_the_order_of_its_categories(run):
    levels = pd.Categorical(["low", "high", "mid"], ["low", "mid", "high"], ordered=True)
    days = pd.date_range("2024-01-01", periods=3)
    frame = pd.DataFrame({"t": days, "level": levels, "n": pd.array([2**62 + 1, None, 7])})
    frame.to_parquet("in.parquet")
    for column, modes in ("level", ["low", "low", "mid"]), ("n", [2**62 + 1, 2**62 + 1, 7]):
        run(
            "mode",
            "in.parquet",
            "--column",
            column,
            "--window",
            "2D",
            "--on",
            "t",
            "-o",
            "o.parquet",
        )
        written = pd.read_parquet("o.parquet")["mode"]
        assert written.tolist() == modes
        assert written.dtype == (levels.dtype if column == "level" else "int64")


def test_a_stored_nan_names_no_group(run):
    write_table(pa.table({"user": [1.0, float("nan")], "page": ["a", "b"]}), "log.parquet")
    flags = "--column", "page", "--by", "user", "--window", 1
    assert "line 3" in run("mode", "log.parquet", *flags, status=1).stderr
