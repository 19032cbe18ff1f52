"""`minplus compile`."""

from typing import Annotated

import typer

from minplus.cli.frame import show, show_json, wants_progress, wrong_usage
from minplus.cli.options import Json, Progress, Threads


def compile(
    jobs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[JOB]...",
            help="paths, product, convolution, decoding, subarray, modes, subcubic or files."
            "  [default: all]",
        ),
    ] = None,
    threads: Threads = None,
    progress: Progress = None,
    json: Json = False,
) -> None:
    """Build the kernels now, so that no later run waits for them.

    \b
    Examples:
      minplus compile paths convolution
      minplus compile
    """
    from minplus.compilation import JOBS, compile_kernels
    from minplus.runtime.arrays import check_choice

    with wrong_usage():
        for job in jobs or ():
            check_choice("JOB", job, JOBS)
    folder = compile_kernels(jobs or None, threads=threads, progress=wants_progress(progress))
    if json:
        show_json({"folder": folder})
    else:
        show(f"the kernels are in {folder}")
