import os
import subprocess
import sys

import pytest
import typer

from minplus import __version__
from minplus.cli.app import app
from minplus.files.rasters import read as rasters
from minplus.runtime.threads import thread_count

COMMANDS = sorted(typer.main.get_command(app).commands)


def python(*words, **environment):
    return subprocess.run(
        [sys.executable, *map(str, words)],
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, **environment},
        check=True,
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(run, command):
    assert f"Examples:\n    minplus {command} " in run(command, "--help").stdout


def test_help_loads_no_heavy_library():
    imports = python("-X", "importtime", "-m", "minplus", "paths", "--help").stderr
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "pandas", "scipy", "rich"}


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("minplus back", "background"), ("minplus paths roads.csv --alo", "--along")],
)
def test_the_shell_is_offered_completions(typed, offered):
    request = {"COMP_WORDS": typed, "COMP_CWORD": str(len(typed.split()) - 1)}
    assert python("-m", "minplus", _MINPLUS_COMPLETE="complete_bash", **request).stdout == (
        f"{offered}\n"
    )


def test_version(run):
    assert run("--version").stdout == f"minplus {__version__}\n"


def test_only_a_cold_cache_compiles_and_says_so(write, tmp_path):
    path = write(",Бе\nБе,2\n")
    environment = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "LC_ALL": "C", "PYTHONUTF8": "0"}
    command = ("-m", "minplus", "product", path, path, "--method", "dense")
    cold, warm = (python(*command, **environment) for _ in range(2))
    assert cold.stdout == warm.stdout == ",Бе\nБе,4\n"
    assert cold.stderr.count("compiling") == 1
    assert warm.stderr == ""


def test_an_output_never_replaces_an_input(run, write, tmp_path):
    path = write("1\n", "a.csv")
    (tmp_path / "link.csv").symlink_to(path)
    os.link(path, tmp_path / "hard.csv")
    for name in ("a.csv", "link.csv", "hard.csv"):
        assert "also an input" in run("product", path, path, "-o", name, status=1).stderr
    assert path.read_text() == "1\n"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["absent.csv"], 1, "error: absent.csv: No such file"),
        (["."], 1, "error: .: Is a directory"),
        (["a.csv", "-o", "nowhere/c.csv"], 1, "does not exist"),
        (["a.csv", "-o", "c.docx"], 2, "end its name in .npy"),
        (["a.csv", "-o", "c.npy", "--witness", "c.npy"], 2, "the same name"),
        (["a.csv", "--method", "magic"], 2, "not one of auto"),
        (["a.csv", "--encoding", "hex"], 2, "unknown encoding"),
        (["a.csv", "--skip-lines", "3-1"], 2, "like 1-3"),
        (["a.csv", "--threads", "0"], 2, "--threads"),
    ],
)
def test_mistakes_get_a_message_and_a_status(run, write, words, status, message):
    write("1\n", "a.csv")
    result = run("product", "a.csv", *words, status=status)
    assert message in result.stderr
    assert result.stdout == ""


def test_a_missing_extra_names_its_install_command(run, write, monkeypatch):
    # An earlier test may have loaded its parts, which would then import without it.
    for name in ["matplotlib", *(name for name in sys.modules if name.startswith("matplotlib."))]:
        monkeypatch.setitem(sys.modules, name, None)
    message = run("subarray", write("1\n"), "--plot", "a.png", status=1).stderr
    assert "pip install" in message
    assert "[plot]" in message


def test_an_interrupt_exits_with_130(run, write, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("minplus.files.rasters.read.read_matrix", interrupt)
    assert "interrupted" in run("subarray", write("1\n"), status=130).stderr


def test_notes_go_to_standard_error(run, write):
    path = write("Prices\n\n1,2\n3,4\n")
    result = run("product", path, path)
    assert result.stdout == "2,3\n4,5\n"
    assert "note: " in result.stderr
    assert "skipped line 1" in result.stderr


def test_the_threads_flag_reaches_the_readers(run, write, monkeypatch):
    seen, read = [], rasters.read_matrix
    monkeypatch.setenv("MINPLUS_THREADS", "5")
    monkeypatch.setattr(
        rasters, "read_matrix", lambda *a, **k: seen.append(thread_count(None)) or read(*a, **k)
    )
    run("subarray", write("1\n"), "--threads", "3")
    assert (seen, thread_count(None)) == ([3], 5)
