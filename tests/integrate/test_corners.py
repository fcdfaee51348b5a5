"""Adaptive steps keep their accuracy where the field has a kink or a jump."""

import numpy as np
import pytest
from clifford.g3 import e1, layout
from numpy.testing import assert_allclose

import gamech as gm

PLANE = gm.Canonical("q", "p")


def test_a_ball_in_a_v_comes_back_after_ten_periods():
    run = gm.System(PLANE, lambda q, p: p**2 / 2 + abs(q)).evolve((1.0, 0.0), 40 * np.sqrt(2))
    # Each of the 20 jumps is placed to a few rounding units of t, and shifts all later phases.
    assert_allclose(run.coefficients, [1, 0], atol=20**2 * 2.0**-51 * run.t)


@pytest.mark.parametrize("series", [True, False])
@pytest.mark.parametrize(
    "well",
    [
        lambda q: np.sqrt(q**2),
        lambda q: np.hypot(q, 1e-5),
        lambda q: q * np.tanh(q / 1e-5),
        lambda q: q * np.arctan(q / 1e-7),
    ],
    ids=["root", "hypot", "tanh", "arctan"],
)
def test_a_kink_that_is_written_with_smooth_functions_keeps_the_energy(well, series):
    system, starts = gm.System(PLANE, lambda q, p: p**2 / 2 + well(q)), np.linspace(0.5, 3, 20)
    run = system.evolve((starts, 0.0), 200.0, method=gm.Gauss(series=series))
    assert_allclose(run.energy, well(starts), rtol=1e-9)


def test_a_particle_falls_through_the_tip_of_a_cone():
    space = gm.Canonical(x=(layout, [1]), p=(layout, [1]))
    run = gm.System(space, lambda x, p: p**2 / 2 + abs(x)).evolve((2 * e1, 0 * e1), 200.0)
    assert_allclose(run.coefficients, [2, 0, 0, 0, 0, 0], atol=1e-8)


def test_a_bump_that_only_an_output_meets_is_named():
    system = gm.System(PLANE, lambda q, p: (p**2 + q**2) / 2 + np.exp(-(((q - 0.3) / 0.003) ** 2)))
    with pytest.raises(gm.IntegrationError, match="passed over a narrow feature"):
        system.evolve((1.0, 0.0), np.linspace(0, 200, 2001))


def test_two_half_springs_have_the_mean_of_their_periods():
    system = gm.System(PLANE, lambda q, p: p**2 / 2 + np.where(q > 0, 1, 9) * q**2 / 2)
    run = system.evolve((1.0, 0.0), 10 * (np.pi + np.pi / 3))
    assert_allclose(run.coefficients, [1, 0], atol=1e-12)
    assert run.steps < 2000


def test_a_table_in_time_is_integrated_exactly():
    knots, pushes = np.arange(11.0), np.random.default_rng(0).uniform(1, 2, 11)
    pushed = gm.System(PLANE, lambda q, p, t: -q * np.interp(t, knots, pushes))
    assert_allclose(pushed.evolve((1, 1), 10).coefficients[1], 1 + np.trapezoid(pushes), rtol=1e-13)


def test_a_faint_sharp_term_on_a_smooth_motion_is_resolved():
    def H(q, p):
        return (p**2 + q**2) / 2 + 5e-8 / (1 + (20 * q - 6) ** 2)

    system = gm.System(PLANE, H)
    fine = system.evolve((1.0, 0.0), 100.0, dt=0.01)
    assert_allclose(
        system.evolve((1.0, 0.0), 100.0).coefficients, fine.coefficients, atol=2e-10, rtol=0
    )


def test_a_corner_in_every_step_does_not_turn_rounding_into_an_error():
    """The stairs are too fine and too low to feel, and the tolerance is below rounding."""
    spring = gm.System(PLANE, lambda q, p, t: (p**2 + q**2) / 2 + 1e-60 * q * np.floor(1e30 * t))
    run = spring.evolve((1.0, 0.0), 10.0, tol=1e-21, max_steps=2000)
    assert_allclose(run.coefficients, [np.cos(10), -np.sin(10)], rtol=0, atol=1e-14)
