"""heyoka's time over gamech's on each kind of problem, with both at their default tolerance."""

from dataclasses import replace
from functools import partial

import numpy as np
import peers
import problems

SEVEN = {
    "A driven rotor": problems.driven_rotor,
    "A pendulum": problems.pendulum,
    "Hénon–Heiles": problems.henon_heiles,
    "The free top": problems.free_top,
    "Kepler's problem in (q, p), e = 0.6": problems.kepler,
    "J2": problems.oblate_planet,
    "Kozai": problems.benchmark_orbit,
}
OTHERS = {
    "A chain of 128 spins": problems.spin_chain,
    "A constrained pendulum": problems.spherical_pendulum,
}
ENSEMBLES = {
    "4,096 Kozai orbits": partial(problems.random_orbits, 4096),
    "1,024 tops": partial(problems.random_tops, 1024),
    "1,024 J2 orbits": partial(problems.random_oblate_orbits, 1024),
    "1,024 rotors": partial(problems.random_rotors, 1024),
}
#: The members of an ensemble whose errors are measured.
CHECKED = 256
#: A shared machine is slow for seconds at a time, so each row is timed in heats that lie far apart.
HEATS = 16


class Race:
    """One row: the least time of each side so far. An ensemble's error is the median."""

    def __init__(self, name, ours, theirs, read, exact):
        self.name, self._sides, self._read, self._exact = name, (ours, theirs), read, exact
        self._times = np.full(2, np.inf)

    def heat(self, seconds):
        times, self._results = peers.race(*self._sides, seconds=seconds)
        self._times = np.minimum(self._times, times)

    @property
    def ratio(self):
        return self._times[1] / self._times[0]

    def __str__(self):
        run, end = self._results
        states = (np.atleast_2d(each)[:CHECKED] for each in (self._read(run), end))
        ours, theirs = (np.median(np.abs(each - self._exact).max(axis=-1)) for each in states)
        time = f"{1e3 * self._times[0]:,.2f} ms"
        return f"| {self.name} | {self.ratio:.2f} | {time} | {ours:.0e} | {theirs:.0e} |"


def alone(name, problem):
    theirs = peers.heyoka_scalar(problem)
    return Race(name, problem.solve, theirs, problem.read, peers.reference(problem))


def many_outputs():
    problem = problems.benchmark_orbit()
    times = np.linspace(0, problem.t, 100_000)
    return Race(
        "Kozai with 100,000 outputs, against `propagate_grid`",
        partial(problem.solve, t=times),
        peers.heyoka_grid(problem, times),
        lambda run: problem.read(run)[-1],
        peers.reference(problem),
    )


def ensemble(name, problem):
    return Race(
        f"{name} on one thread, against batch mode",
        partial(problem.solve, threads=1),
        peers.heyoka_batch(problem, problem.y0),
        problem.read,
        peers.reference(replace(problem, y0=problem.y0[:CHECKED])),
    )


def main(figures):
    seven = [alone(name, problem()) for name, problem in SEVEN.items()]
    others = [alone(name, problem()) for name, problem in OTHERS.items()]
    others += [many_outputs(), *(ensemble(name, problem()) for name, problem in ENSEMBLES.items())]
    for heat in range(HEATS):
        for race in seven + (others if heat % 4 == 0 else []):
            race.heat(seconds=0.5)
    mean = np.exp(np.log([race.ratio for race in seven]).mean())
    print("| Problem | heyoka's time over gamech's | gamech's time | Its error | heyoka's |")
    print("|---|---|---|---|---|")
    print(*seven, f"| The geometric mean of those seven | {mean:.2f} | | | |", *others, sep="\n")
