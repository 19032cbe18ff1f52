"""What every command has in common: reading options, messages, errors and exit status."""

import functools
import inspect
import json
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from minplus.cli.options import READ_OPTIONS
from minplus.files.errors import FileNote
from minplus.files.options import ReadOptions
from minplus.files.output import atomic as output
from minplus.files.output.terminal import printable
from minplus.runtime.notices import CompilerDisabledError, announce_compilation

_USER_ERRORS = (
    ValueError,
    TypeError,
    KeyError,
    OverflowError,
    MemoryError,
    ImportError,
    OSError,
    CompilerDisabledError,
)


def register(app: typer.Typer, command: Callable[..., None]) -> None:
    """Add `command`, whose keyword `reading`, if any, stands for the flags of `ReadOptions`."""
    parameters = inspect.signature(command, eval_str=True).parameters.values()
    own = [p for p in parameters if p.name != "reading"]
    reads = len(own) < len(parameters)
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in READ_OPTIONS.items()
        if reads
    ]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        if reads:
            with wrong_usage():
                settings = {name: arguments.pop(name) for name in READ_OPTIONS}
                arguments["reading"] = ReadOptions(**settings)
        with _reporting(), _default_threads(arguments.get("threads")):
            command(**arguments)

    run.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    app.command(no_args_is_help=reads)(run)


@contextmanager
def _default_threads(threads: int | None) -> Iterator[None]:
    """Let --threads reach the readers and writers too, which take no such argument."""
    name, before = "MINPLUS_THREADS", os.environ.get("MINPLUS_THREADS")
    if threads is not None:
        os.environ[name] = str(threads)
    try:
        yield
    finally:
        os.environ.pop(name, None)
        if before is not None:
            os.environ[name] = before


@contextmanager
def wrong_usage() -> Iterator[None]:
    """Report a ValueError as a mistake in the command itself, with exit status 2."""
    try:
        yield
    except ValueError as error:
        raise typer.BadParameter(printable(str(error))) from None


def check_outputs(
    inputs: Sequence[str | Path | None], *outputs: tuple[Path | None, Sequence[str]]
) -> None:
    """Stop before the work if an output is an input, cannot be written or lacks its suffixes."""
    given = [(path, suffixes) for path, suffixes in outputs if path is not None]
    if len({os.path.realpath(path) for path, _ in given}) < len(given):
        raise typer.BadParameter("two outputs have the same name")
    for path, suffixes in given:
        output.check_destination(path, inputs)
        with wrong_usage():
            suffix = output.output_format(path, suffixes)
        output.require_writer(suffix)


@contextmanager
def _reporting() -> Iterator[None]:
    """Show notes and errors as plain lines, and say when kernels have to be compiled."""
    notice = "compiling for this machine; later runs reuse the result"
    try:
        with warnings.catch_warnings(), announce_compilation(lambda: say(notice)):
            warnings.simplefilter("default", FileNote)
            warnings.showwarning = lambda message, *place: say(str(message))  # type: ignore[assignment]
            yield
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, `head` perhaps, has seen enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        say("interrupted", "error")
        raise typer.Exit(130) from None
    except _USER_ERRORS as error:
        say(_describe(error), "error")
        raise typer.Exit(1) from None


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError) and not str(error):
        return "out of memory"
    if isinstance(error, KeyError) and error.args:
        return str(error.args[0])  # without the quotes that KeyError adds
    return str(error)


def say(message: str, kind: str = "note") -> None:
    """Print a message on standard error."""
    print(f"{kind}: {printable(message)}", file=sys.stderr, flush=True)


def show(line: str) -> None:
    """Print one line of the result on standard output."""
    print(printable(line).replace("\n", "\\n"))


def show_json(result: Any) -> None:
    """Print strict JSON: arrays become lists, dates text, and infinite or masked entries null."""
    print(json.dumps(_jsonable(result), allow_nan=False))


def _jsonable(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, dict):
        return {key: _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_jsonable(item) for item in value]
    return _jsonable(value.tolist()) if hasattr(value, "tolist") else str(value)


def wants_progress(flag: bool | None) -> bool:
    return sys.stderr.isatty() if flag is None else flag
