"""Describes the public Python interface as plain values."""

import argparse
import importlib
import inspect
import json

import shofit
from shofit._cli.parser import build

MODULES = ("shofit", "shofit.cantilever", "shofit.fisher_g", "shofit.response")
SPECIAL = ("__init__", "__call__", "__iter__")


def spelt(default):
    return "a function" if inspect.isfunction(default) else repr(default)


def arguments(function):
    """Each argument's name, kind and default."""
    return [
        [name, p.kind.name, "required" if p.default is p.empty else spelt(p.default)]
        for name, p in inspect.signature(function).parameters.items()
        if not name.startswith("_")
    ]


def members(name, cls):
    public = {*dir(cls), *getattr(cls, "__dataclass_fields__", ())}
    for member in sorted(m for m in public if not m.startswith("_") or m in SPECIAL):
        value = getattr(cls, member, None)
        is_code = inspect.isfunction(value) or inspect.ismethod(value)
        yield f"{name}.{member}", arguments(value) if is_code else None


def names():
    """Every public name, with its arguments if it has any."""
    found = {"shofit.__version__": None} if isinstance(shofit.__version__, str) else {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = arguments(value) if inspect.isfunction(value) else None
            if inspect.isclass(value) and not issubclass(value, Warning):
                found.update(members(path, value))
    return found


def flags(parser=None, command="shofit"):
    """Every flag of every command: how many values it takes, its default and its choices."""
    found = {}
    for action in (parser or build())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, sub in action.choices.items():
                found |= flags(sub, f"{command} {name}")
            continue
        for flag in action.option_strings or [action.dest]:
            choices = action.choices and list(action.choices)
            found[f"{command} {flag}"] = [action.nargs, repr(action.default), choices]
    return found


def pin():
    """Both as JSON, with a line for each entry."""
    parts = (
        f'"{part.__name__}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part().items())
        + "\n}"
        for part in (names, flags)
    )
    return "{" + ",\n".join(parts) + "}\n"
