import os
import subprocess
import sys

import numpy as np
import pytest
from closed_forms import PENDULUM, PLANE, swing
from numpy.testing import assert_allclose, assert_array_equal

import gamech as gm
from gamech._engine import progress as _progress
from gamech.mechanics import EventWarning, IntegrationWarning

SPEEDS = np.linspace(0.1, 1.9, 37)
TIMES = np.array([30.0, -4.0, 0.0, 11.0])


@gm.hamiltonian
def spring(q, p, omega):
    return omega * (p**2 + q**2) / 2


def test_states_and_parameters_broadcast():
    size, omega, t = np.array([[1.0], [2.0], [3.0]]), np.array([0.5, 1.5]), np.array([1.0, 4.0])
    run = gm.System(PLANE, spring(omega=omega)).evolve((size, 0.0), t)
    assert run.shape == run.status.shape == (3, 2)
    expected = size * np.cos(t[:, None, None] * omega)
    assert_allclose(run.coefficients[..., 0], expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("options", [{}, {"dt": 0.25}, {"dt": 0.01, "method": gm.RK4()}])
@pytest.mark.parametrize("threads", [1, 2, 5])
def test_each_member_is_the_single_run_to_the_last_bit(threads, options):
    options = {"events": lambda q, p: p, **options}
    run = PENDULUM.evolve((0.0, SPEEDS), TIMES, threads=threads, **options)
    assert_allclose(run.coefficients, swing(SPEEDS, TIMES[:, None]), rtol=0, atol=1e-7)
    for member, speed in enumerate(SPEEDS):
        alone = PENDULUM.evolve((0.0, speed), TIMES, **options)
        assert_array_equal(run.coefficients[:, member], alone.coefficients)
        assert_array_equal(run.events[0].t[run.events[0].member == member], alone.events[0].t)
        assert (run.steps[member], run.evaluations[member]) == (alone.steps, alone.evaluations)


def test_a_member_that_fails_is_marked_and_the_others_finish():
    system = gm.System(PLANE, lambda q, p: p * q**2)  # q = q0 / (1 - q0 t)
    q0 = np.array([0.1, 0.5, -1.0, 2.0, 0.2])
    with pytest.warns(IntegrationWarning, match="2 of 5 members failed") as caught:
        run = system.evolve((q0, 0.0), [0.25, 3.0])
    assert len(caught) == 1
    assert (run.status == gm.Status.OK).tolist() == [True, False, True, False, True]
    assert_allclose(run.t_end, [3, 2, 3, 0.5, 3], rtol=1e-9)
    assert run.valid.tolist() == [[True] * 5, [True, False, True, False, True]]
    exact = q0 / (1 - q0 * np.array([[0.25], [3.0]]))
    assert_allclose(run.coefficients[..., 0][run.valid], exact[run.valid], rtol=1e-13)
    assert run.reason[1] != run.reason[0]


def test_members_that_meet_a_terminal_event_are_marked():
    omega = np.array([0.1, 1.0, 2.0])
    with pytest.warns(EventWarning, match="2 of 3"):
        run = gm.System(PLANE, spring(omega=omega)).evolve(
            (1.0, 0.0), 5.0, events=gm.Event(lambda q, p: q, terminal=True)
        )
    assert run.status.tolist() == [gm.Status.OK, gm.Status.EVENT, gm.Status.EVENT]
    assert_allclose(run.t_end, [5, np.pi / 2, np.pi / 4], rtol=1e-15)
    assert run.events[0].member.tolist() == [1, 2]


def test_no_zero_is_lost_when_there_are_thousands():
    omega = np.arange(1.0, 10.0)
    system = gm.System(PLANE, spring(omega=omega))
    (zeros,) = system.evolve((1.0, 0.0), 200 * np.pi, events=lambda q, p: q).events
    assert np.bincount(zeros.member).tolist() == (200 * omega).tolist()


def test_an_output_too_large_for_memory_is_refused_with_its_size():
    with pytest.raises(MemoryError, match=r"16,0\d\d\.\d GB"):
        PENDULUM.evolve((0.0, np.ones(10**6)), np.arange(1e6))


def test_an_empty_ensemble_is_refused():
    with pytest.raises(ValueError, match="no member"):
        PENDULUM.evolve((0.0, np.array([])), 1.0)


WITH_A_BAR = """
import numpy as np
import gamech as gm
from gamech._engine import progress as _progress

_progress._DELAY_SECONDS = 0
orbits = gm.Orbit.from_elements(a=1, mu=np.ones(8))
gm.evolve(gm.hamiltonians.Stark([1, 2, 3]), orbits, 1e4, threads=1)  # It reports however quick.
"""


def test_a_pipe_gets_no_progress_bar():
    done = subprocess.run([sys.executable, "-c", WITH_A_BAR], capture_output=True, check=True)
    assert done.stdout == done.stderr == b""


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pytest.importorskip("pty").openpty()
    environment = {**os.environ, "TERM": "xterm"}
    subprocess.run([sys.executable, "-c", WITH_A_BAR], stderr=theirs, env=environment, check=True)
    os.set_blocking(ours, False)
    assert b"evolving" in os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize("progress", [True, False])
def test_a_notebook_gets_a_progress_bar_unless_it_is_declined(monkeypatch, progress):
    shown = []
    monkeypatch.setattr(_progress, "_DELAY_SECONDS", 0)
    monkeypatch.setattr(_progress, "_in_notebook", lambda: True)
    monkeypatch.setattr(_progress.Progress, "_show_in_notebook", lambda _, part: shown.append(part))
    PENDULUM.evolve((0.0, SPEEDS), 10.0, threads=1, progress=progress)
    assert bool(shown) == progress
    assert all(0 <= part <= 1 for part in shown)


def test_a_slow_member_does_not_hold_the_others_back_from_a_stream(tmp_path, monkeypatch):
    def interrupt(bar, done):
        if done >= 9:
            raise KeyboardInterrupt

    monkeypatch.setattr(_progress.Progress, "update", interrupt)
    system = gm.System(PLANE, spring(omega=[1e7, *range(1, 10)]))
    with pytest.raises(KeyboardInterrupt):
        system.evolve((1.0, 0.0), 10.0, threads=2, stream=tmp_path / "run.h5")
    kept = gm.load(tmp_path / "run.h5")
    assert kept.status.tolist() == [gm.Status.PENDING] + [gm.Status.OK] * 9
    assert_allclose(kept.coefficients[1:, 0], np.cos(10 * np.arange(1, 10)), rtol=0, atol=1e-13)
