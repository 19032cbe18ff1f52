"""The released commit under another package name, so that one process can race it."""

import functools
import importlib
import io
import re
import subprocess
import sys
import tarfile
from pathlib import Path

COMMIT = "e778ed7"
NAME = "minplus_released"
ROOT = Path(__file__).parents[1]


def _unpack(folder):
    command = ["git", "-C", ROOT, "archive", f"{COMMIT}:src/minplus"]
    packed = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    draft = folder.with_suffix(".partial")
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        for member in archive:
            if member.name.endswith(".py"):
                source = archive.extractfile(member).read()
                (draft / member.name).parent.mkdir(parents=True, exist_ok=True)
                (draft / member.name).write_bytes(re.sub(rb"\bminplus\b", NAME.encode(), source))
    draft.rename(folder)


@functools.cache
def released():
    """The package as it was released. It is taken from git once, and kept under build/."""
    folder = ROOT / "build" / COMMIT / NAME
    if not folder.exists():
        _unpack(folder)
    sys.path.append(str(folder.parent))
    return importlib.import_module(NAME)
