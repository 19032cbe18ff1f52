import json
import math
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from minplus import viterbi
from tests.runtime import processes

SEEN = "day,dry,wet,fog\nMon,0,-1,-4\nTue,-3,0,-1\nWed,-2,-5,0\nThu,0,-2,\n"
MOVES = ",wet,fog,dry\nfog,-7,-3,0\ndry,0,-inf,-1\nwet,-2,0,-4\n"
PATH = "step,state\nMon,dry\nTue,wet\nWed,fog\nThu,dry\n"


@pytest.fixture
def save(run):
    def save(**texts):
        for name, text in texts.items():
            Path(f"{name}.csv").write_text(text)

    save(seen=SEEN, moves=MOVES)
    return save


def test_labelled_tables_pair_up_by_label(run, save):
    done = run("viterbi", "seen.csv", "moves.csv")
    assert (done.stdout, done.stderr) == (PATH, "note: the score is 0\n")
    save(down="state,score\nfog,19\ndry,0\nwet,0\n", across="fog,dry,wet\n19,0,0\n")
    for start in ("down.csv", "across.csv"):
        found = json.loads(
            run("viterbi", "seen.csv", "moves.csv", "--start", start, "--json").stdout
        )
        assert found == {"score": 8, "labels": ["dry", "wet", "fog"], "states": [2, 0, 0, 0]}


def test_other_names_pair_in_order_but_still_among_themselves(run, save):
    save(other=",b,c,a\na,0,,-1\nb,-2,0,-4\nc,-7,-3,0\n")
    done = run("viterbi", "seen.csv", "other.csv")
    assert done.stdout == PATH and done.stderr.count("share no label") == 1


def test_a_list_of_moves(run, save):
    save(links="from,to,weight\nfog,dry,0\nwet,fog,0\ndry,wet,0\ndry,dry,-1\n")
    assert run("viterbi", "seen.csv", "links.csv", "--edges").stdout == PATH
    save(plain="0,-1,-4\n-3,0,-1\n", numbered="from,to,weight\n2,1,0\n1,0,-1\n")
    assert run("viterbi", "plain.csv", "numbered.csv", "--edges").stdout == "step,state\n0,2\n1,1\n"


def test_a_listed_move_is_impossible_at_the_semirings_own_infinity(run, save):
    moves = "from,to,weight\n0,0,{}\n0,1,0\n1,0,-5\n"
    save(plain="0,-9\n0,-1\n", closed=moves.format("-inf"), wrong=moves.format("inf"))
    assert run("viterbi", "plain.csv", "closed.csv", "--edges").stdout == "step,state\n0,0\n1,1\n"
    refusal = run("viterbi", "plain.csv", "wrong.csv", "--edges", status=1).stderr
    assert "an absent entry is -inf" in refusal


def test_a_folder_does_not_decide_the_format(run, save):
    Path("run.mtx_out").mkdir()
    Path("run.mtx_out/moves.csv").write_text(MOVES)
    assert run("viterbi", "seen.csv", "run.mtx_out/moves.csv").stdout == PATH


@pytest.mark.parametrize("file", ["moves.npz", "moves.mtx"])
def test_sparse_files(run, rng, file):
    moves = scipy.sparse.coo_array(([0.0, -1, -1, -2], ([0, 1, 2, 2], [0, 2, 1, 2])), (3, 3))
    scipy.sparse.save_npz("moves.npz", moves)
    scipy.io.mmwrite("moves.mtx", moves)
    np.save("seen.npy", seen := rng.normal(0, 5, (30, 3)) - [9, 0, 0])
    run("viterbi", "seen.npy", file, "-o", "states.npy")
    assert np.array_equal(np.load("states.npy"), viterbi(seen, moves).states)


def test_probabilities(run, save):
    save(seen="0.9,0.1\n0.4,0.6\n0.9,0\n", moves="0.8,0.2\n0.2,0.8\n")
    found = json.loads(run("viterbi", "seen.csv", "moves.csv", "--probabilities", "--json").stdout)
    assert found["states"] == [0, 0, 0]
    assert found["score"] == pytest.approx(math.log(0.9 * 0.4 * 0.9 * 0.64))
    assert "--probabilities" in run("viterbi", "seen.csv", "moves.csv").stderr


def test_a_batch_of_costs_in_one_bundle(run):
    seen = np.array([[[1, 5], [7, 2]], [[4, 3], [np.nan, 0]], [[np.inf, np.inf], [0, 0]]])
    np.savez("m.npz", emissions=seen, transitions=1 - np.eye(2), lengths=[2, 1, 1])
    done = run("viterbi", "m.npz", "m.npz", "--lengths", "m.npz", "--semiring", "min-plus")
    assert done.stdout == "sequence,step,state,score\n0,0,0,4\n0,1,1,4\n1,0,1,3\n2,0,,\n"
    assert "no path is possible in 1 of the 3" in done.stderr


def test_no_path(run, save):
    save(seen="dry,wet,fog\n0,-inf,-inf\n-inf,-inf,0\n")
    done = run("viterbi", "seen.csv", "moves.csv", "--json", "-o", "path.csv")
    assert json.loads(done.stdout)["score"] is None and "no path is possible" in done.stderr
    assert Path("path.csv").read_text() == "step,state\n0,\n1,\n"


@pytest.mark.parametrize(
    ("moves", "flags", "message"),
    [
        (MOVES.replace("fog", "ice"), [], "'fog' is among the columns of seen.csv, but not among"),
        ("0,1\n1,0\n", [], "the emissions have 3 states"),
        ("from,to,weight\ndry,ice,0\n", ["--edges"], "'ice' is among the states of moves.csv"),
        (MOVES, ["--probabilities"], "is -1.0, which is no probability"),
        (MOVES, ["--start", "seen.csv"], "one row or column of 3"),
    ],
)
def test_mistakes_are_named(run, save, moves, flags, message):
    save(moves=moves)
    assert message in run("viterbi", "seen.csv", "moves.csv", *flags, status=1).stderr


def test_a_small_model_loads_neither_numba_nor_pandas(save):
    printed = processes.run(f"""
        import sys
        from minplus.cli.app import app
        app(["viterbi", {str(Path("seen.csv").resolve())!r}, {str(Path("moves.csv").resolve())!r}],
            standalone_mode=False)
        assert not {{"numba", "pandas", "scipy"}} & set(sys.modules)
    """)
    assert printed == PATH.strip()
