"""Released names never go. After adding one, run this file to add it to the list."""

import importlib
import inspect
from pathlib import Path

import cyclopts

PINNED = Path(__file__).with_name("public_names.txt")


def arguments(name, function):
    yield name
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = "" if each.kind is each.KEYWORD_ONLY else f"{position}: "
        if each.name != "self":
            yield f"{name}({place}{each.name})"


def python_names(package):
    module = importlib.import_module(package)
    for name in module.__all__:
        value = getattr(module, name)
        if not inspect.isclass(value):
            yield from arguments(f"{package}.{name}", value)
            continue
        yield f"{package}.{name}"
        for key, member in vars(value).items():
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
    return {name for package in ("depm", "stockmodel") for f in finders for name in f(package)}


def pinned_names():
    return set(PINNED.read_text().splitlines())


def test_no_public_name_has_gone():
    assert pinned_names() - public_names() == set()


def test_every_public_name_is_pinned():
    assert public_names() - pinned_names() == set()


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(pinned_names() | public_names())) + "\n")
