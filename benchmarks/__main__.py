"""python -m benchmarks [SUITE [WORKLOAD ...]]"""

import argparse
import importlib
import os
from pathlib import Path

# A suite is a module of this folder that defines `run(only)`.
SUITES = sorted(
    path.stem for path in Path(__file__).parent.glob("*.py") if "\ndef run(" in path.read_text()
)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("suite", nargs="?", choices=SUITES, help="default: every suite")
    parser.add_argument("workloads", nargs="*", help="default: every workload of the suite")
    arguments = parser.parse_args()
    threads = os.environ.setdefault("MINPLUS_THREADS", "2")
    for pool in ("RAYON", "OMP", "OPENBLAS"):  # before any peer is imported
        os.environ[f"{pool}_NUM_THREADS"] = threads
    for suite in [arguments.suite] if arguments.suite else SUITES:
        importlib.import_module(f"benchmarks.{suite}").run(arguments.workloads)


if __name__ == "__main__":
    main()
