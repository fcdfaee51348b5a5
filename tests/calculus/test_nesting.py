"""A trace inside another has variables of its own."""

import numpy as np
import pytest
from calculus.tracing import assert_same, traced
from clifford import MVArray
from clifford.g3 import e1, e2, e3, e12, layout

import gamech as gm
from gamech.calculus import sum_over, take

D = gm.derivative


@gm.hamiltonian
def spring(x, k):
    return k * (x | x) / 2


def test_a_derivative_inside_a_derivative_sees_the_outer_variable():
    found = D(lambda x: D(lambda y: (x | y) * (y | y))(1.0 * e1) | e1)(2.0 * e1)
    assert_same(found, 3 * e1, layout)


def test_three_derivatives_nest():
    def inner(x):
        return D(lambda y: D(lambda z: (x | y) * (y | z) * (x | z))(1.0 * e1) | e1)(3.0 * e1) | e1

    assert_same(D(inner)(2.0 * e1), 48 * e1, layout)  # Along e1, ∂³(x² y² z²) is 8 x y z.


def test_a_derivative_inside_a_hamiltonian_sees_its_state():
    found = traced(lambda B: D(lambda y: (y | y) * B[e12])(1.0 * e1) | e1, 3.0 * e12)
    assert_same(found, 6, layout)


def test_a_derivative_inside_a_hamiltonian_sees_its_time_and_parameters_beside_its_own():
    @gm.hamiltonian
    def H(x, t, c):
        return D(lambda y: c * t * spring(k=7.0)(y))(1.0 * e1) | x

    assert H(c=3.0)(2.0 * e1, t=5.0) == pytest.approx(3 * 5 * 7 * 2)


def test_a_derivative_that_needs_nothing_of_the_outer_trace_is_plain():
    found = traced(lambda x: float(D(spring(k=7.0))(1.0 * e1)[e1]) * x, 2.0 * e2)
    assert_same(found, 14 * e2, layout)


def test_a_derivative_inside_a_trace_takes_an_array_of_points():
    points = MVArray([1.0 * e1, 2.0 * e2])
    found = traced(lambda B: sum(D(lambda y: (y | y) * B[e12])(points)), 3.0 * e12)
    assert_same(found, 6 * e1 + 12 * e2, layout)


def test_a_traced_parameter_serves_inside_its_own_trace():
    found = traced(lambda x: D(spring(k=x | x))(1.0 * e1) | x, 2.0 * e1)
    assert_same(found, 8, layout)


def test_a_run_that_needs_nothing_of_the_outer_trace_is_a_constant():
    found = traced(lambda x: gm.evolve_rotor(1, lambda t: e3, 1.0).coefficients[0] * x, 1.0 * e1)
    assert_same(found, np.cos(0.5) * e1, layout)


def test_a_run_cannot_be_differentiated():
    with pytest.raises(TypeError, match="has left"):
        D(lambda w: gm.evolve_rotor(1, lambda t: w, 1.0).coefficients[0])(2.0 * e3)


def test_a_traced_parameter_cannot_enter_a_run():
    def H(w):
        omega = gm.dissipation(lambda s, k: k * e12)(k=w[e3])
        return gm.evolve_rotor(layout.scalar, omega, 1.0).coefficients[0]

    with pytest.raises(TypeError, match="has left"):
        traced(H, 2.0 * e3)


def test_a_traced_orbit_cannot_enter_a_run_as_a_parameter():
    orbit, pair = gm.Orbit.from_elements(a=1, e=0.5, mu=1), gm.hamiltonian(lambda o, p: o.e * p.e)
    with pytest.raises(TypeError, match="has left"):
        gm.evolve(lambda o: gm.evolve(pair(p=o), orbit, 1.0).orbits.e, orbit, 1.0)


@pytest.mark.parametrize(
    ("term", "right"),
    [
        (lambda w, x: D(lambda y: w * (y | y))(1.0 * e1), lambda w, x: 2 * w * e1),
        (lambda w, x: D(lambda y: w * (y | y))(x), lambda w, x: 2 * w * x),
        (lambda w, x: D(lambda y: (y | y) * (y | x))(w * x), lambda w, x: 3 * w * w * x**3),
        (
            lambda w, x: D(lambda y: sum_over(lambda u: u * (y | y), [1, 4]))(1.0 * e1),
            lambda w, x: 10 * e1,
        ),
        (
            lambda w, x: D(lambda y: sum_over(lambda v: w * (v | y), [y, 2 * y]))(w * x),
            lambda w, x: 6 * w * w * x,
        ),
        (
            lambda w, x: D(lambda y: take([y, 2 * y, 5 * y], w) | y)(x),
            lambda w, x: 2 * [1, 2, 5][w] * x,
        ),
    ],
)
def test_a_derivative_inside_a_sum_is_that_of_one_term(term, right):
    x = 2.0 * e1 + e2
    found = traced(lambda x: sum_over(lambda w: term(w, x), [1, 2]), x)
    assert_same(found, right(1, x) + right(2, x), layout)


def test_an_entry_of_a_column_cannot_leave_its_sum():
    entries = []
    with pytest.raises(TypeError, match="outside that sum"):
        traced(lambda x: sum_over(lambda w: entries.append(w) or x, [1, 2]) * entries[0], 1.0 * e1)


def test_a_run_inside_a_hamiltonian_cannot_read_its_state():
    def H(q, p):
        return p**2 / 2 + q * gm.evolve_rotor(1, lambda t: p * e3, 1.0).coefficients[0]

    with pytest.raises(TypeError, match="has left"):
        gm.System(gm.Canonical("q", "p"), H).evolve((1, 0), 1.0)


def test_a_value_kept_from_an_earlier_trace_is_refused_and_left_where_it_was():
    kept = []

    def H(q, p):
        kept.append(p)
        return (q**2 + p**2) / 2

    for _ in range(2):  # To keep one does no harm.
        gm.System(gm.Canonical("q", "p"), H).evolve((1, 0), 1.0)
    first = kept[0]
    with pytest.raises(TypeError, match="has left"):
        gm.System(gm.Canonical("a", "b"), lambda a, b: a**2 + kept[0] ** 2).evolve((1, 0), 1.0)
    assert kept[0] is first


SHARED = None


def test_one_term_may_leave_a_value_in_a_global_for_the_next():
    def first(q, p):
        global SHARED
        SHARED = q**2
        return p**2 / 2

    H = gm.hamiltonian(first) + (lambda q, p: SHARED / 2)
    assert gm.System(gm.Canonical("q", "p"), H).energy((3, 4)) == 12.5
