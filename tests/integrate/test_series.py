"""The Taylor series that takes over from collocation, and the polynomial that gives outputs."""

import ctypes
import random

import h5py
import mpmath
import numpy as np
import pytest
import scipy.special
from clifford.g3 import e1, e2, e3, e12, e13, e23, layout
from closed_forms import OSCILLATOR, PENDULUM, PLANE, swing
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.special import beta, ellipj, ellipk

import gamech as gm
from gamech._compiler import LANES, ORDER, row_kernel, series_kernel
from gamech._graph import (
    OPERATIONS,
    PARAMETER,
    STATE,
    TIME,
    Graph,
    constant,
    has_series,
    ops,
    parameter_count,
    variable,
)

COLLOCATION = gm.Gauss(series=False)
KEPLER = gm.System(
    gm.Canonical("x", "px", "y", "py"),
    lambda x, px, y, py: (px**2 + py**2) / 2 - 1 / np.sqrt(x**2 + y**2),
)


@gm.hamiltonian
def power_law(x, px, y, py, n):
    return (px**2 + py**2) / 2 - (x**2 + y**2) ** n


#: A power that is a parameter has no series, so outputs come from collocation's polynomial.
KEPLER_WITH_NO_SERIES = gm.System(KEPLER.space, power_law(n=-0.5))
X, T = variable(STATE, 0), variable(TIME, 0)


def went_by_series(run):
    """A series counts an evaluation for each order, and collocation eight for each sweep."""
    return np.all(run.evaluations < 36 * run.steps)


def expanded(field, state, t, h, parameters=()):
    """The terms of each component, their sums, and the fraction of the step that those reach."""
    kernel, address, double = series_kernel(Graph(field)), ctypes.c_void_p, ctypes.c_double
    point = np.array([*parameters[: parameter_count(Graph(field))], t, *state])
    state, constants = np.array(state), np.empty(kernel.constants)
    terms, increment, report = np.zeros((ORDER + 1, LANES)), np.zeros(LANES), np.zeros(2)
    prepare = ctypes.CFUNCTYPE(None, address, address)(kernel.prepare)
    prepare(point.ctypes.data, constants.ctypes.data)
    expand = ctypes.CFUNCTYPE(None, address, *[double] * 3, *[address] * 4)
    arrays = (each.ctypes.data for each in (constants, terms, increment, report))
    expand(kernel.evaluate)(state.ctypes.data, t, h, 1e-16, *arrays)
    return terms[:, : len(state)], increment[: len(state)], report[0]


def terms_of(rate, x, t, h):
    terms, increment, fraction = expanded([rate], [x], t, h)
    return terms[:, 0], increment[0], fraction


KNOWN = {"cbrt": mpmath.cbrt, "nudge": lambda x: x}
FUNCTIONS = {
    **{
        name: (operation, KNOWN.get(name) or getattr(mpmath, name))
        for name, operation in OPERATIONS.items()
        if operation.analytic
    },
    **{
        f"power {n}": (lambda x, n=n: ops.power(x, n), lambda x, n=n: x**n)
        for n in (2, 3, 4, -1, -2, 0.5, 2.5, -1.5)
    },
    "two powers": (
        lambda x: ops.add(ops.power(x, -2.5), ops.power(x, -3.5)),
        lambda x: x**-2.5 + x**-3.5,
    ),
}


@pytest.mark.parametrize("degree", [1, 2], ids=["even pace", "uneven pace"])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_terms_under_each_function_are_its_taylor_coefficients(name, degree):
    (traced, exact), h, t, offset = FUNCTIONS[name], 0.125, 0.25, 1.5 if name == "acosh" else 0.375
    rate = traced(ops.add(constant(offset), ops.mul(constant(0.75), ops.power(T, degree))))
    terms, increment, fraction = terms_of(rate, 1.0, t, h)

    def slope(s):
        return exact(offset + 0.75 * s**degree)

    with mpmath.workdps(30):
        slopes = mpmath.taylor(slope, t, 8)
        whole = mpmath.quad(slope, [t, t + fraction * h], method="gauss-legendre")
    expected = [float(c) * h ** (k + 1) / (k + 1) for k, c in enumerate(slopes)]
    assert_allclose(terms[1:10], expected, rtol=1e-12, atol=1e-22)
    assert increment == pytest.approx(float(whole), rel=1e-15)


def random_field(seed):
    """Five rates that share their parts, of the state, the time and two parameters."""
    rng = random.Random(seed)
    pool = [T, *(variable(STATE, k) for k in range(5)), *(variable(PARAMETER, k) for k in (0, 1))]

    def above_one(x):
        return ops.add(constant(1.5), ops.power(x, 2))

    rules = [
        *[ops.add, ops.sub, ops.mul] * 2,
        lambda a, b: ops.mul(constant(rng.choice([2, -0.5, 3, -0.3])), a),
        lambda a, b: ops.sub(ops.mul(pool[6], a), ops.mul(constant(0.75), a)),
        lambda a, b: ops.div(a, above_one(b)),
        lambda a, b: ops.power(above_one(a), rng.choice([0.5, -0.5, -1.5, 0.3])),
        lambda a, b: ops.call(rng.choice(["sin", "cos", "tanh", "atan", "erf"]), a),
        lambda a, b: ops.mul(ops.LOG(above_one(a)), ops.EXP(ops.neg(ops.power(b, 2)))),
    ]
    while len(pool) < 24:
        new = rng.choice(rules)(rng.choice(pool), rng.choice(pool))
        pool += [new] * has_series(Graph([new]))
    return Graph(pool[-5:])


@pytest.mark.parametrize("seed", range(12))
def test_a_step_in_a_random_field_agrees_with_dormand_and_prince(seed):
    field, start, parameters = random_field(seed), [0.3, -0.7, 0.5, 0.9, 0.0], np.array([0.8, -1.3])
    _, increment, fraction = expanded(field, start, 0.4, 0.05, parameters)

    def rates(t, y):
        return row_kernel(field)(y, parameters[None], t)

    span = 0.4, 0.4 + 0.05 * fraction
    expected = solve_ivp(rates, span, start, "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    assert fraction > 0.5
    assert_allclose(start + increment, expected, rtol=0, atol=1e-13)


@pytest.mark.parametrize("h", [0.125, 0.375, 0.75])
def test_the_series_of_a_blow_up_is_geometric_and_summed_as_far_as_it_is_exact(h):
    terms, increment, fraction = terms_of(ops.power(X, 2), 1.0, 0.0, h)
    reached = fraction * h
    assert_allclose(terms, h ** np.arange(ORDER + 1), rtol=1e-14)
    assert reached == pytest.approx(min(h, 1e-16 ** (1 / (ORDER - 1))), rel=0.1)
    assert increment == pytest.approx(reached / (1 - reached), rel=4e-16, abs=0)


@pytest.mark.parametrize(
    "rate",
    [ops.FABS(X), ops.power(X, 7), ops.ATAN2(X, T), ops.POW(X, T), ops.ELLIPK(X), ops.CLAMP(X)],
    ids=lambda rate: rate.operation.name,
)
def test_a_field_with_a_kink_a_cut_or_a_flat_power_has_no_series(rate):
    assert not has_series(Graph([rate]))


@pytest.mark.parametrize("direction", [1, -1])
def test_a_pendulum_follows_jacobis_functions_at_every_output(direction):
    t = direction * np.linspace(0, 200, 3001)
    run = PENDULUM.evolve((0.0, 1.0), t)
    assert went_by_series(PENDULUM.evolve((0.0, 1.0), t[-1]))
    assert_allclose(run.coefficients, swing(1.0, t), rtol=0, atol=2e-13)


def test_a_free_top_follows_jacobis_functions():
    top = gm.System(gm.Bivectors(layout), lambda B: (2 * B[e23] ** 2 + B[e13] ** 2) / 2)
    t = np.linspace(0, 300, 50)
    run = top.evolve(0.6 * e23 + e12, t)
    sn, cn, dn, _ = ellipj(np.sqrt(2) * t, 0.36)
    assert went_by_series(run)
    expected = np.abs([dn, 0.6 * np.sqrt(2) * sn, 0.6 * cn]).T
    assert_allclose(np.abs(run.coefficients), expected, rtol=0, atol=3e-13)


def test_a_driven_rotor_is_two_steady_turns():
    def omega(t):
        return e3 + 0.2 * (e1 * np.cos(t) + e2 * np.sin(t))

    run = gm.evolve_rotor(1, omega, 300.0)
    expected = np.cos(30) + np.sin(30) * e23, np.cos(150) + np.sin(150) * e12
    assert run.steps < gm.evolve_rotor(1, omega, 300.0, method=COLLOCATION).steps * 0.6
    assert_allclose(run.states.value, (expected[0] * expected[1]).value, rtol=0, atol=2e-13)


def test_events_are_found_on_it():
    run = PENDULUM.evolve((0.0, 1.0), 300.0, events=lambda q, p: p)
    quarters = 2 * np.arange(len(run.events[0].t)) + 1
    assert len(quarters) == round(300 / (2 * ellipk(0.25)))
    assert_allclose(run.events[0].t, quarters * ellipk(0.25), rtol=2e-15)


@pytest.mark.parametrize("options", [{}, {"method": COLLOCATION}], ids=["series", "collocation"])
def test_an_output_has_the_same_bits_among_any_others(options):
    t = np.linspace(0, 100, 4001)
    orbits = [(system, (0.4, 0.0, 0.0, 2.0)) for system in (KEPLER, KEPLER_WITH_NO_SERIES)]
    for system, start in (PENDULUM, (0.0, 1.0)), *orbits:
        many = system.evolve(start, t, events=lambda *state: state[0], **options)
        few = system.evolve(start, t[::250], **options)
        assert_array_equal(many.coefficients[::250], few.coefficients)


@pytest.mark.parametrize("system", [KEPLER, KEPLER_WITH_NO_SERIES], ids=["series", "collocation"])
def test_many_outputs_are_exact_and_cost_no_more_than_one_a_step(system):
    anomaly = np.linspace(1, 7, 5000)
    run = system.evolve((0.4, 0.0, 0.0, 2.0), anomaly - 0.6 * np.sin(anomaly))
    expected = [np.cos(anomaly) - 0.6, 0.8 * np.sin(anomaly)]
    assert_allclose(run.coefficients[:, ::2].T, expected, rtol=0, atol=3e-14)
    assert run.evaluations < 200 * run.steps


def test_members_have_the_bits_of_single_runs_whenever_the_series_is_compiled():
    @gm.hamiltonian
    def H(q, p, k):
        return p**2 / 2 + 1.0009765625 * q**2 / 2 + k * q**3

    k = np.array([0.0, 0.01, 0.05, 0.1, -0.02])
    first = gm.System(PLANE, H(k=k[1])).evolve((1.0, 0.0), 200.0)
    together = gm.System(PLANE, H(k=k)).evolve((1.0, 0.0), 200.0, threads=2)
    assert went_by_series(first)
    assert_array_equal(together.coefficients[1], first.coefficients)
    for each, end in zip(k, together.coefficients, strict=True):
        assert_array_equal(gm.System(PLANE, H(k=each)).evolve((1.0, 0.0), 200.0).coefficients, end)


@pytest.mark.parametrize(
    "well",
    [lambda q: -np.cos(q), lambda q: np.hypot(q, 1e-5), lambda q: q**2 / 2 + np.exp(-900 * q**2)],
    ids=["smooth", "kink", "bump"],
)
def test_a_watched_run_takes_the_steps_of_one_that_coasts(well):
    system = gm.System(PLANE, lambda q, p: p**2 / 2 + well(q))
    never = gm.Event(lambda q, p: q - 100)
    free, watched = (system.evolve((2.0, 0.0), 300.0, events=each) for each in (None, never))
    assert_array_equal(free.coefficients, watched.coefficients)
    assert (free.steps, free.evaluations) == (watched.steps, watched.evaluations)


def test_it_stops_at_max_steps():
    with pytest.raises(gm.IntegrationError, match="max_steps = 777") as error:
        PENDULUM.evolve((0.0, 1.0), 1e6, max_steps=777)
    assert error.value.run.steps == 777


def test_a_short_run_compiles_no_series():
    system = gm.System(PLANE, lambda q, p: p**2 / 2 + 1.001953125 * q**2 / 2)
    before = series_kernel.cache_info().misses
    system.evolve((1.0, 0.0), 1.0)
    assert series_kernel.cache_info().misses == before
    system.evolve((1.0, 0.0), 100.0)
    assert series_kernel.cache_info().misses == before + 1


@pytest.mark.parametrize("options", [{"method": COLLOCATION}, {"tol": 1e-14}, {"dt": 1.0}])
def test_it_takes_only_steps_that_are_meant_to_be_exact(options):
    assert went_by_series(OSCILLATOR.evolve((1.0, 0.0), 500.0))
    assert not went_by_series(OSCILLATOR.evolve((1.0, 0.0), 500.0, **options))


@pytest.mark.parametrize(("size", "pace"), [(1e-70, 1), (1e60, 1e-18), (1e-30, 1e25), (1e90, 1)])
def test_units_do_not_matter(size, pace):
    @gm.hamiltonian
    def H(q, p, unit):
        return pace * (p**2 + q**2 * (q / unit) ** 2 / 2) / 2

    run = gm.System(PLANE, H(unit=size)).evolve((size, 0.0), 100 / pace)
    assert run.states[0] / size == pytest.approx(ellipj(100, 0.5)[1], abs=2e-13)


def beside_an_oscillator(potential):
    """The oscillator sets the steps, and gets the series going while the particle coasts."""

    def H(x, px, y, py):
        return (px**2 + py**2 + y**2) / 2 + potential(x)

    return gm.System(gm.Canonical("x", "px", "y", "py"), H)


@pytest.mark.parametrize(
    "wall",
    [
        lambda x: 9 * np.exp(-((x / 0.5) ** 2)),
        lambda x: 9 * (1 + np.tanh(x / 0.2)),
        lambda x: 9 * scipy.special.erfc(-x / 0.5),
        lambda x: (0.02 / x) ** 12,
    ],
    ids=["gaussian", "tanh", "erfc", "pole"],
)
def test_a_wall_that_is_not_felt_from_afar_is_not_stepped_over(wall):
    starts = -np.linspace(60, 63, 12)
    run = beside_an_oscillator(wall).evolve((starts, 1.0, 1.0, 0.0), 120.0)
    assert_allclose(run.coefficients[:, 1], -1, rtol=1e-11)


def test_a_faint_sharp_term_is_resolved_at_every_passage():
    system = gm.System(PLANE, lambda q, p: (p**2 + q**2) / 2 + 5e-8 / (1 + (20 * q - 6) ** 2))
    run = system.evolve((np.linspace(0.9, 1.1, 16), 0.0), [20.0, 200.0])
    assert_allclose(run.energy[1], run.energy[0], rtol=1e-13)


def test_a_bump_that_collocation_resolves_is_resolved_after_a_series_too():
    def H(q, p):
        return (p**2 + q**2) / 2 + 0.1 * np.exp(-(((q - 0.3) / 0.035) ** 2))

    starts = np.linspace(0.8, 1.5, 100)
    assert_allclose(
        gm.System(PLANE, H).evolve((starts, 0.0), 200.0).energy, H(starts, 0), rtol=1e-8
    )


def test_no_step_shrinks_to_nothing_in_the_tail_of_a_sharp_function():
    system = gm.System(PLANE, lambda q, p: p * p / 2 + q * np.tanh(q / 1e-5))
    starts = np.linspace(0.5, 3, 2000)[1000:1200]
    assert_allclose(system.evolve((starts, 0.0), 200.0).energy, starts, rtol=1e-11)


def test_a_root_of_a_square_has_its_kink():
    run = beside_an_oscillator(lambda x: np.sqrt(x**2) / 100).evolve((50.0, 0.0, 1.0, 0.0), 200.0)
    assert_allclose(run.coefficients[:2], [-50, 0], rtol=0, atol=1e-9)


def test_a_flat_well_has_its_period():
    period = 4 * beta(1 / 40, 1 / 2) / 40
    system = gm.System(PLANE, lambda q, p: (p**2 + q**40) / 2)
    assert_allclose(system.evolve((0.0, 1.0), 100 * period).coefficients, [0, 1], atol=1e-11)


def test_a_blow_up_is_reported_at_its_time():
    with pytest.raises(gm.IntegrationError) as raised:
        gm.System(PLANE, lambda q, p: p * (1 + q**2)).evolve((-1e6, 0.0), 4.0)
    assert raised.value.run.t_end == pytest.approx(np.pi - 1e-6, abs=1e-12)


def test_the_energy_and_the_casimir_wander_like_rounding_errors():
    top = gm.System(gm.Bivectors(layout), lambda B: B[e23] ** 2 + B[e13] ** 2 / 2 + B[e12] ** 2 / 8)
    starts = [0.5 * e23 + k * e13 + 0.25 * e12 for k in np.linspace(0.2, 0.9, 8)]
    run = top.evolve(starts, [0, 5e4])
    walk = 2.0**-52 * np.sqrt(run.steps)
    assert went_by_series(run)
    assert np.all(np.abs(run.energy[1] / run.energy[0] - 1) < walk)
    assert np.all(np.abs(run.casimirs[1, :, 0] / run.casimirs[0, :, 0] - 1) < walk)


def test_a_saved_run_remembers_that_it_is_by_collocation_alone(tmp_path):
    for method, names in (gm.Gauss(), set()), (COLLOCATION, {"series"}):
        PENDULUM.evolve((0.0, 1.0), 1.0, method=method).save(path := tmp_path / f"{len(names)}.h5")
        assert gm.load(path).settings.method == method
        with h5py.File(path) as file:
            assert set(file["settings"].attrs) == {"method", "stages", "tol", "t0", *names}


def test_series_is_true_or_false():
    assert repr(COLLOCATION) == "Gauss(stages=8, series=False)"
    with pytest.raises(ValueError, match="series = 'no': it must be True or False"):
        gm.Gauss(series="no")


def test_formulations_are_compared_by_one_kind_of_step():
    orbit = gm.Orbit.from_elements(a=1, e=0.3, inc=0.5, mu=1)
    comparison = gm.compare(gm.hamiltonians.Oblate(0.25), orbit, 100.0)
    assert {run.settings.method for run in comparison.runs.values()} == {COLLOCATION}
