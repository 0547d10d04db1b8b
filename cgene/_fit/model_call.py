"""Calls a user's model and start with the arguments that they name."""

import functools
import inspect
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

from cgene._models.mixture import AnyModel
from cgene._models.starts import Start


class _Signature(NamedTuple):
    keywords: tuple[str, ...] | None  # None if it wants all the parameters in one dictionary
    takes_condition: bool
    needs_condition: bool


def build(
    model: Any, initial: Any, params: Mapping[str, float], condition: Hashable = None
) -> tuple[AnyModel, Start | None]:
    """The model and its start for these parameters."""
    if callable(model):
        model = _call(model, params, condition)
    if isinstance(model, tuple) and len(model) == 2:
        if initial is not None:
            raise ValueError("model returns a start, so initial must not be given too")
        return model
    return model, _call(initial, params, condition) if callable(initial) else initial


def taken_by(model: Any, initial: Any, names: tuple[str, ...]) -> set[str]:
    """Which of the parameters the model or its start receives."""
    taken: set[str] = set()
    for function in filter(callable, (model, initial)):
        keywords = _signature(function, names).keywords
        taken.update(names if keywords is None else keywords)
    return taken


def takes_condition(function: Any, names: tuple[str, ...]) -> bool:
    return callable(function) and _signature(function, names).takes_condition


def _call(function: Callable[..., Any], params: Mapping[str, float], condition: Hashable) -> Any:
    keywords, takes, needs = _signature(function, tuple(params))
    rest = {"condition": condition} if needs or (takes and condition is not None) else {}
    if keywords is None:
        return function(dict(params), **rest)
    return function(**{name: params[name] for name in keywords}, **rest)


def _signature(function: Callable[..., Any], names: tuple[str, ...]) -> _Signature:
    cacheable = inspect.isfunction(function) or inspect.isclass(function)
    return (_read_signature if cacheable else _read_signature.__wrapped__)(function, names)


@functools.lru_cache(maxsize=8)
def _read_signature(function: Any, names: tuple[str, ...]) -> _Signature:
    arguments = dict(inspect.signature(function).parameters)
    condition = None if "condition" in names else arguments.pop("condition", None)
    about_condition = (
        condition is not None,
        bool(condition and condition.default is condition.empty),
    )
    if any(x.kind is x.VAR_KEYWORD for x in arguments.values()):
        return _Signature(names, *about_condition)
    taken = tuple(name for name in names if name in arguments)
    required = [x for x in arguments.values() if x.default is x.empty]
    return _Signature(None if not taken and len(required) == 1 else taken, *about_condition)
