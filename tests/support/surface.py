"""All that a program can lean on, as plain values."""

import argparse
import dataclasses
import importlib
import inspect
import re
from types import SimpleNamespace

import livescan
from livescan.cli.commands import COMMANDS
from livescan.station.application import routes_of
from livescan.station.http.openapi import describe


def _parameters(function):
    return [
        [name, parameter.kind.name, "required" if parameter.default is parameter.empty else _plain(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def _plain(default):
    return repr(default) if isinstance(default, str | int | float | tuple | frozenset | None) else "optional"


def python_surface():
    """The parameters of each public function, class and method. An attribute has None."""
    surface = {}
    for name in livescan.__all__:
        thing = getattr(livescan, name)
        surface[name] = [] if thing is livescan.LivescanError else _parameters(thing)
        if inspect.isclass(thing):
            fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            members = dict.fromkeys(fields) | {key: value for key, value in vars(thing).items() if key[0] != "_"}
            for key, member in members.items():
                surface[f"{name}.{key}"] = _parameters(member) if inspect.isfunction(member) else None
    return surface


def command_surface():
    """For each command's flags and positional arguments, how many values they take and the choices."""
    surface = {}
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"livescan.cli.{command}").add_arguments(parser)
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                surface[f"{command} {flag}"] = [action.nargs, action.required, list(action.choices or [])]
    return surface


def route_surface():
    """Each documented route with its parameters, and each field of the JSON that they take and give."""
    surface = set()
    for kiosk in (False, True):
        routes = [route for route in routes_of(SimpleNamespace(kiosk=kiosk, escl=None)) if not route.internal]
        for route in routes:
            # A choice in a path may gain members.
            choices = re.search(r"{\w+:([a-z|]+)}", route.path)
            paths = (
                [route.path.replace(choices[0], each) for each in choices[1].split("|")] if choices else [route.path]
            )
            for line in (f"{'kiosk ' * kiosk}{route.method} {path}" for path in paths):
                surface |= {line, *(f"{line}?{name}" for name in route.query)}
        for name, schema in describe(routes)["components"]["schemas"].items():
            surface |= {f"{name}.{field}" for field in schema.get("properties", ())}
    return sorted(surface)
