"""What the code of a user's function shows without being run."""

import dis
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType


def with_inner(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of the lambdas, comprehensions and functions inside it."""
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from with_inner(each)


@lru_cache(maxsize=1024)
def names_in(code: CodeType) -> frozenset[str]:
    """Those of the globals and the attributes that it uses."""
    return frozenset(name for each in with_inner(code) for name in each.co_names)


def sets_global(code: CodeType) -> bool:
    """Whether it assigns to one."""
    steps = (step for each in with_inner(code) for step in dis.get_instructions(each))
    return any(step.opname == "STORE_GLOBAL" for step in steps)
