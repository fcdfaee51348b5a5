"""A variable in small units is followed as closely as one in large units beside it."""

import numpy as np
import pytest
from clifford.g3 import e1, e2, layout
from numpy.testing import assert_allclose

import gamech as gm

POLAR = gm.Canonical("r", "p", "phi", "L")
METHODS = [None, gm.Gauss(series=False)]
#: The semi-major axis, μ and the mass: of no units, the Earth, a satellite and an electron.
ORBITS = [(1, 1, 1), (1.5e11, 1.3e20, 6e24), (7e6, 4e14, 1e3), (5e-11, 250, 9e-31)]


def pericentre(a, mu, e):
    """Its radius and angular momentum for a unit mass, and ten periods."""
    return a * (1 - e), np.sqrt(mu * a * (1 - e**2)), 20 * np.pi * np.sqrt(a**3 / mu)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("a", "mu", "m"), ORBITS)
def test_an_orbit_in_polar_coordinates_closes(a, mu, m, method):
    r, h, t = pericentre(a, mu, 0.6)
    kepler = gm.System(POLAR, lambda r, p, phi, L: (p**2 + L**2 / r**2) / (2 * m) - mu * m / r)
    end = kepler.evolve((r, 0, 0, m * h), t, method=method).coefficients
    assert_allclose([end[0] / r, end[2]], [1, 20 * np.pi], rtol=0, atol=1e-11)


def test_so_does_that_of_a_lagrangian():
    a, mu, _ = ORBITS[1]
    r, h, t = pericentre(a, mu, 0.6)
    kepler = gm.System.from_lagrangian(
        POLAR, lambda r, v, phi, w: (v**2 + (r * w) ** 2) / 2 + mu / r
    )
    end = kepler.evolve((r, 0, 0, h / r**2), t).coefficients
    assert_allclose([end[0] / r, end[2]], [1, 20 * np.pi], rtol=0, atol=1e-11)


def test_and_each_of_many():
    a, mu, _ = ORBITS[1]
    r, h, t = pericentre(a, mu, np.array([0.3, 0.6]))
    swarm = gm.System(
        gm.Many(POLAR, 2), lambda r, p, phi, L: np.sum((p**2 + L**2 / r**2) / 2 - mu / r)
    )
    end = swarm.evolve((r, 0 * r, 0 * r, h), t).coefficients
    assert_allclose(end[:, 2], 20 * np.pi, rtol=0, atol=1e-11)


@pytest.mark.parametrize("method", METHODS)
def test_a_satellite_is_not_hidden_by_the_momentum_of_its_planet(method):
    (a, mu, m), M, vector = ORBITS[2], 6e24, (layout, [1])
    r, h, t = pericentre(a, mu, 0.6)
    pair = gm.System(
        gm.Canonical(X=vector, P=vector, x=vector, p=vector),
        lambda X, P, x, p: P**2 / (2 * M) + p**2 / (2 * m) - mu * m / abs(x - X),
    )
    run = pair.evolve((0 * e1, M * e1, r * e1, m * (h / r * e2 + e1)), t, method=method)
    X, _, x, _ = run.states
    assert abs(x - X - r * e1) < 1e-11 * r


@pytest.mark.parametrize("method", METHODS)
def test_the_node_of_a_standing_wave_makes_no_demand_on_the_steps(method):
    def H(*state):
        q = np.array([0, *state[::2], 0])
        return (sum(p**2 for p in state[1::2]) + sum(np.diff(q) ** 2)) / 2

    shape = np.sin(np.arange(1, 8) * np.pi / 4)
    chain = gm.System(gm.Canonical(*(f"{x}{k}" for k in range(7) for x in "qp")), H)
    start = tuple(x for q in shape for x in (q, 0.0))
    run = chain.evolve(start, 100.0, method=method, max_steps=200)
    assert_allclose(run.coefficients[::2], shape * np.cos(200 * np.sin(np.pi / 8)), atol=1e-13)


def test_nor_does_that_of_a_lattice_whose_sites_have_parameters_of_their_own():
    @gm.hamiltonian
    def H(*state, k: gm.Matrix):
        q, p = np.array(state[::2]), np.array(state[1::2])
        return sum(p**2 * k[0] + q**2 * k[1] + q**4 * k[2]) - sum(q[1:] * q[:-1] * k[3, 1:])

    shape = np.sin(np.arange(1, 32) * np.pi / 16)
    names = (f"{x}{site}" for site in range(31) for x in "qp")
    lattice = gm.System(gm.Canonical(*names), H(k=np.outer([0.5, 1, 1, 1], np.ones(31))))
    start = tuple(x for q in shape for x in (q, 0.0))
    run = lattice.evolve(start, [0, 100.0], max_steps=2000)
    assert run.energy[1] == pytest.approx(run.energy[0], rel=1e-13)


@pytest.mark.parametrize(("a", "mu", "m"), ORBITS)
def test_the_derivatives_of_a_circle_cost_the_same_in_any_units(a, mu, m):
    def H(r, p, theta, q, phi, L):
        return (p**2 + (q**2 + (L / np.sin(theta)) ** 2) / r**2) / (2 * m) - mu * m / r

    r, h, t = pericentre(a, mu, 0)
    kepler = gm.System(gm.Canonical("r", "p", "theta", "q", "phi", "L"), H)
    run = kepler.evolve((r, 0, np.pi / 2, 0, 0, m * h), t, wrt="state", max_steps=200)
    # The mean motion goes as the inverse cube of the angular momentum.
    assert run.derivatives["state"][4, 5] * m * h == pytest.approx(-3 * 20 * np.pi, rel=1e-10)
