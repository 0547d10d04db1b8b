"""How cgene reports a failure."""

import contextlib
import importlib
import os
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from types import FrameType
from typing import Any

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_quiet = ContextVar("quiet", default=False)


class LimitError(Exception):
    """The work asked for is past a stated limit of cgene."""

    __module__ = "cgene"


class AccuracyWarning(UserWarning):
    """A result misses the accuracy that was asked for."""

    __module__ = "cgene"


def warn_inaccurate(message: str) -> None:
    if not _quiet.get():
        warn(message, AccuracyWarning)


@contextlib.contextmanager
def trying_out() -> Iterator[None]:
    """No AccuracyWarning on this thread, for results that a search only passes through."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the caller's code, however deep inside we are."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def require(module: str, extra: str) -> Any:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        message = f'this needs {package}; install it with: pip install "cgene[{extra}]"'
        raise ModuleNotFoundError(message, name=package) from error
