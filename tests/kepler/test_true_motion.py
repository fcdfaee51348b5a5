import pickle

import numpy as np
import pytest
from clifford.g3 import e1, e2, e3
from scipy.integrate import solve_ivp

import gamech as gm
from gamech import hamiltonians as ham
from gamech.constants import KM_S
from gamech.mechanics import EventWarning, ValidityWarning

both = pytest.mark.parametrize("formulation", ["ks", "cartesian"])
R, V = np.array([-0.8, 0.3, 0.4]), np.array([0.1, -0.9, 0.5])
KEPLER = gm.PerturbedKepler(mu=1)


def direct(acceleration, t, t0=0.0):
    def rate(t, y):
        return [*y[3:], *(acceleration(y[:3], y[3:], t) - y[:3] / np.linalg.norm(y[:3]) ** 3)]

    return solve_ivp(rate, (t0, t), [*R, *V], "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]


def state(run):
    return np.concatenate([run.positions, run.velocities], axis=-1)


@gm.hamiltonian
def shaken(r, t, k):
    return k * np.cos(t) * (r | e3)


def driven(k=0.05):
    return gm.PerturbedKepler(shaken(k), mu=1, force=lambda r, v, t: -1e-3 * t * v)


def test_the_spinor_passes_through_a_collision():
    run = KEPLER.evolve(e1, 0 * e1, np.pi / np.sqrt(2) * np.array([0.5, 1, -1, 10]))
    assert np.allclose(run.positions[:, 0], [0, 1, 1, 1], rtol=0, atol=1e-9)
    assert np.abs(run.velocities[1:]).max() < 1e-13
    U = run.states[0][1]
    assert abs(U + 1) < 1e-14


@both
def test_a_hyperbola_follows_keplers_equation(formulation):
    F, e = np.array([-3.0, 0.5, 8.0]), 2.0
    run = KEPLER.evolve(e1, np.sqrt(3) * e2, e * np.sinh(F) - F, formulation)
    right = np.column_stack([e - np.cosh(F), np.sqrt(3) * np.sinh(F), 0 * F])
    assert np.allclose(run.positions, right, rtol=1e-12, atol=0)
    with pytest.warns(UserWarning, match="3 of 3 states are unbound"):
        assert np.isnan(run.orbits.a).all()


def test_an_orbit_that_escapes_has_elements_until_it_does():
    thrust = gm.PerturbedKepler(lambda r: -0.2 * abs(r), mu=1)
    run = thrust.evolve(e1, e2, np.linspace(0, 10, 11))
    energy = -0.5 + 0.2 * (np.linalg.norm(run.positions, axis=-1) - 1)
    assert energy[0] < 0 < energy[-1]
    with pytest.warns(UserWarning, match="unbound") as caught:
        a, _ = run.orbits.a, run.orbits.e
    assert len(caught) == 1
    assert np.allclose(a, np.where(energy < 0, -0.5 / energy, np.nan), equal_nan=True)


def test_a_parabola_follows_barkers_equation():
    run = KEPLER.evolve([0.5, 0, 0], [0, 2, 0], (3 + 27 / 3) / 2)
    assert np.allclose(run.positions, [-4, 3, 0], rtol=1e-13)


def test_the_space_station_after_a_year():
    earth = KM_S.earth
    orbit = gm.Orbit.from_elements(a=6778.137, e=0.001, inc=np.radians(51.6), mu=earth.mu)
    problem = gm.PerturbedKepler(ham.J2(earth.j2, earth.radius), mu=earth.mu)
    run = problem.evolve(*orbit.to_state([0, np.pi / 2]), 365.25 * 86400)
    assert np.allclose(run.positions[0], [-1682.513, 5136.098, 4080.657], rtol=0, atol=5e-4)
    assert problem.mean(*orbit.to_state()).a == pytest.approx(6772.139, abs=5e-4)
    nodes = np.degrees(problem.mean(run.positions, run.velocities).node)
    assert nodes == pytest.approx([324.957, 337.892], abs=5e-4)


@both
def test_a_moving_potential_and_a_force_see_the_physical_time(formulation):
    run = driven().evolve(R, V, [-2.0, 12.0], formulation, t0=3.0)
    for t, found in zip(run.t, state(run), strict=True):
        right = direct(lambda r, v, t: -1e-3 * t * v - [0, 0, 0.05 * np.cos(t)], t, t0=3.0)
        assert np.allclose(found, right, rtol=0, atol=1e-10)
    assert run.settings.t0 == 3 and run.formulation == formulation


@both
def test_the_work_of_a_force_alone_is_the_change_of_energy(formulation):
    run = gm.PerturbedKepler(mu=1, force=lambda r, v: -0.01 * v).evolve(R, V, [0, 9], formulation)
    assert run.work[1] < -0.05
    assert run.energy - run.work == pytest.approx(V @ V / 2 - 1 / np.linalg.norm(R), abs=1e-13)


@both
def test_events_are_at_physical_times(formulation):
    orbit = gm.Orbit.from_elements(a=1, e=0.9, inc=1, mu=1)
    events = [gm.Event(lambda r, v: r | v, 1), gm.Event(lambda r, v, t: t - 17, terminal=True)]
    run = KEPLER.evolve(*orbit.to_state(np.pi), 30.0, formulation, events=events)
    assert run.events[0].t == pytest.approx(np.pi * np.array([1, 3, 5]), abs=1e-11)
    assert np.linalg.norm(run.events[0].positions, axis=-1) == pytest.approx(0.1)
    assert run.events[0].orbits.e == pytest.approx(0.9)
    assert run.t_end == pytest.approx(17) and np.isnan(run.orbits.a)


def test_an_event_may_be_of_the_position_or_of_the_osculating_orbit():
    air = ham.Drag(2.2e-8, density=3.725e-3, altitude=400, scale_height=58.515, radius=6378.137)
    start = gm.Orbit.from_elements(a=6778.137, mu=KM_S.earth.mu).to_state()
    events = [gm.events.pericentre_reaches(6528.137), lambda r: abs(r) - 6600]
    run = gm.PerturbedKepler(mu=KM_S.earth.mu, force=air).evolve(*start, 1e9, events=events)
    assert run.t_end / 86400 == pytest.approx(157.4, abs=0.05)
    assert np.linalg.norm(run.events[1].positions, axis=-1) == pytest.approx(6600)


@both
def test_a_saved_ensemble_goes_on(formulation, tmp_path):
    problem = driven(k=np.array([0.0, 0.05]))
    first = problem.evolve(R, V, [1.0, 4.0], formulation, stream=tmp_path / "run.h5")
    for run in (gm.load(tmp_path / "run.h5"), pickle.loads(pickle.dumps(first))):
        assert np.array_equal(state(run), state(first)) and run.orbits == first.orbits
        later = pickle.loads(pickle.dumps(problem)).evolve(run, 9.0)
        whole = driven().evolve(R, V, 9.0, formulation)
        assert np.allclose(state(later)[1], state(whole), rtol=0, atol=1e-12)
        assert later.work[1] == pytest.approx(whole.work) and later.settings.t0 == 4


def test_a_run_goes_on_under_another_perturbation():
    first = KEPLER.evolve(R, V, 2.0)
    fresh = driven().evolve(first.positions, first.velocities, 7.0, t0=2.0)
    assert np.allclose(state(driven().evolve(first, 7.0)), state(fresh), rtol=0, atol=1e-13)


def test_members_have_their_own_mu_and_stop_on_their_own():
    problem, ground = gm.PerturbedKepler(mu=[1, 4]), lambda r, v: abs(r) - 0.5
    with pytest.warns(EventWarning):
        run = problem.evolve(e1, e2, [0.1, 3], events=gm.Event(ground, terminal=True))
    assert run.orbits.a[0] == pytest.approx([1, 4 / 7])
    with pytest.warns(EventWarning):
        later = problem.evolve(run, 2 * np.pi, events=None)
    assert np.allclose(later.positions[0], [1, 0, 0]) and not later.valid[1]


def test_a_sharp_perturbation_keeps_the_energy_of_an_eccentric_orbit():
    orbit = gm.Orbit.from_elements(a=1e4, e=0.9999, inc=0.9, peri=0.7, mu=1)
    problem = gm.PerturbedKepler(ham.J2(1e-3, 0.9), mu=1)
    run = problem.evolve(*orbit.to_state(np.pi), [0, 100 * orbit.period])
    assert run.energy[1] == pytest.approx(run.energy[0], rel=1e-10, abs=0)


def test_a_third_body_is_a_whole_point_mass_from_its_pericentre():
    def tide(r, v, t):
        angle = t * np.sqrt(3 / 5**3)
        body = 5 * np.array([np.cos(angle), np.sin(angle), 0])
        return 2 * ((body - r) / np.linalg.norm(body - r) ** 3 - body / 5**3)

    term = ham.ThirdBody(2, gm.Orbit.from_elements(a=5, mu=77))
    run = gm.PerturbedKepler(term, mu=1).evolve(R, V, 10.0)
    assert np.allclose(state(run), direct(tide, 10.0), rtol=0, atol=1e-10)


@pytest.mark.parametrize("e", [0, 0.5])
def test_keplers_equation_for_a_third_body_costs_few_steps(e):
    """A smooth perturbation takes under ten steps for each orbit, of which these are about 200."""
    term = ham.ThirdBody(0.2, gm.Orbit.from_elements(a=15, e=e, mu=1))
    assert gm.PerturbedKepler(term, mu=1).evolve(R, V, 1000.0, max_steps=10_000).steps < 2000


def test_entering_the_body_is_warned_of():
    with pytest.warns(ValidityWarning, match="enters the central body"):
        gm.PerturbedKepler(ham.J2(1e-3, 0.9), mu=1).evolve(e1, 0.8 * e2, 5.0)


def test_the_spinor_is_a_harmonic_oscillator():
    printed = str(KEPLER.equations())
    assert "dU/dτ = P/4" in printed and "dP/dτ = -2*U*h" in printed
    assert "dv_1/dt = -mu*r_1/r**3" in str(KEPLER.equations("cartesian"))


@pytest.mark.parametrize(
    ("term", "name"),
    [
        (ham.RotatingFrame([0, 0, 1]), "RotatingFrame"),
        (ham.J2(1e-3, 0.1) + ham.Oblate(1e-3), "Oblate"),
        (ham.J2Squared(1e-3, 0.1), "J2Squared"),
        (ham.SpinOrbit(1e-3, 0.1), "SpinOrbit"),
        (ham.Rings(G=1), "Rings"),
        (lambda orbit: orbit.e**2, "<lambda>"),
    ],
)
def test_a_term_with_no_true_form_is_refused_by_name(term, name):
    with pytest.raises(TypeError, match=f"{name} is a function of averaged orbits"):
        gm.PerturbedKepler(term, mu=1).evolve(R, V, 1.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.PerturbedKepler(mu=0), "positive"),
        (lambda: gm.PerturbedKepler(3.0, mu=1), "must be a function"),
        (lambda: KEPLER.evolve([0, 0, 0], V, 1), "away from the central body"),
        (lambda: KEPLER.evolve(R, [1, 2], 1), "three numbers"),
        (lambda: KEPLER.evolve(R, V), "write evolve"),
        (lambda: KEPLER.evolve(R, V, 1, "spinor"), "unknown formulation"),
        (lambda: KEPLER.evolve(R, V, 1, wrt=["mu"]), "cartesian"),
        (lambda: KEPLER.evolve(KEPLER.evolve(R, V, 1), 2, t0=0.5), "ended at 1"),
        (lambda: KEPLER.evolve(KEPLER.evolve(R, V, 1), 2, formulation="cartesian"), "goes on in"),
        (lambda: gm.PerturbedKepler(mu=1, force=lambda r, v: r | v).evolve(R, V, 1), "the force"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
