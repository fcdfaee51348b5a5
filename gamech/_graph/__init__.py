"""The graph of scalar operations: build it, simplify it and differentiate it."""

from gamech._graph import ops
from gamech._graph.corners import branch_taken, chooses_nodes, unchecked
from gamech._graph.differentiation import directional, gradient
from gamech._graph.dimensions import added_together
from gamech._graph.elimination import pivots, solve, without_exchanges
from gamech._graph.identities import typical_values, vanishes, vanishing
from gamech._graph.memo import Memo
from gamech._graph.nodes import (
    ONE,
    OPERATIONS,
    PARAMETER,
    STATE,
    STRAY,
    TIME,
    ZERO,
    Expr,
    Graph,
    Operation,
    constant,
    has_branches,
    node,
    rewrite,
    variable,
    varies,
    walk,
)
from gamech._graph.recurrences import Recurrence, has_series, inner_sums, recurrence
from gamech._graph.reduction import parameter_count
from gamech._graph.sharing import with_scales_moved
from gamech._graph.symbolic import require_readable, to_sympy

__all__ = [
    "ONE",
    "OPERATIONS",
    "PARAMETER",
    "STATE",
    "STRAY",
    "TIME",
    "ZERO",
    "Expr",
    "Graph",
    "Memo",
    "Operation",
    "Recurrence",
    "added_together",
    "branch_taken",
    "chooses_nodes",
    "constant",
    "directional",
    "gradient",
    "has_branches",
    "has_series",
    "inner_sums",
    "node",
    "ops",
    "parameter_count",
    "pivots",
    "recurrence",
    "require_readable",
    "rewrite",
    "solve",
    "to_sympy",
    "typical_values",
    "unchecked",
    "vanishes",
    "vanishing",
    "variable",
    "varies",
    "walk",
    "with_scales_moved",
    "without_exchanges",
]
