"""Print the path of the newest working Python 3 on the PATH or under pyenv."""

import os
import re
import subprocess
import sys
from pathlib import Path

pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
found = [
    (int(match[1]), path)
    for folder in folders
    for path in folder.glob("python3.*")
    if (match := re.fullmatch(r"python3\.(\d+)", path.name))
]
# pyenv's shims stand on the PATH for versions that are not active, and fail.
working = (
    path
    for _, path in sorted(found, reverse=True)
    if subprocess.run([path, "-c", "import venv"], capture_output=True).returncode == 0
)
print(next(working, sys.executable))
