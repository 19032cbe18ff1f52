"""Run the examples of the README and the docs, each page in a folder of its own."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.runtime.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_python(code, names, page):
    if not code.startswith(">>>"):
        exec(compile(code, page.name, "exec"), names)
        return
    session = doctest.DocTestParser().get_doctest(code, names, page.name, page.name, 0)
    assert not doctest.DocTestRunner().run(session, clear_globs=False).failed
    names.update(session.globs)


def run_console(session):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, _, expected = step.partition("\n")
        done = subprocess.run(
            command, shell=True, text=True, capture_output=True, env={**os.environ, "PATH": path}
        )
        assert (done.returncode, done.stdout) == (0, expected), f"{command}\n{done.stderr}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_examples(page, tmp_path, monkeypatch):
    if page.stem == "torch":
        pytest.importorskip("torch")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            run_python(code, names, page)
        else:
            run_console(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_demo(tmp_path):
    done = subprocess.run(
        [sys.executable, ROOT / "examples/demo.py"], cwd=tmp_path, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert re.findall(r"^\d\. ", done.stdout, re.MULTILINE) == [f"{n}. " for n in range(1, 7)]
    assert "False" not in done.stdout
    assert len(list(tmp_path.glob("*.png"))) == 4
