"""The optional packages, imported only when they are needed."""

import importlib
import sys
from typing import Any


def require(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"this needs {module}; install potbox with its extra, as potbox[{extra}]") from error


def is_instance(value: object, module: str, name: str) -> bool:
    """A value cannot be of a class whose module was never imported, so this imports nothing."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))
