"""The parts of a step of collocation: its matrix, and the products of its field."""

import numpy as np
import pytest
from closed_forms import OSCILLATOR
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import legendre
from numpy.testing import assert_allclose
from scipy.linalg import pascal

import gamech as gm
from gamech._compiler import row_kernel
from gamech._engine.methods.tableau import stage_matrix
from gamech._graph import PARAMETER, STATE, Graph, ops, variable, walk, with_scales_moved

X, Y, Z = (variable(STATE, k) for k in range(3))
S = variable(PARAMETER, 0)


@pytest.mark.parametrize("stages", range(1, 9))
def test_a_step_of_a_spring_is_the_diagonal_pade_approximant(stages):
    k, h = np.arange(stages + 1), stages / 2  # Long enough to tell one order from the next.
    binomials = pascal(2 * stages + 1, kind="lower", exact=False)
    factorials = np.cumprod(np.maximum(k, 1))
    above = binomials[stages, k] / binomials[2 * stages, k] / factorials @ (-1j * h) ** k
    turn = above / above.conjugate()
    run = OSCILLATOR.evolve((1.0, 0.0), h, method=gm.Gauss(stages), dt=h)
    assert_allclose(run.coefficients, [turn.real, turn.imag], rtol=0, atol=2e-15)


def test_the_matrix_integrates_every_polynomial_below_the_eighth_degree():
    x = legendre.leggauss(8)[0][[3, 2, 1, 0, 4, 5, 6, 7]]
    (ratios, weights), nodes, k = stage_matrix(8), (1 + x[:, None]) / 2, np.arange(8)
    assert_allclose((ratios * weights) @ nodes**k, nodes ** (k + 1) / (k + 1), rtol=0, atol=3e-16)


def spin_in_units(scale):
    """Euler's equations for a function of `scale` times the spin, as a gradient gives them."""
    x, y, z = (ops.mul(scale, each) for each in (X, Y, Z))
    a, b, c = (ops.mul(scale, ops.call("sin", each)) for each in (x, y, z))
    pairs = ((b, Z), (c, Y)), ((c, X), (a, Z)), ((a, Y), (b, X))
    return Graph(ops.sub(ops.mul(*one), ops.mul(*other)) for one, other in pairs)


def products(field):
    return sum(node.operation is ops.MUL for node in walk(field))


@given(st.lists(st.floats(-2, 2), min_size=4, max_size=4))
def test_a_scale_moves_from_a_gradient_to_the_state_and_keeps_the_rates(numbers):
    state, scale = np.array(numbers[:3]), numbers[3]
    moved = with_scales_moved(spin_in_units(S))
    assert products(moved) == 9
    rates = row_kernel(moved)(state, np.array([[scale]]))
    assert_allclose(rates, scale * np.cross(np.sin(scale * state), state), rtol=0, atol=4e-15)


def test_a_scale_stays_where_it_has_never_met_the_state():
    sines = (ops.mul(S, ops.call("sin", each)) for each in (X, Y))
    field = Graph(ops.mul(each, Z) for each in sines)
    assert with_scales_moved(field) == field
