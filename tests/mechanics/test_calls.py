"""The natural ways to call a Hamiltonian, to give an angular velocity and to make a space."""

import functools

import numpy as np
import pytest
from clifford import MVArray, g4
from clifford.g3 import e1, e3, e12, e13, e23, layout

import gamech as gm
from gamech.mechanics import PhaseSpace

B = 1.0 * e23 + 2.0 * e13 + 3.0 * e12


@gm.hamiltonian
def kinetic(B, A, C):
    return (B[e23] ** 2 + B[e13] ** 2) / A + B[e12] ** 2 / C


def test_a_family_given_a_multivector_and_its_parameters_gives_the_value():
    assert kinetic(B, 5, 3) == kinetic(B, A=5, C=3) == kinetic(B, 5, C=3) == kinetic(5, 3)(B) == 4
    assert gm.hamiltonian(lambda B, k=2.0: k * B[e12])(B) == 6


def test_a_family_serves_as_a_function_inside_another():
    body = gm.System(gm.RigidBody(layout), lambda R, B: kinetic(B, 5, 3) + R[()])
    assert body.energy((1, B)) == 5


def test_a_multivector_in_a_parameter_s_place_is_still_a_parameter():
    assert gm.hamiltonian(lambda B, plane, k: k * (B | plane))(e12, 2)(B) == -6


def test_a_call_that_fits_neither_reading_says_how_to_evaluate():
    with pytest.raises(TypeError, match=r"kinetic\(parameters\)\(state\)"):
        kinetic(1, 2, 3)


def test_the_energy_broadcasts_times_with_parameters():
    H = gm.hamiltonian(lambda B, t, k: k * t * B[e12])(k=[1, 10])
    found = gm.System(gm.Bivectors(layout), H).energy(B, t=[[1], [2], [3]])
    assert found.tolist() == [[3, 30], [6, 60], [9, 90]]


@pytest.mark.parametrize(
    "omega", [lambda s: s[()] * e3, lambda s, t: s[()] * e3, lambda t, R=None: R[()] * e3]
)
def test_omega_gets_the_rotor_where_its_names_ask_for_it(omega):
    half_angle = np.arctan(np.sinh(1.0))  # θ̇ = cos(θ/2) gives the Gudermannian.
    assert gm.evolve_rotor(1, omega, 2.0).states[e12] == pytest.approx(np.sin(half_angle), 1e-13)


def test_a_rotor_given_as_one_takes_the_algebra_of_a_function():
    s = gm.evolve_rotor(1, lambda t, s: 4 * t * g4.e34, 1.0).states
    assert s.layout is g4.layout
    assert s[g4.e34] == pytest.approx(np.sin(1), 1e-14)


def test_a_sampled_angular_velocity_turns_by_its_area_in_steps_between_the_samples():
    t = np.linspace(0, 5, 51)
    rates = 1 + np.sin(t)
    s = gm.evolve_rotor(1, lambda time: np.interp(time, t, rates) * e3, 5.0, dt=0.1).states
    assert s[e12] == pytest.approx(np.sin(np.trapezoid(rates, t) / 2), abs=1e-14)


def test_the_logarithm_of_the_rotor_steers_it_home():
    s = gm.evolve_rotor(gm.exp(1.2 * e13), lambda t, s: -2 * gm.log(s), 1.0).states
    assert s[e13] == pytest.approx(np.sin(1.2 / np.e), 1e-13)


class Spin(PhaseSpace):
    def __init__(self):
        super().__init__(S=(layout, [1]))

    def flow(self, state, gradient):
        return (gradient ^ state).dual()

    def casimirs(self, state):
        return [state | state]

    def generator(self, state, gradient):
        return gradient

    def act(self, state, generator):
        return self.flow(state, generator)


def test_a_space_of_one_s_own_reports_its_casimirs_alone_and_in_a_product():
    S = 3.0 * e1 + 4.0 * e3
    run = gm.System(Spin(), lambda S: S[e3] ** 2).evolve(S, [1.0, 2.0])
    assert run.casimirs == pytest.approx(np.full((2, 1), 25), 1e-14)
    assert gm.Product(Spin(), gm.Bivectors(layout)).casimirs((S, B)).tolist() == [25, 14]


def test_a_space_of_one_s_own_can_step_by_exponentials():
    run = gm.System(Spin(), lambda S: S[e3]).evolve(e1, 3.0, method=gm.LieGroup(), dt=1.5)
    assert run.coefficients == pytest.approx([np.cos(3), np.sin(3), 0], abs=1e-14)


def test_a_number_adds_to_a_hamiltonian():
    H = kinetic(5, 3)
    assert [(H + 1)(B), (H - 1.5)(B), (1 - H)(B), (H.on(1) + 2)(B, B)] == [5, 2.5, -3, 6]


def test_no_states_give_no_values():
    assert gm.Bivectors(layout).casimirs(MVArray([B])[:0]).shape == (0, 1)
    assert gm.hamiltonians.J2(1e-3, 0.1)(gm.Orbit.from_elements(a=[], mu=1)).shape == (0,)


def test_bivectors_take_a_name():
    assert gm.System(gm.Bivectors(layout, "v")).evolve(B, 1).labels == ("v_12", "v_13", "v_23")


def test_functions_that_share_their_code_keep_their_own_defaults_and_signatures():
    def turn(t, x):
        return e3 if x is None else x[()] * e3

    steered = gm.evolve_rotor(1, turn, 2.0).states
    turn.__defaults__ = (None,)
    assert gm.evolve_rotor(1, turn, 2.0).states[e12] == pytest.approx(np.sin(1), 1e-14)
    wrapped = functools.wraps(lambda s: None)(lambda x: x[()] * e3)
    assert np.array_equal(gm.evolve_rotor(1, wrapped, 2.0).states.value, steered.value)
