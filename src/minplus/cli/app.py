"""The list of commands."""

import atexit
import gc
import signal
import sys
from typing import Annotated

import typer

from minplus import __version__
from minplus.cli.background import background
from minplus.cli.compile import compile
from minplus.cli.convolve import convolve
from minplus.cli.frame import register
from minplus.cli.mode import mode
from minplus.cli.mode_filter import mode_filter
from minplus.cli.paths import paths
from minplus.cli.product import explain, product
from minplus.cli.subarray import subarray
from minplus.cli.viterbi import viterbi

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help needs no Rich, and file names cannot act as markup
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"minplus {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Fast, exact min-plus products, and the jobs that they unlock.

    \b
    Examples:
      minplus background cells.tif --radius 50 --subtract -o flat.tif
      minplus product a.npy b.npy -o c.npy
      minplus paths roads.csv --from Bern --to Chur
      minplus mode flights.csv --column dest --window 100
      minplus subarray sky.png --subtract mean --plot boxes.png
    """


for _command in (
    background,
    convolve,
    viterbi,
    paths,
    mode,
    mode_filter,
    subarray,
    product,
    explain,
    compile,
):
    register(app, _command)


def main() -> None:
    """Run the command line, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Files and pipes get UTF-8 whatever the locale, like every file that we write.
            stream.reconfigure(
                encoding=None if stream.isatty() else "utf-8", errors="backslashreplace"
            )
    # Unwind on `kill` as on Ctrl-C, so that no draft of an output file stays behind.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    # Python would search all of Numba's objects for cycles on its way out.
    atexit.register(gc.freeze)
    app(prog_name="minplus")
