"""List the public interface of the installed minplus, one fact to a line."""

import dataclasses
import inspect

import typer

import minplus
import minplus.files.errors
from minplus.cli.app import app


def _parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        spelled = f"{name}({parameter.name}"
        yield f"{spelled})"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{spelled}) at {position}"
        if parameter.default is parameter.empty:
            yield f"{spelled}) is required"
        else:
            yield f"{spelled}={parameter.default!r})"


def _facts(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from _facts(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing):
        members = set(dir(thing)) - set(dir(Exception))
        if dataclasses.is_dataclass(thing):
            members |= {field.name for field in dataclasses.fields(thing)}
        for member in members:
            if not member.startswith("_"):
                yield from _facts(f"{name}.{member}", getattr(thing, member, None))
    elif inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from _parameters(name, thing)


def _flags():
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            for flag in (*option.opts, *option.secondary_opts):
                if flag.startswith("-"):
                    yield f"minplus {name} {flag}"
            if option.default not in (None, False) and option.opts[0].startswith("-"):
                yield f"minplus {name} {option.opts[-1]}={option.default}"


def facts():
    return {
        *_facts("minplus", minplus),
        *_facts("minplus.files", minplus.files),
        *_facts("minplus.files.errors.FileFormatError", minplus.files.errors.FileFormatError),
        *_facts("StoredDistances", type(_small_store())),
        *_flags(),
    }


def _small_store():
    return minplus.write_distances([[0]], "memory://interface")
