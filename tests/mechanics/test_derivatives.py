"""Derivatives of runs, against closed forms and against differences of plain runs."""

import pickle

import numpy as np
import pytest
from clifford.g3 import e1, e2, e3, e12, e13, e23, layout
from numpy.testing import assert_allclose, assert_array_equal

import gamech as gm
from gamech.mechanics import Unsuitable, ValidityWarning

LINE = gm.Canonical("q", "p")
PARTICLE = gm.Canonical(x=(layout, [1]), p=(layout, [1]))
T = np.array([-1.5, 0.0, 0.7, 4.0])


@gm.hamiltonian
def spring(q, p, w):
    return (p**2 + w**2 * q**2) / 2


@gm.hamiltonian
def pendulum(q, p, g):
    return p**2 / 2 - g * np.cos(q)


@gm.dissipation
def friction(q, p, c):
    return -c * p


def slope(function, x, h=1e-3):
    """A central difference of sixth order."""
    one, two, three = (function(x + k * h) - function(x - k * h) for k in (1, 2, 3))
    return (45 * one - 9 * two + three) / (60 * h)


def test_henon_heiles_has_the_values_of_heyoka():
    @gm.hamiltonian
    def H(x, px, y, py, lam):
        return (x**2 + px**2 + y**2 + py**2) / 2 + lam * (x**2 * y - y**3 / 3)

    system = gm.System(gm.Canonical("x", "px", "y", "py"), H(lam=1.0))
    found = system.evolve((0.1, 0.2, 0.1, 0.3), 30, wrt=["state", "lam"]).derivatives
    assert_allclose(found["lam"], [-1.08829585, 0.82767997, -0.00379704, 0.84404714], atol=5e-9)
    form = np.kron(np.eye(2), [[0, 1], [-1, 0]])
    assert_allclose(found["state"].T @ form @ found["state"], form, atol=1e-13)


@pytest.mark.parametrize("unit", [1.0, 1e-12, 1e12])
@pytest.mark.parametrize("q0", [0.0, 1.0])
def test_an_oscillator_to_round_off_in_any_units_and_even_at_rest(unit, q0):
    w, t = 2 / unit, 10 * T * unit
    found = gm.System(LINE, spring(w=w)).evolve((q0, 0), t, wrt=["w", "state"]).derivatives
    c, s = np.cos(w * t), np.sin(w * t)
    scaled = found["state"] * [[1, w], [1 / w, 1]]
    assert_allclose(scaled, np.moveaxis([[c, s], [-s, c]], -1, 0), atol=1e-13)
    by_w = q0 * np.array([-w * t * s, -s - w * t * c]).T
    assert_allclose(found["w"] * [w, 1], by_w, atol=1e-11)


def test_a_member_has_the_bits_of_its_single_run_and_a_force_keeps_its_work():
    def run(g, c=0.3, **options):
        return gm.System(LINE, pendulum(g=g), force=friction(c=c)).evolve((1, 0), T, **options)

    many = run(np.array([[1.0, 2.0, 3.0]]), wrt=["c", "state"])
    assert many.derivatives["state"].shape == (4, 1, 3, 2, 2)
    assert_array_equal(
        many.derivatives["c"][:, 0, 1], run(2.0, wrt=["c", "state"]).derivatives["c"]
    )
    expected = slope(lambda c: run(2.0, c).coefficients, 0.3)
    assert_allclose(many.derivatives["c"][:, 0, 1], expected, atol=1e-10)
    assert_allclose(many.work[:, 0, 1], run(2.0).work, atol=1e-13)


def test_multivectors_and_matrices_add_axes():
    @gm.hamiltonian
    def H(x, p, pull, tide: gm.Matrix):
        return p**2 / 2 - (pull | x) + tide[0, 1] * (x | e2)

    system = gm.System(PARTICLE, H(pull=e3, tide=np.zeros((2, 2))))
    found = system.evolve((e1, e2), 3.0, wrt=["pull", "tide"]).derivatives
    assert_allclose(found["pull"], np.kron([[4.5], [3]], np.eye(3)), atol=1e-14)
    assert found["tide"].shape == (6, 2, 2)
    assert_allclose(found["tide"][:, 0, 1], [0, -4.5, 0, 0, -3, 0], atol=1e-14)


@pytest.mark.parametrize("options", [{}, {"method": gm.LieGroup(), "dt": 0.005}])
def test_a_rotor_by_its_angular_velocity(options):
    omega = np.array([0.3, -0.2, 1.0])
    found = gm.evolve_rotor(1, omega, 2.0, wrt="omega", **options).derivatives["omega"]

    def exact(w):
        return gm.exp(w[0] * e23 - w[1] * e13 + w[2] * e12).value[[0, 4, 5, 6]]

    for k, axis in enumerate(np.eye(3)):
        assert_allclose(found[:, k], slope(lambda x: exact(omega + x * axis), 0), atol=1e-9)  # noqa: B023


def test_a_lagrangian():
    L = gm.hamiltonian(lambda q, v, m: (m + q**2) * v**2 / 2 - q**2)

    def run(m, **options):
        return gm.System.from_lagrangian(LINE, L(m=m)).evolve((1, 0.5), T, **options)

    expected = slope(lambda m: run(m).coefficients, 2.0)
    assert_allclose(run(2.0, wrt="m").derivatives["m"], expected, atol=1e-10)


def test_the_start_follows_a_constraint_that_a_parameter_moves():
    rod = gm.hamiltonian(lambda x, p, length: x**2 - length**2)

    def system(length):
        return gm.System(PARTICLE, lambda x, p: p**2 / 2 + (x | e3), constraints=rod(length=length))

    def plain(length, push=0.0):
        start = system(length).project((0.6 * e1 - 0.8 * e3, e2 + push * e1))
        return system(length).evolve(start, T).coefficients

    run = system(1.0).evolve((0.6 * e1 - 0.8 * e3, e2), T, wrt=["length", "state"])
    assert_allclose(run.derivatives["state"][..., 3], slope(lambda x: plain(1.0, x), 0), atol=1e-9)
    x, by_length = run.coefficients[:, :3], run.derivatives["length"][:, :3]
    assert_allclose(np.sum(x * by_length, axis=1), 1, atol=1e-13)


def test_many_parts():
    H = gm.hamiltonian(lambda B, J: J * np.sum(~B | np.roll(B, 1)))
    system = gm.System(gm.Many(gm.Bivectors(layout), 3), H(J=0.5))
    run = system.evolve([e12, e13 + e23, e23], 2.0, wrt=["J", "state"])
    assert run.derivatives["state"].shape == (3, 3, 9)
    rates = [B.value[4:7] for B in system.rate(run.states)]
    assert_allclose(run.derivatives["J"], 2.0 / 0.5 * np.array(rates), atol=1e-12)


def test_events_move_in_time():
    events = [gm.Event(lambda q, p: q), gm.Event.extremum(lambda q, p: p, "max")]
    w = np.array([2.0, 3.0])
    zeros, peaks = gm.System(LINE, spring(w=w)).evolve((1, 0), 5, events=events, wrt="w").events
    for each in (zeros, peaks):
        assert_allclose(each.time_derivatives["w"], -each.t / w[each.member], atol=1e-13)
        assert_allclose(each.derivatives["w"][:, 0], 0, atol=1e-13)
    assert_allclose(peaks.derivatives_of(lambda q, p: p**2)["w"], 2 * w[peaks.member])


def test_with_a_clock_the_outputs_stay_at_its_values():
    def run(g, **options):
        system, event = gm.System(LINE, pendulum(g=g)), gm.Event(lambda q, p: p - 2.7)
        return system.evolve((0, 3), [1, 5], clock=lambda q, p: q, events=event, **options)

    found = run(1.0, wrt="g")
    assert_allclose(found.derivatives["g"], slope(lambda g: run(g).coefficients, 1), atol=1e-10)
    expected = slope(lambda g: run(g).events[0].t, 1)
    assert_allclose(found.events[0].time_derivatives["g"], expected, atol=1e-10)


def test_derivatives_are_saved_streamed_and_carried_on(tmp_path):
    system = gm.System(LINE, pendulum(g=np.array([1.0, 2.0])), force=friction(c=0.1))
    options = {"wrt": ["g", "state"], "events": gm.Event(lambda q, p: q)}
    run = system.evolve((1, 0), [2, 6], **options)
    run.save(tmp_path / "run.h5")
    streams = [system.evolve((1, 0), [2, 6], stream=tmp_path / "s.h5", **options) for _ in "12"]
    for other in (gm.load(tmp_path / "run.h5"), pickle.loads(pickle.dumps(run)), *streams):
        assert_array_equal(other.derivatives["state"], run.derivatives["state"])
        assert_array_equal(
            other.events[0].time_derivatives["g"], run.events[0].time_derivatives["g"]
        )
    onward = system.evolve(gm.load(tmp_path / "s.h5"), 9, wrt="state").derivatives["state"]
    assert_allclose(onward, system.evolve((1, 0), 9, wrt="state").derivatives["state"], atol=1e-12)
    with pytest.raises(ValueError, match="has no derivatives by 'c'"):
        system.evolve(run, 9, wrt="c")
    assert not system.evolve(run, 9).derivatives


def test_a_jump_is_warned_of_once_it_is_crossed_and_a_kink_is_not():
    wedge = gm.System(LINE, lambda q, p: p**2 / 2 + abs(q))
    assert_allclose(wedge.evolve((1, 0), 1, wrt="state").derivatives["state"], [[1, 1], [0, 1]])
    with pytest.warns(ValidityWarning, match="crosses a jump"):
        wedge.evolve((1, 0), 2, wrt="state")
    floor = gm.System(LINE, lambda q, p: p**2 / 2 + q + np.minimum(q, 0) ** 2)

    def exact(q):
        angle = 2**0.5 * (3 - (2 * q) ** 0.5)
        return np.cos(angle) / 2 - q**0.5 * np.sin(angle)

    found = floor.evolve((1, 0), 3, wrt="state").derivatives["state"]
    assert_allclose(found[0, 0], slope(exact, 1), rtol=1e-11)


def test_bad_requests():
    system = gm.System(LINE, pendulum(g=1.0) + spring(w=1.0) + spring(w=2.0))
    for wrt, error, message in [
        (["gg"], ValueError, "unknown name 'gg': did you mean 'g'"),
        (["w"], ValueError, "'w' is shared by 2 terms"),
        (["g", "g"], ValueError, "twice"),
        (True, TypeError, "must list names"),
    ]:
        with pytest.raises(error, match=message):
            system.evolve((1, 0), 1, wrt=wrt)
    with pytest.raises(KeyError, match=r"pass wrt=\['g'\]"):
        system.evolve((1, 0), 1).derivatives["g"]
    top = gm.System(gm.Bivectors(layout), lambda B: B[e12] ** 2)
    with pytest.raises(Unsuitable, match="tangent vectors"):
        top.evolve(e12 + e13, 1, wrt="state", method=gm.SphericalMidpoint(), dt=0.1)


@pytest.mark.parametrize("options", [{}, {"dt": 0.2}])
def test_a_parameter_that_symmetry_leaves_idle_costs_no_steps(options):
    @gm.hamiltonian
    def H(R, B, C, weight):
        return (
            (B[e23] ** 2 + B[e13] ** 2) / 4 + B[e12] ** 2 / (2 * C) + weight * ((~R * e3 * R) | e3)
        )

    asleep, start = gm.System(gm.RigidBody(layout), H(C=1.0, weight=1.5)), (1, 5 * e12)
    run = asleep.evolve(start, 100, wrt=["state", "C", "weight"], **options)
    assert_allclose(run.derivatives["weight"], 0, atol=1e-12)
    assert_allclose(np.linalg.norm(run.derivatives["C"]), 250)
    plain = asleep.evolve(start, 100, method=gm.Gauss(series=False), **options)
    assert run.steps < 3 * plain.steps
