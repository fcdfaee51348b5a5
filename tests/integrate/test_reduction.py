"""What a motion conserves, or does not feel, is taken out of its Taylor series."""

import numpy as np
import pytest
from clifford.g3 import e12, e13, e23, layout
from closed_forms import PLANE
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import gamech as gm
from gamech._graph import PARAMETER, STATE, TIME, Graph, constant, ops, variable, varies, walk
from gamech._graph.reduction import with_integrals_held, without_idle_parts
from gamech._graph.residues import Residues

X, Y, Z = (variable(STATE, k) for k in range(3))
T, K = variable(TIME, 0), variable(PARAMETER, 0)
FLOATS = st.floats(allow_nan=False, allow_infinity=False)


def times(number, node):
    return ops.mul(constant(number), node)


def turning(rate):
    """The field that turns (x, y) at some rate."""
    return Graph([ops.neg(ops.mul(rate, Y)), ops.mul(rate, X)])


def changing(field):
    return {node.operation.name for node in walk(field) if node.args and varies(node)}


def went_by_series(run):
    """Collocation takes over 100 evaluations for a step of these."""
    return np.all(run.evaluations < 60 * run.steps)


def test_residues_see_an_identity_that_takes_multiplying_out():
    at, product = Residues(), ops.mul(ops.add(X, Y), ops.sub(X, Y))
    assert at.of(product) == at.of(ops.sub(ops.power(X, 2), ops.power(Y, 2)))
    assert at.of(product) != at.of(ops.add(ops.power(X, 2), ops.power(Y, 2)))


@given(FLOATS, FLOATS)
def test_residues_tell_any_two_floats_apart(a, b):
    at = Residues()
    assert (at.of(times(a, X)) == at.of(times(b, X))) == (a == b)


def test_residues_do_not_take_the_root_of_a_square_for_its_base():
    at = Residues()
    assert at.of(ops.power(ops.power(X, 2), 0.5)) != at.of(X)


def test_a_function_of_an_integral_is_held():
    field = turning(ops.EXP(ops.mul(K, ops.add(ops.power(X, 2), ops.power(Y, 2)))))
    assert "exp" in changing(field) - changing(with_integrals_held(field))


def test_what_misses_being_an_integral_by_one_rounding_unit_is_not():
    field = turning(ops.EXP(ops.add(ops.power(X, 2), times(1 + 2**-52, ops.power(Y, 2)))))
    assert with_integrals_held(field) == field


def test_nor_is_a_norm_that_only_its_own_value_keeps():
    """With the norm held, this field would move away from the circle exponentially."""
    norm = ops.add(ops.power(X, 2), ops.power(Y, 2))
    pull = ops.sub(Y, X), ops.neg(ops.add(X, times(2, Y)))
    outward = ops.div(ops.dot(pull, (X, Y)), norm)
    field = Graph(ops.sub(part, ops.mul(outward, x)) for part, x in zip(pull, (X, Y), strict=True))
    assert with_integrals_held(field) == field


def test_the_part_of_a_gradient_along_a_spin_is_left_out():
    along = ops.EXP(Z)
    by_x, by_y = ops.add(K, ops.mul(along, X)), ops.mul(along, Y)
    rate = ops.sub(ops.mul(by_x, Y), ops.mul(by_y, X))
    assert without_idle_parts(Graph([rate])) == (ops.mul(K, Y),)


def test_a_part_at_which_a_rate_is_merely_least_stays():
    product, written_out = ops.mul(ops.add(X, Y), Z), ops.add(ops.mul(X, Z), ops.mul(Y, Z))
    square = ops.mul(product, ops.sub(product, times(2, written_out)))  # Least at written_out.
    field, at = Graph([ops.add(T, square)]), Residues()
    (rate,) = without_idle_parts(field)
    assert at.of(rate) == at.of(ops.sub(T, ops.power(product, 2)))


def test_the_node_of_an_oblate_planet_keeps_its_phase_for_ten_thousand_turns():
    orbit = gm.Orbit.from_elements(a=2, e=0.3, inc=0.9, node=0.3, peri=1.7, mu=0.5)
    rate = -1.5 * 0.25 / 1024 / (2 * 0.91) ** 2 * np.cos(0.9)
    t = 1e4 * 2 * np.pi / abs(rate)
    run = gm.evolve(gm.hamiltonians.J2(1 / 1024, 1), orbit, t)
    assert went_by_series(run)
    assert run.orbits.node == pytest.approx(0.3, abs=2e-10)


def test_each_member_and_each_run_holds_its_own_values():
    rings = gm.System(PLANE, lambda q, p: (q**2 + p**2) ** 2 / 4)
    radii, t = np.array([0.5, 1.0, 1.5, 2.0]), np.array([[-300.0], [400.0]])
    run = rings.evolve((radii, 0.0), t.ravel(), threads=1)
    assert went_by_series(run)
    assert_allclose(run.coefficients[..., 0], radii * np.cos(radii**2 * t), rtol=0, atol=1e-11)
    for k, radius in enumerate(radii):
        alone = rings.evolve((radius, 0.0), t.ravel())
        assert_array_equal(alone.coefficients, run.coefficients[:, k])


def test_an_integral_may_read_the_time():
    drifting = gm.System(
        gm.Canonical("x", "px", "y", "py"),
        lambda x, px, y, py, t: px + (2 + np.sin(x - t)) * (y**2 + py**2) / 2,
    )
    run = drifting.evolve((5.5, 0.0, 1.0, 0.0), 205.0, t0=5.0)
    assert went_by_series(run)
    assert run.states[2] == pytest.approx(np.cos(200 * (2 + np.sin(0.5))), abs=1e-11)


def test_a_symmetric_top_has_its_derivatives():
    top = gm.System(gm.Bivectors(layout), lambda B: (B[e23] ** 2 + B[e13] ** 2) / 2 + B[e12] ** 2)
    run, t = top.evolve(0.5 * e23 + 0.75 * e12, 100.0, wrt="state"), 100.0
    assert went_by_series(run)
    by_spin = np.abs(run.derivatives["state"][:, 0])
    assert_allclose(by_spin, np.abs([1, 50 * np.cos(0.75 * t), 50 * np.sin(0.75 * t)]), rtol=1e-11)


def test_tangent_vectors_that_are_rescaled_are_not_held_as_they_were():
    """Neighbouring rings shear apart in proportion to the time."""
    space, start = gm.Canonical("x", "px", "y", "py"), (1.0, 0.0, 0.0, 0.0)
    rings = gm.System(space, lambda x, px, y, py: (x**2 + px**2) ** 2 / 4 + (y**2 + py**2) / 2)
    exponents = rings.lyapunov(start, 2000.0, count=1)
    expected = rings.lyapunov(start, 2000.0, count=1, method=gm.Gauss(series=False))
    assert_allclose(exponents, expected, rtol=1e-8)
    assert exponents[0] == pytest.approx(np.log(4000) / 2000, rel=0.3)
