"""The list of commands."""

import atexit
import gc
import signal
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from minplus import __version__
from minplus.cli.frame import register
from minplus.cli.mode import mode
from minplus.cli.paths import paths
from minplus.cli.product import explain, product
from minplus.cli.subarray import subarray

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
    """Fast, exact min-plus products, shortest paths, range modes and maximum subarrays.

    \b
    Examples:
      minplus product a.npy b.npy -o c.npy
      minplus paths roads.csv --from Bern --to Chur
      minplus mode flights.csv --column dest --window 100
      minplus subarray sky.png --subtract mean --plot boxes.png
    """


for _command in (product, explain, paths, mode, subarray):
    register(app, _command)
for _name in ("convolve", "background", "viterbi", "mode_filter", "compile"):
    if find_spec(f"minplus.cli.{_name}"):
        register(app, getattr(import_module(f"minplus.cli.{_name}"), _name))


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
