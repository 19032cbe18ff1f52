"""What a reader says about a file that it cannot read, or reads only by making a choice."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class FileFormatError(ValueError):
    """A file is malformed or ambiguous. The message names the file, the place and the cause."""


class FileNote(UserWarning):
    """A reader made a choice, such as skipping a title, that the user may want to overrule."""


def fault(name: str, cause: str, line: int | None = None) -> FileFormatError:
    """The error for `cause`, found in the file `name`."""
    return FileFormatError(f"{name}: {cause}" if line is None else f"{name}, line {line}: {cause}")


def note(name: str, message: str) -> None:
    warnings.warn(f"{name}: {message}", FileNote, stacklevel=2)


def quoted(text: str) -> str:
    """Text from a file, cut short and escaped for use in a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(texts: Sequence[str]) -> str:
    return ", ".join(map(quoted, texts[:12])) + (", ..." if len(texts) > 12 else "")


@contextmanager
def parsing_as(name: str, kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into our own error."""
    try:
        yield
    except (FileFormatError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise fault(name, f"not a readable {kind} ({error or type(error).__name__})") from error
