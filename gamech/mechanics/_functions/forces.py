"""Forces: functions of a state whose values are added to the rates of its momenta."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gamech._graph import ZERO, Expr, ops
from gamech._tracer import Trace, TracedArray, WrittenArray
from gamech.mechanics._functions.hamiltonian_terms import Hamiltonian, as_hamiltonian
from gamech.mechanics._spaces import (
    Bundle,
    PhaseSpace,
    Repeated,
    Variable,
    leaf_places,
    leaf_spans,
    leaves,
    nodes_for_parts,
)


def as_force(value: Any) -> Hamiltonian | None:
    """The sum of some forces, from one of them or a list; or None."""
    if not isinstance(value, list | tuple):
        return None if value is None else as_hamiltonian(value)
    terms = list(map(as_hamiltonian, value))
    return sum(terms[1:], terms[0]) if terms else None


def force_rates(
    force: Hamiltonian, space: PhaseSpace, trace: Trace, arguments: Sequence[Any]
) -> tuple[Expr, ...]:
    """What a force adds to the rate of each component of a space."""
    variables, states = space._variables, list(leaves(arguments))
    items = list(variables.leaves())
    places: list[Sequence[int]]
    if any(isinstance(state, WrittenArray) for state in states):
        places = [each.ravel().tolist() for each in leaf_places(variables)]
    else:
        places = [range(span.start, span.stop) for span in leaf_spans(variables)]
    rates = [ZERO] * sum(map(len, places))
    with trace:
        for on, value in force._parts(trace, arguments):
            targets = _momenta(space, on)
            if any(
                isinstance(states[k], TracedArray) for k in targets
            ):  # It has one for each part.
                parts = (
                    list(leaves(value)) if len(targets) > 1 or isinstance(value, tuple) else [value]
                )
            else:
                parts = list(leaves(value.tolist() if isinstance(value, np.ndarray) else value))
            if len(parts) != len(targets):
                raise ValueError(_miscounted(len(parts), [items[k].name for k in targets]))
            for k, part in zip(targets, parts, strict=True):
                kind = Variable(f"the force on {items[k].name}", items[k].layout, items[k].grades)
                if part is None:
                    continue
                many = isinstance(states[k], TracedArray)
                nodes = nodes_for_parts(kind, part, states[k]) if many else kind.nodes(part)
                for place, node in zip(places[k], nodes, strict=True):
                    rates[place] = ops.add(rates[place], node)
    return tuple(rates)


def _momenta(space: PhaseSpace, on: Sequence[int] | None) -> list[int]:
    """The leaves that a force pushes, if it is placed on some arguments or on all.

    Placed on a coordinate, it pushes that coordinate's momentum.
    """
    variables = space._variables
    variables = variables.part if isinstance(variables, Repeated) else variables
    arguments = variables.items if isinstance(variables, Bundle) else (variables,)
    owners = [k for k, argument in enumerate(arguments) for _ in argument.leaves()]
    momentum_of = {pair.coordinate: pair.momentum for pair in space._pairs()}
    if on is None:
        return [leaf for leaf in range(len(owners)) if leaf not in momentum_of]
    chosen = (leaf for k in on for leaf, owner in enumerate(owners) if owner == k % len(arguments))
    return list(dict.fromkeys(momentum_of.get(leaf, leaf) for leaf in chosen))


def _miscounted(count: int, names: Sequence[str]) -> str:
    if len(names) == 1:
        return f"the force gives {count} values, but must give one: the rate added to {names[0]}"
    return (
        f"the force gives {count} value(s), but acts on ({', '.join(names)}): give a tuple with "
        "one for each, with 0 where there is none, or place it with gamech.dissipation(f).on(…)"
    )
