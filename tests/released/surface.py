"""What programs can depend on: the package's names and parameters, and the commands' flags and JSON keys."""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import typing

import dipolar
from app.cli.main import COMMANDS, main

# Run in an empty folder, in this order.
CALLS = (
    *(
        f"simulate -o s{seed}_{state}.edf --seed {seed} --state {state} --channels 19 --duration 20"
        for seed in (1, 2)
        for state in ("open", "closed")
    ),
    *(f"simulate -o run{run}.bdf --imagery --run {run} --channels 19 --trials 16" for run in (1, 2)),
    "info run1.bdf",
    "analyze s1_open.edf --preset default --iclabel --stability",
    "train s1_open.edf s1_closed.edf s2_open.edf s2_closed.edf -o eyes.safetensors",
    "classify s1_open.edf --timeline",
    "calibrate s1_open.edf s1_closed.edf -o own.safetensors",
    "imagery run1.bdf run2.bdf --classes left,right --method bandpower -o hands.safetensors",
    "imagery run1.bdf run2.bdf --classes left,right --compare --methods bandpower --zones central",
    "classify run1.bdf --model hands.safetensors",
    "clean s1_open.edf -o clean.fif",
    "export s1_open.edf -o plain.fif --remove none",
    "export s1_open.edf -o dipoles.csv --what dipoles",
    "report s1_open.edf -o page.html",
    "analyze s1_open.edf --crop 1,19 --iclabel --stability",
    "classify s1_open.edf s1_closed.edf --same-person",
    "clean s1_open.edf s1_closed.edf -o cleaned --format edf",
    "measure s1_open.edf",
    *(f"{command} s1_open.edf s1_closed.edf s2_open.edf s2_closed.edf" for command in ("cluster", "compare")),
    "share study.dipolar s1_open.edf s1_closed.edf",
)


def python_names():
    """Each public name and member, with its parameters if it takes any.

    The classes that only come back as results are filed under their own names, since they have no public module.
    """
    found, waiting, seen = {}, [], set()
    for name in dipolar.__all__:
        value = getattr(dipolar, name)
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        found[name] = _parameters(value.__init__ if is_error else value) if callable(value) else None
        waiting += [(name, value)] if inspect.isclass(value) else _mentioned(value)
    while waiting:
        name, kind = waiting.pop(0)
        if kind in seen:
            continue
        seen.add(kind)
        waiting += _mentioned(kind)
        for member, value in _members(kind).items():
            found[f"{name}.{member}"] = _parameters(value) if callable(value) else None
            waiting += _mentioned(getattr(value, "fget", value))
    return dict(sorted(found.items()))


def _members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("core.")]
    members = {name: getattr(kind, name) for base in own for name in vars(base) if not name.startswith("_")}
    return members | {
        field.name: None for field in (dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ())
    }


def _parameters(function):
    return [
        [p.name, p.kind.name.lower(), "required" if p.default is p.empty else _plain(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def _plain(default):
    return repr(default) if isinstance(default, str | int | float | tuple | None) else "optional"


def _mentioned(value):
    """Dipolar's classes among the fields of a class, or in the result of a function."""
    if not callable(value):
        return []
    hints = typing.get_type_hints(value, localns={"Method": object})  # imported for the type checker alone
    waiting, found = list(hints.values()) if inspect.isclass(value) else [hints.get("return")], []
    while waiting:
        hint = waiting.pop()
        waiting += typing.get_args(hint)
        if inspect.isclass(hint) and hint.__module__.startswith("core."):
            found.append((hint.__name__, hint))
    return found


def flags():
    """By `command flag`: how many values it takes, whether it is required, and its choices."""
    found = {}
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"app.cli.{command}").add_arguments(parser)
        for action in parser._actions:
            for flag in action.option_strings or ["(input)"]:
                found[f"{command} {flag}"] = [action.nargs, action.required, list(action.choices or ())]
    return found


def json_keys():
    """As `command key.key`. Writes files into the working folder."""
    found = set()
    for call in CALLS:
        with contextlib.redirect_stdout(io.StringIO()) as out:
            assert main([*call.split(), "--json"]) == 0, call
        found |= {f"{call.split()[0]} {key}" for line in out.getvalue().splitlines() for key in _keys(json.loads(line))}
    return sorted(found)


def _keys(value):
    for item in value if isinstance(value, list) else ():
        yield from _keys(item)
    for key, item in value.items() if isinstance(value, dict) else ():
        yield key
        yield from (f"{key}.{inner}" for inner in _keys(item))


def write(file):
    """Save the whole surface, with a line for each entry. Writes files into the working folder."""
    parts = (
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "\n}"
        for part, entries in (("python", python_names()), ("flags", flags()))
    )
    keys = json.dumps(json_keys(), indent=1)
    file.write_text("{\n" + ",\n".join([*parts, f'"json": {keys}']) + "\n}\n")
