"""Everything public is documented in one form. pytest runs the examples, with all the other doctests."""

import ast
import importlib
import importlib.util
import inspect
import re
import textwrap
from functools import cached_property

import pytest

MODULES = ["muxlab", "muxlab.gatesets", "muxlab.pulses", "muxlab.examples"]
if importlib.util.find_spec("qiskit"):
    MODULES.append("muxlab.qiskit")


def exported():
    for module in map(importlib.import_module, MODULES):
        own = [name for name, item in vars(module).items() if getattr(item, "__module__", None) == module.__name__]
        for name in getattr(module, "__all__", [name for name in own if not name.startswith("_")]):
            yield f"{module.__name__}.{name}", getattr(module, name)


def members(cls):
    """The public members that muxlab's own code gives a class."""
    for base in cls.__mro__:
        if base.__module__.startswith("muxlab"):
            yield from ((name, member) for name, member in vars(base).items() if not name.startswith("_"))


CLASSES = {name: item for name, item in exported() if inspect.isclass(item)}
MEMBERS = {f"{owner}.{name}": member for owner, cls in CLASSES.items() for name, member in members(cls)}
FUNCTIONS = {
    name: inspect.unwrap(item)
    for name, item in [*exported(), *MEMBERS.items()]
    if not inspect.isclass(item) and inspect.isfunction(inspect.unwrap(item))
}
PROPERTIES = {name: member for name, member in MEMBERS.items() if isinstance(member, property | cached_property)}


def section(item, title):
    """The text under a heading of the item's own docstring, or nothing."""
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)+)", inspect.cleandoc(item.__doc__ or "") + "\n", re.MULTILINE)
    return found[1] if found else ""


def arguments_of(function):
    parameters = inspect.signature(function).parameters.values()
    named = [item.name for item in parameters if item.kind not in (item.VAR_POSITIONAL, item.VAR_KEYWORD)]
    return [name for name in named if name not in ("self", "cls")]


def described_arguments(item):
    entries = re.findall(r"^    \**(\w+(?:, \w+)*):", section(item, "Args"), re.MULTILINE)
    return [name for entry in entries for name in entry.split(", ")]


def can_refuse(function):
    """Whether it has arguments, which a caller can get wrong, or a `raise` of its own. Anything can be a label."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    checked = set(arguments_of(function)) - {"label"}
    return bool(checked) or any(isinstance(node, ast.Raise) for node in ast.walk(tree))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_args_returns_raises_and_an_example(name):
    function = FUNCTIONS[name]
    assert set(arguments_of(function)) <= set(described_arguments(function))
    assert set(described_arguments(function)) <= set(inspect.signature(function).parameters)
    assert section(function, "Returns") or function.__annotations__["return"] is None
    assert section(function, "Raises") or not can_refuse(function)
    assert ">>> " in section(function, "Example")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_has_an_example_and_no_private_constructor(name):
    cls = CLASSES[name]
    assert ">>> " in section(cls, "Example")
    if inspect.isfunction(cls.__init__) and cls.__init__.__module__.startswith("muxlab"):
        arguments = arguments_of(cls.__init__)
        assert not [argument for argument in arguments if argument.startswith("_")]
        assert sorted(described_arguments(cls)) == sorted(arguments)


@pytest.mark.parametrize("name", PROPERTIES)
def test_a_property_says_what_it_is(name):
    assert PROPERTIES[name].__doc__
