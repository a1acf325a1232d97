"""Finding a class by its `module:Class` name: a user's network or feature, or one of the baselines'."""

import importlib
import sys
from pathlib import Path

from chordnet.errors import ChordnetError


def is_class_name(name: str) -> bool:
    return ":" in name


def import_class(name: str, base: type) -> type:
    """The subclass of `base` that `name` names. This runs its module, so the name must come from the user.

    The module may be installed, or lie in the working directory.
    """
    module, _, attributes = name.partition(":")
    if not all(part.isidentifier() for part in (*module.split("."), *attributes.split("."))):
        raise ChordnetError(f"{name!r} is not of the form module:Class, such as my_package.networks:Net")
    if not module.startswith("chordnet.") and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # last, so that no file there can hide an installed module
    try:
        found: object = importlib.import_module(module)
    except Exception as error:  # a module can raise anything
        raise ChordnetError(f"{name} cannot be imported: {type(error).__name__}: {error}") from error
    for attribute in attributes.split("."):
        found = getattr(found, attribute, None)
    if found is None:
        raise ChordnetError(f"{name} cannot be imported: {module} has no {attributes}")
    if not (isinstance(found, type) and issubclass(found, base)):
        raise ChordnetError(f"{name} is not a subclass of {base.__name__}")
    return found
