"""Exports the public names whose modules exist so far."""

import importlib
from pathlib import Path
from typing import Any


def export(namespace: dict[str, Any], names_by_module: dict[str, str]) -> None:
    for module, names in names_by_module.items():
        if Path(namespace["__path__"][0], *module.split(".")).with_suffix(".py").exists():
            loaded = importlib.import_module(f"{namespace['__name__']}.{module}")
            namespace.update({x: getattr(loaded, x) for x in names.split() if hasattr(loaded, x)})
