import datetime
import json

import pandas as pd
import pyarrow.parquet
import pytest

from tests.files.saved_forms import workbook

LEVELS = pd.Categorical(["mid", "low", "high"], ["low", "mid", "high"], ordered=True)


@pytest.mark.parametrize(
    ("values", "modes"),
    [
        (LEVELS, ["mid", "low", "low"]),
        (pd.array([10, 9, None], "Int16"), [10, 9, 9]),
        ([2.5, 10.0, float("nan")], [2.5, 2.5, 10.0]),
        ([True, False, True], [True, False, False]),
        (["10", "9", "007"], ["10", "9", "007"]),
        ([datetime.date(2024, 1, day) for day in (2, 1, 3)], None),
    ],
)
def test_a_parquet_column_keeps_its_type_and_order(run, values, modes):
    pd.DataFrame({"v": values}).to_parquet("in.parquet")
    run("mode", "in.parquet", "--window", 2, "--min-periods", 1, "-o", "out.parquet")
    given, found = (pyarrow.parquet.read_table(name) for name in ("in.parquet", "out.parquet"))
    assert found["mode"].to_pylist() == (modes or [values[0], values[1], values[1]])
    kinds = (str(column.type).removeprefix("large_") for column in (given["v"], found["mode"]))
    assert len({kind.split("<")[0] for kind in kinds}) == 1


def test_numbers_in_a_sheet_stay_numbers(run, write):
    path = write(workbook([["n"], [10], [9], [-1]]))
    result = run("mode", path, "--column", "n", "--window", 1, "--nodata", -1, "--json")
    assert json.loads(result.stdout)["mode"] == [10, 9, None]
