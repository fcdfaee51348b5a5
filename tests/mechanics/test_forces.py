"""Forces, and the work that they do."""

import pickle

import numpy as np
import pytest
import sympy
from clifford.g3 import e1, e2, e3, e12, e13, e23, layout
from scipy.integrate import solve_ivp

import gamech as gm
from gamech.integrate import RK4, LieGroup, Method, SphericalMidpoint, Step
from gamech.mechanics import PhaseSpace, Unsuitable
from gamech.mechanics._results import stream

LINE = gm.Canonical("q", "p")
SPACE = gm.Canonical(x=(layout, [1]), p=(layout, [1]))
T = np.linspace(0, 10, 11)


@gm.dissipation
def friction(q, p, gamma):
    return -2 * gamma * p


def spring(q, p):
    return (p**2 + q**2) / 2


def damped(t, gamma):
    omega = np.sqrt(1 - gamma**2)
    return np.exp(-gamma * t) * (np.cos(omega * t) + gamma / omega * np.sin(omega * t))


def top(R, B):
    return (B[e23] ** 2 + B[e13] ** 2 / 2 + B[e12] ** 2 / 3) / 2 + (~R * e3 * R | e3)


def test_an_array_of_frictions_is_an_ensemble():
    gamma = np.array([0.0, 0.1, 0.5])
    run = gm.System(LINE, spring, force=friction(gamma=gamma)).evolve((1, 0), T)
    assert run.labels == ("q", "p") and run.coefficients.shape == run.states.shape == (11, 3, 2)
    assert run.coefficients[..., 0] == pytest.approx(damped(T[:, None], gamma), abs=1e-13)
    assert run.energy - run.work == pytest.approx(0.5, abs=1e-14)


def test_a_resonant_drive_from_rest():
    run = gm.System(LINE, spring, force=lambda q, p, t: np.cos(t)).evolve((0, 0), T)
    assert run.coefficients[:, 0] == pytest.approx(T * np.sin(T) / 2, abs=1e-13)
    assert run.work == pytest.approx(run.energy, abs=1e-13)
    assert run.steps < 60


def test_the_work_has_no_say_in_the_steps_of_collocation():
    class Damped(gm.Canonical):
        def flow(self, state, gradient):
            return gradient[1], -gradient[0] - 0.2 * state[1]

    def pendulum(q, p):
        return p**2 / 2 - np.cos(q)

    system, method = gm.System(LINE, pendulum, force=friction(gamma=0.1)), gm.Gauss(series=False)
    forced = system.evolve((3, 0), 50.0, method=method)
    plain = gm.System(Damped("q", "p"), pendulum).evolve((3, 0), 50.0, method=method)
    assert forced.steps == plain.steps
    for run in forced, system.evolve((3, 0), 50.0):
        assert run.energy - run.work == pytest.approx(-np.cos(3), abs=1e-13)


def test_no_force_does_no_work():
    stop = gm.Event(lambda q, p: q, terminal=True)
    run = gm.System(LINE, spring).evolve((1, 0), [1.0, 2.0], events=stop)
    assert np.array_equal(run.work, [0, np.nan], equal_nan=True) and run.events[0].work == [0]


def test_the_work_of_a_dissipation_of_orbits_is_not_made_up():
    orbit = gm.Orbit.from_elements(a=1, e=0.1, mu=1)
    run = gm.evolve(None, orbit, 1.0, dissipation=lambda orbit: -0.1 * orbit.bivector)
    with pytest.raises(AttributeError, match="does not integrate the work"):
        _ = run.work


def test_forces_add_and_are_placed():
    space = gm.Product(SPACE, gm.RigidBody(layout), gm.Bivectors(layout))
    forces = [
        2 * gm.dissipation(lambda particle: -particle[0]).on(0),
        gm.dissipation(lambda spin, body: (body[1], spin)).on(-1, 1),
        lambda particle, body, spin, t: (t * e3, None, 0),
    ]
    (x, p), (R, B), S = gm.System(space, force=forces).rate(((e1, e2), (1, e12), e23), t=5)
    assert (x, p, R, B, S) == (0, 5 * e3 - 2 * e1, 0, e23, e12)


def test_a_force_on_a_coordinate_pushes_its_momentum():
    force = gm.dissipation(lambda b, a: (a, 10 * b)).on(2, 0)
    rate = gm.System(gm.Canonical("a", "p", "b", "k"), force=force).rate((1, 2, 3, 4))
    assert rate.tolist() == [0, 30, 0, 1]


def test_a_force_in_a_space_of_ones_own():
    class Charge(PhaseSpace):
        def __init__(self):
            super().__init__(x=(layout, [1]), p=(layout, [1]))

        def flow(self, state, gradient):
            return gradient[1], -gradient[0] + (e12 | gradient[1])

    run = gm.System(Charge(), lambda x, p: p**2 / 2, force=lambda x, p: -p).evolve((0, e1), np.pi)
    assert run.states[1].value == pytest.approx((-np.exp(-np.pi) * e1).value, abs=1e-14)
    assert run.work == pytest.approx(np.expm1(-2 * np.pi) / 2)


@pytest.mark.parametrize(
    ("space", "force", "message"),
    [
        (SPACE, lambda x, p: x * p, "the force on p has a part of grade 0"),
        (SPACE, lambda x, p: 1.0, "the force on p has a part of grade 0"),
        (SPACE, lambda x, p: (x, p), "must give one: the rate added to p"),
        (LINE, lambda q, p: q * e1, "must be in the real numbers"),
        (gm.RigidBody(layout), lambda R, B: e3, "the force on B has a part of grade 1"),
        (gm.Product(LINE, LINE), lambda a, b: a[0], r"acts on \(p1, p2\)"),
    ],
)
def test_a_force_that_does_not_fit_is_refused(space, force, message):
    with pytest.raises(ValueError, match=message):
        gm.System(space, force=force).equations()


class Heun(Method):
    order = 2

    def step(self, f, t, y, h):
        slope = f(t, y)
        return Step(h * (slope + f(t + h, y + h * slope)) / 2)


@pytest.mark.parametrize("method", [RK4(), LieGroup(), Heun()], ids=repr)
def test_methods_keep_their_order(method):
    system = gm.System(gm.RigidBody(layout), top, force=lambda R, B, t: np.sin(t) * e12 - B / 4)
    start = (gm.exp(0.3 * e23), e12 + e13)
    exact = system.evolve(start, 2.0)
    coarse, fine = (system.evolve(start, 2.0, method=method, dt=dt) for dt in (0.02, 0.01))
    a, b = (
        np.abs([*(run.coefficients - exact.coefficients), run.work - exact.work]).max()
        for run in (coarse, fine)
    )
    assert np.log2(a / b) == pytest.approx(method.order, abs=0.2)


@pytest.mark.parametrize("space", [gm.Bivectors(layout), gm.Spinors(layout)], ids=repr)
@pytest.mark.parametrize("options", [{}, {"method": LieGroup(), "dt": 0.002}])
def test_a_force_moves_a_state_that_has_no_separate_momentum(space, options):
    run = gm.System(space, lambda s: (~s * s)(0), force=lambda s: -s).evolve(e12, 1.0, **options)
    assert (run.energy, run.work) == pytest.approx((np.exp(-2), np.expm1(-2)), abs=1e-10)


def test_a_method_for_spheres_refuses_a_force():
    system = gm.System(gm.Bivectors(layout), lambda B: B[e12], force=lambda B: -B)
    with pytest.raises(Unsuitable, match="a force"):
        system.evolve(e13, 1.0, method=SphericalMidpoint(), dt=0.1)


def test_analysis_includes_the_force():
    system = pickle.loads(pickle.dumps(gm.System(LINE, spring, force=friction(gamma=0.6))))
    modes = system.stability((0, 0))
    assert (*modes.growth_rates, *modes.frequencies) == pytest.approx((-0.6, 0.8))
    rate = system.equations().rates["p"]
    assert sympy.expand(sympy.sympify(str(rate).replace("gamma", "g") + " + q + 2*g*p")) == 0
    f = system.ode((1, 0))
    assert solve_ivp(f, (0, 2), f.y0, rtol=1e-9).y[0, -1] == pytest.approx(damped(2, 0.6), abs=1e-5)
    (row,) = system.compare((1, 0), T, [gm.Gauss()]).rows.values()
    assert row.energy_drift.max() < 1e-14


def test_the_work_is_kept_at_events_in_files_and_in_runs_that_go_on(tmp_path):
    system = gm.System(LINE, spring, force=friction(gamma=[0.1, 0.2]))
    first = system.evolve((1, 0), T, events=gm.Event(lambda q, p: q))
    first.save(tmp_path / "run.h5")
    for run in (first, gm.load(tmp_path / "run.h5"), pickle.loads(pickle.dumps(first))):
        (zeros,) = run.events
        assert len(zeros) == 6 and zeros.work == pytest.approx(zeros.states[:, 1] ** 2 / 2 - 0.5)
        assert np.array_equal(run.to_pandas()["work"], first.work.ravel())
        for later in (system, gm.System(LINE, spring)):
            more = later.evolve(run, 12.0)
            assert more.energy - more.work == pytest.approx(0.5, abs=1e-14)
    assert first.plot(["energy", "work"])[1].lines[0].get_ydata() == pytest.approx(first.work[:, 0])


def test_a_stream_resumes_with_its_work(tmp_path, monkeypatch):
    system = gm.System(LINE, spring, force=friction(gamma=np.linspace(0, 0.5, 300)))
    options = {"events": gm.Event(lambda q, p: q), "threads": 1}
    record = stream._Stream.record

    def interrupted(self, start, part):
        record(self, start, part)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(stream._Stream, "record", interrupted)
        system.evolve((1, 0), T, stream=tmp_path / "run.h5", **options)
    assert np.isfinite(gm.load(tmp_path / "run.h5").work).any()
    resumed = system.evolve((1, 0), T, stream=tmp_path / "run.h5", **options)
    whole = system.evolve((1, 0), T, **options)
    assert np.array_equal(resumed.work, whole.work)
    assert np.array_equal(resumed.events[0].work, whole.events[0].work)


def rubbing():
    return gm.System(LINE, lambda q, p: (p**2 + q**2) / 2, force=lambda q, p: -0.3 * np.sign(p))


@pytest.mark.parametrize("t0", [0.0, 5.0])
def test_dry_friction_lets_a_body_slide_from_rest(t0):
    run = rubbing().evolve((2, 0), t0 + 3, t0=t0)
    assert np.abs(run.states - [0.3 + 1.7 * np.cos(3), -1.7 * np.sin(3)]).max() < 1e-14


@pytest.mark.parametrize(("q", "t_end"), [(0.2, 0), (2, 3 * np.pi)])
def test_dry_friction_that_sticks_is_named_as_the_cause(q, t_end):
    with pytest.raises(gm.IntegrationError, match="dry friction sticks") as caught:
        rubbing().evolve((q, 0), 30.0)
    assert caught.value.run.t_end == pytest.approx(t_end, abs=1e-8)


def test_parameters_by_position_that_land_on_a_state_are_pointed_out():
    family = gm.dissipation(lambda q, p, a, b: -a * p - b * q)
    with pytest.raises(TypeError, match=r"went to p, a\. If p is part of the state"):
        family(1.0, 2.0)
