"""Released names never go. After adding one, run this file to add it to the list."""

import importlib
import inspect
from collections import ChainMap
from pathlib import Path

import cyclopts

PINNED = Path(__file__).with_name("public_names.txt")
PACKAGES = ("depm", "stockmodel")
# What a released manual imported from deeper down.
DOCUMENTED = {
    "stockmodel.advice.projection": ["Plan"],
    "stockmodel.advice.settings": ["AdviceSettings"],
    "stockmodel.batch": ["BatchOptions", "Runner"],
    "stockmodel.sampling": ["Prepared", "prepare"],
}


def arguments(name, function):
    yield name
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self" and each.kind not in (each.KEYWORD_ONLY, each.VAR_KEYWORD):
            yield f"{name}({position}: {each.name})"
        if each.name != "self" and each.kind is not each.POSITIONAL_ONLY:
            yield f"{name}({each.name})"


def python_names(package, names=None):
    module = importlib.import_module(package)
    for name in names or module.__all__:
        value = getattr(module, name)
        if not inspect.isclass(value):
            yield from arguments(f"{package}.{name}", value)
            continue
        yield f"{package}.{name}"
        own = [each for each in value.__mro__ if each.__module__.startswith(PACKAGES)]
        for key, member in ChainMap(*map(vars, own)).items():
            if not key.startswith("_"):
                path = f"{package}.{name}.{key}"
                yield from arguments(path, member) if inspect.isfunction(member) else [path]


def command_names(package):
    for command in importlib.import_module(f"{package}.commands").COMMANDS:
        app = cyclopts.App()
        app.default(getattr(importlib.import_module(f"{package}.commands.{command}"), command))
        yield f"{package} {command}"
        for argument in app.assemble_argument_collection():
            options = (name for name in argument.names if name.startswith("--"))
            yield from (f"{package} {command} {option}" for option in options)


def public_names():
    finders = (python_names, command_names)
    names = {name for package in PACKAGES for find in finders for name in find(package)}
    return names | {name for each in DOCUMENTED.items() for name in python_names(*each)}


def pinned_names():
    return set(PINNED.read_text().splitlines())


def test_no_public_name_has_gone():
    assert pinned_names() - public_names() == set()


def test_every_public_name_is_pinned():
    assert public_names() - pinned_names() == set()


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(pinned_names() | public_names())) + "\n")
