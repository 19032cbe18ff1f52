"""Run snippets in fresh interpreters."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]


def start(code, **environment):
    return subprocess.Popen(
        [sys.executable, "-c", textwrap.dedent(code)],
        env={**os.environ, **{name: str(value) for name, value in environment.items()}},
        cwd=ROOT,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def output_of(process):
    printed, errors = process.communicate(timeout=600)
    assert process.returncode == 0, printed + errors
    return printed.strip()


def run(code, **environment):
    return output_of(start(code, **environment))
