"""Range mode against Mo's algorithm and NumPy, and rolling mode against DuckDB and pandas."""

import gzip
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import (
    THREADS,
    data_path,
    duration,
    peak_memory,
    print_header,
    print_row,
    race,
    ratio,
    timed,
    wanted,
)
from benchmarks.modes_mo import mo_modes
from benchmarks.release import released
from minplus import range_mode, rolling_mode

MILLION = 10**6
# Peers that would take minutes are timed on this many ranges or windows, and scaled.
SAMPLE = 1000
SAMPLE_WINDOWS = 20_000


def moby_dick():
    if path := data_path("sequences/moby_dick_words.txt.gz"):
        return pd.Series(gzip.decompress(path.read_bytes()).decode().split())
    return None


def tail_numbers():
    if path := data_path("sequences/nycflights13_dest_tailnum.csv.gz"):
        return pd.read_csv(path, usecols=["tailnum"]).tailnum
    return None


def uniform(kinds, length=MILLION):
    return np.random.default_rng(1).integers(kinds, size=length)


COLUMNS = {
    "moby-dick": moby_dick,
    "tail-numbers": tail_numbers,
    "uniform-10": lambda: uniform(10),
    "uniform-1000": lambda: uniform(1000),
    "uniform-100000": lambda: uniform(10**5),
    "zipf": lambda: np.random.default_rng(1).zipf(1.2, MILLION),
    # Every value ties with every other in every range, so the bounds discard almost nothing.
    "round-robin": lambda: np.arange(MILLION) % 1000,
}


def random_ranges(length, count):
    bounds = np.random.default_rng(2).integers(length + 1, size=(2, count))
    return bounds.min(axis=0), bounds.max(axis=0)


def our_ranges(values, starts, stops, **options):
    modes = range_mode(values, starts, stops, threads=THREADS, **options)
    return modes.values.data, modes.counts


def same_modes(ours, theirs):
    found = ours[1] > 0
    return np.array_equal(ours[1], theirs[1]) and np.array_equal(ours[0][found], theirs[0][found])


def bincount_loop(codes, starts, stops):
    """Codes start at 1; 0 stands for a missing value."""
    winners, counts = np.zeros((2, len(starts)), np.int64)
    for query, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        tally = np.bincount(codes[start:stop], minlength=1)
        tally[0] = 0
        winners[query] = tally.argmax()
        counts[query] = tally[winners[query]]
    return winners, counts


def arbitrary_ranges(name, values):
    starts, stops = random_ranges(len(values), len(values))
    times = race(
        {
            "ours": lambda: our_ranges(values, starts, stops),
            "Mo": lambda: mo_modes(values, starts, stops),
        },
        same_modes,
    )
    codes, kinds = pd.factorize(values, sort=True)
    codes += 1
    sample = starts[:SAMPLE], stops[:SAMPLE]
    seconds, (winners, counts) = timed(lambda: bincount_loop(codes, *sample))
    assert same_modes(our_ranges(values, *sample), (np.asarray(kinds)[winners - 1], counts))
    loop = seconds * len(starts) / SAMPLE
    ours = times["ours"]
    cells = duration(times["Mo"]), ratio(times["Mo"] / ours), duration(loop), ratio(loop / ours)
    print_row(name, f"{len(values):,}", duration(ours), *cells)


def our_windows(values, window):
    return rolling_mode(values, window, min_periods=1, threads=THREADS)


def is_a_mode(values, window, modes, others):
    """Whether each of `others` is as frequent in its window as our mode: DuckDB's ties differ."""
    codes, kinds = pd.factorize(values)
    other_codes = kinds.get_indexer(others)
    rows = np.arange(len(values))
    places = np.sort(codes * len(rows) + rows)
    last = np.searchsorted(places, other_codes * len(rows) + rows, side="right")
    first = np.searchsorted(places, other_codes * len(rows) + np.maximum(rows - window + 1, 0))
    return np.array_equal(np.where(other_codes < 0, 0, last - first), modes.counts)


def pandas_seconds(values, window, function, raw):
    """rolling.apply refuses strings, so it gets ready-made codes. Scaled from a sample."""
    codes, kinds = pd.factorize(values, sort=True)
    sample = pd.Series(codes[: window - 1 + SAMPLE_WINDOWS]).where(lambda code: code >= 0)
    seconds, answer = timed(lambda: sample.rolling(window, min_periods=1).apply(function, raw=raw))
    ours = our_windows(values[: len(sample)], window).values
    assert np.array_equal(kinds[answer.dropna().astype(int)], ours.compressed())
    return seconds * len(values) / len(sample)


def rolling_windows(values, window):
    import duckdb

    database = duckdb.connect(config={"threads": THREADS})
    database.register("frame", pd.DataFrame({"i": np.arange(len(values)), "x": values}))
    database.execute("create table flights as select * from frame")
    query = f"select mode(x) over (order by i rows {window - 1} preceding) as m from flights"
    times = race(
        {
            "ours": lambda: our_windows(values, window),
            "DuckDB": lambda: database.sql(query).to_arrow_table(),
        },
        lambda modes, table: is_a_mode(values, window, modes, table["m"].to_pandas()),
    )
    peers = [
        times["DuckDB"],
        pandas_seconds(values, window, lambda part: part.mode().iloc[0], raw=False),
        pandas_seconds(
            values, window, lambda part: np.bincount(part[part >= 0].astype(int)).argmax(), raw=True
        ),
    ]
    cells = [cell for peer in peers for cell in (duration(peer), ratio(peer / times["ours"]))]
    print_row(f"{window:,}", duration(times["ours"]), *cells)


def window_growth():
    windows = (10, 1000, 100_000)
    print_header("Rolling mode of 10⁶ rows, by window", "Values", *(f"{w:,}" for w in windows))
    columns = {
        "1000 kinds": uniform(1000),
        "all distinct, rising": np.arange(MILLION),
        "all distinct, shuffled": np.random.default_rng(1).permutation(MILLION),
    }
    for name, values in columns.items():
        calls = {w: lambda w=w, values=values: our_windows(values, w) for w in windows}
        times = race(calls, lambda first, other: len(first.counts) == len(other.counts))
        print_row(name, *map(duration, times.values()))


def handful():
    print_header("A handful of ranges in 10⁷ values", "Ranges", "minplus", "NumPy loop", "Speed-up")
    values = uniform(1000, 10 * MILLION) + 1
    starts, stops = random_ranges(len(values), 20)
    short = np.minimum(starts[:5] + 10_000, len(values))
    batches = {f"{count} random": (starts[:count], stops[:count]) for count in (1, 5, 20)}
    for name, bounds in {**batches, "5 of 10,000 rows": (starts[:5], short)}.items():
        calls = {
            "ours": lambda bounds=bounds: our_ranges(values, *bounds),
            "NumPy": lambda bounds=bounds: bincount_loop(values, *bounds),
        }
        ours, loop = race(calls, same_modes).values()
        print_row(name, duration(ours), duration(loop), ratio(loop / ours))


def print_large_job(kinds):
    """Run in a process of its own, whose peak memory includes the input and the interpreter."""
    values = uniform(kinds, 10 * MILLION)
    starts, stops = random_ranges(len(values), len(values))
    our_ranges(values[:100], *random_ranges(100, 100), method="blocks")
    seconds, (modes, counts) = timed(lambda: our_ranges(values, starts, stops))
    peak = peak_memory()
    for query in range(5):
        present, tally = np.unique(values[starts[query] : stops[query]], return_counts=True)
        assert (modes[query], counts[query]) == (present[tally.argmax()], tally.max())
    print_row(f"{kinds:,}", duration(seconds), f"{peak / 1e9:.2f} GB")


def large():
    print_header(
        "10⁷ random ranges in 10⁷ uniform values", "Distinct values", "Time", "Peak memory"
    )
    for kinds in (1000, 10**5, 10**7):
        program = f"from benchmarks.modes import print_large_job; print_large_job({kinds})"
        subprocess.run([sys.executable, "-c", program], check=True)


def paper():
    print_header(
        "The paper's range mode, n ranges in n values of √n / 4 kinds",
        *("n", "blocks", "subcubic", 'subcubic, ties="any"'),
    )
    for length in (5000, 20_000, 80_000):
        job = uniform(int(length**0.5) // 4, length), *random_ranges(length, length)
        calls = {
            "blocks": lambda job=job: our_ranges(*job, method="blocks"),
            "smallest": lambda job=job: our_ranges(*job, method="subcubic"),
            "any": lambda job=job: our_ranges(*job, method="subcubic", ties="any"),
        }
        times = race(calls, lambda ours, other: np.array_equal(ours[1], other[1]), patience=1)
        print_row(f"{length:,}", *map(duration, times.values()))


def by_group():
    import duckdb

    columns = "One group", "By group", "Times as long", "DuckDB by group", "Speed-up"
    print_header("Rolling mode of 10⁶ rows in 10⁵ groups, shuffled", "Keys", "Window", *columns)
    values, users = uniform(1000), np.random.default_rng(3).integers(10**5, size=MILLION)
    times = np.arange(MILLION).astype("M8[s]").astype("M8[us]")
    names = pd.Series(users).map("user{}".format)
    for label, keys, window in [
        ("integers", users, 5),
        ("integers", users, 100),
        ("integers", users, "1D"),
        ("categorical", names.astype("category"), 5),
        ("text", names, 5),
    ]:
        database = duckdb.connect(config={"threads": THREADS})
        frame = pd.DataFrame({"i": np.arange(MILLION), "t": times, "k": keys, "x": values})
        database.register("frame", frame)
        database.execute("create table log as select * from frame")
        is_span = isinstance(window, str)
        reach = "t range interval 86399 seconds" if is_span else f"i rows {window - 1}"
        query = f"select i, mode(x) over (partition by k order by {reach} preceding) m from log"
        options = {"on": times if is_span else None, "min_periods": 1, "threads": THREADS}
        call = partial(rolling_mode, values, window, **options)
        calls = {
            "grouped": partial(call, by=keys),
            "DuckDB": lambda database=database, query=query: database.sql(query).to_arrow_table(),
            "whole": call,
        }
        grouped, peer, whole = race(calls, partial(agree_but_for_ties, values)).values()
        cells = duration(grouped), ratio(grouped / whole), duration(peer), ratio(peer / grouped)
        print_row(label, window, duration(whole), *cells)


def agree_but_for_ties(values, ours, theirs):
    """A mode of several copies is all but surely the only one among 1000 kinds in ten rows."""
    if isinstance(theirs, type(ours)):
        return len(ours.counts) == len(theirs.counts)
    modes = np.empty_like(values)
    modes[theirs["i"].to_numpy()] = theirs["m"].to_numpy()
    return np.mean((modes == ours.values.data)[ours.counts > 1]) > 0.95


def small():
    """Repeated calls on the NumPy path, against the compiled kernels of the release."""
    print_header(
        "Small jobs, a call", "Rows", "Distinct values", "Window", "NumPy", "Version 0.1.0"
    )
    for rows, kinds, window in [(5, 3, 3), (1000, 10, 100), (1000, 100, 100), (1000, 500, 10)]:
        values = [f"page {kind}" for kind in uniform(kinds, rows)]
        calls = {f: partial(f, values, window) for f in (rolling_mode, released().rolling_mode)}
        times = race(calls, lambda a, b: a.values.tolist() == b.values.tolist(), rounds=101)
        print_row(f"{rows:,}", kinds, window, *map(duration, times.values()))


def run(only: list[str]) -> None:
    if names := [name for name in COLUMNS if wanted(name, only)]:
        print_header(
            "Range mode, n random ranges",
            *("Values", "Rows", "minplus", "Mo's algorithm", "Speed-up", "NumPy loop", "Speed-up"),
        )
    for name in names:
        if (values := COLUMNS[name]()) is not None:
            arbitrary_ranges(name, values)
    if wanted("rolling", only) and (values := tail_numbers()) is not None:
        print_header(
            "Rolling mode of the tail numbers",
            *("Window", "minplus", "DuckDB", "Speed-up"),
            *("pandas with Series.mode", "Speed-up"),
            *("pandas with bincount", "Speed-up"),
        )
        for window in (100, 10_000):
            rolling_windows(values, window)
    others = {
        "windows": window_growth,
        "groups": by_group,
        "handful": handful,
        "small": small,
        "large": large,
        "subcubic": paper,
    }
    for name, table in others.items():
        if wanted(name, only):
            table()
