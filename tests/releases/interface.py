"""Describes muxlab's public interface as plain data. To pin a release, run this file on it:

python tests/releases/interface.py > tests/releases/COMMIT.json
"""

import argparse
import importlib
import inspect
import json

MODULES = ("muxlab", "muxlab.gatesets", "muxlab.pulses", "muxlab.qiskit", "muxlab.views", "muxlab.examples")
LABS = ("MultiplexorLab", "CompilerLab", "GateSetsLab", "PulsesLab")
MODEL_MEMBERS = (
    *("result", "update", "reset", "undo", "redo", "can_undo", "can_redo", "snapshot", "restore", "save", "open"),
    *("link", "python", "phi", "toggle_term"),
)


def signature_of(function):
    """Each parameter as it is written: `name`, `name=default`, `*name` or `**name`, and `*` before the keywords."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    written = [str(parameter) for parameter in parameters]
    keywords = [place for place, parameter in enumerate(parameters) if parameter.kind == parameter.KEYWORD_ONLY]
    return [*written[: keywords[0]], "*", *written[keywords[0] :]] if keywords else written


def _constructor_parameters(cls):
    return inspect.signature(cls.__init__).parameters


def _members(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("muxlab")]
    names = {name for base in own for name in [*vars(base), *inspect.get_annotations(base)]}
    special = {"__init__", "__len__", "__iter__", "__getitem__", "__eq__", "__hash__"}
    if any(name.startswith("_") and p.default is p.empty for name, p in _constructor_parameters(cls).items()):
        # No program could call a constructor that needs a private argument.
        special.remove("__init__")
    return sorted(name for name in names if not name.startswith("_") or name in special)


def _described(value):
    if inspect.isfunction(value) or inspect.ismethod(value):
        return signature_of(value)
    return {"keys": list(value)} if isinstance(value, dict) else "attribute"


def _exports(module):
    if hasattr(module, "__all__"):
        return module.__all__
    return [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and (name.isupper() or getattr(value, "__module__", None) == module.__name__)
    ]


def names(modules=MODULES):
    found = {}
    for module in map(importlib.import_module, modules):
        for name in _exports(module):
            value = getattr(module, name)
            found[f"{module.__name__}.{name}"] = _described(value)
            for member in _members(value) if inspect.isclass(value) else ():
                found[f"{module.__name__}.{name}.{member}"] = _described(getattr(value, member, None))
    return found


def models():
    found = {}
    for lab in LABS:
        model = getattr(importlib.import_module("muxlab.views"), lab)().model
        for name in model.param:
            if name != "name":
                value, choices = getattr(model, name), getattr(type(model).param[name], "objects", [])
                opening = "array" if hasattr(value, "shape") else repr(value)
                found[f"{lab}.{name}"] = {"opening": opening, "choices": [str(choice) for choice in choices]}
        for name in MODEL_MEMBERS:
            if hasattr(type(model), name):
                found.setdefault(f"{lab}.{name}", _described(getattr(type(model), name)))
    return found


def flags():
    parser, found = importlib.import_module("muxlab.cli").build_parser(), {}
    commands = next(action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    for command, subparser in {"muxlab": parser, **commands.choices}.items():
        for action in subparser._actions:
            for flag in action.option_strings or [action.dest]:
                found[f"{command} {flag}"] = {
                    "values": action.nargs,
                    "default": repr(action.default),
                    "required": action.required,
                    "choices": [str(choice) for choice in action.choices or []],
                }
    return found


if __name__ == "__main__":
    parts = []
    for part in (names, models, flags):
        rows = ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in part().items())
        parts.append(f' "{part.__name__}": {{\n{rows}\n }}')
    print("{\n" + ",\n".join(parts) + "\n}")
