"""What earlier traces have built, kept so that a repeated trace is cheap."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any

from gamech._graph import Memo

#: Each result, first in a tuple that also holds whatever the ids in its key belong to. The limit
#: is far above the few thousand operations of a long function.
remembered = Memo(limit=200_000)


def remember(function: Callable[..., Any]) -> Callable[..., Any]:
    """Cache a function on the identity of its arguments."""

    @wraps(function)
    def cached(*args: Any) -> Any:
        key = (function, *map(id, args))
        return (remembered.get(key) or remembered.keep(key, (function(*args), args)))[0]

    return cached


def remember_pair(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """As `remember`, but quicker, for the operators that make up most of a trace."""

    def cached(x: Any, y: Any) -> Any:
        key = (function, id(x), id(y))
        return (remembered.get(key) or remembered.keep(key, (function(x, y), x, y)))[0]

    return cached


#: Whether exp of a bivector that is not simple is traced as its series alone, up to a size of 1000.
series_only = ContextVar("series_only", default=False)


def is_as_first_released() -> bool:
    """Whether a function must trace to the graph that it had in release 0.1.0."""
    return series_only.get()


@contextmanager
def as_first_released() -> Iterator[None]:
    """Trace to the graphs of release 0.1.0, by which its streams know their problems."""
    token = series_only.set(True)
    remembered.clear()
    try:
        yield
    finally:
        series_only.reset(token)
        remembered.clear()
