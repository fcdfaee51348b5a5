"""The five formulations, measured: the figures and tables of docs/choosing.md.

Run it as ``python tests/benchmarks/choosing.py``, or name some of cost, extremes and drift after
it. It needs the extra ``bench``. Everywhere Λ = 1, and the secular time is about 1.
"""

import sys
import time
import warnings
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import heyoka
import matplotlib.pyplot as plt
import numpy as np
from peers import heyoka_equations
from problems import e, j, milankovitch, octupole, octupole_in_coordinates, vectors
from sympy import Rational

import gamech as gm
from gamech import hamiltonians as ham

FIGURES = Path(__file__).parents[2] / "docs" / "figures"
#: One method for all, since an order of a series is no evaluation.
COLLOCATION = {"method": gm.Gauss(series=False)}
LOOKS = {
    "bivector": ("#0072B2", "o"),
    "spinor4": ("#56B4E9", "D"),
    "spinor": ("#D55E00", "s"),
    "vector": ("#009E73", "^"),
    "delaunay": ("#CC79A7", "v"),
}
#: Each force in multivectors, and in coordinates for the reference.
FORCES = {
    "J2": (ham.Oblate(C=1 / 4), (j.dot(j) - 3 * j[2] ** 2) / j.dot(j) ** Rational(5, 2) / 4),
    "quadrupole": (octupole(0.0), octupole_in_coordinates(0)),
    "octupole": (octupole(1 / 64), octupole_in_coordinates(Rational(1, 64))),
}
MEMBERS = 16


class Case:
    """Some orbits under one force. The elements that are not given are random."""

    def __init__(self, force, t, **given):
        node, peri = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, len(given["inc"])))
        self.force, self.t, self.elements = force, t, {"node": node, "peri": peri} | given
        self.orbits = gm.Orbit.from_elements(a=1, mu=1, **self.elements)

    def run(self, name, t=None, **options):
        H, t = FORCES[self.force][0], self.t if t is None else t
        options = COLLOCATION | options
        return gm.evolve(H, self.orbits, t, name, threads=1, progress=False, **options)

    def reference(self):
        """The j and e of each orbit at the end, from its elements on in extended precision."""
        solver, ends = extended_solver(self.force), []
        for start in extended_vectors(**self.elements):
            solver.time, solver.state[:] = np.longdouble(0), start
            solver.propagate_until(np.longdouble(self.t))
            ends.append(solver.state.copy())
        return np.array(ends)


@cache
def extended_solver(force):
    problem = SimpleNamespace(variables=[*j, *e], rates=milankovitch(FORCES[force][1]))
    start = np.ones(6, dtype=np.longdouble)
    return heyoka.taylor_adaptive(heyoka_equations(problem), start, fp_type=np.longdouble)


def extended_vectors(e, inc, node, peri):
    e, inc, node, peri = np.array(np.broadcast_arrays(e, inc, node, peri), dtype=np.longdouble)
    normal = np.array([np.sin(inc) * np.sin(node), -np.sin(inc) * np.cos(node), np.cos(inc)])
    line = np.array([np.cos(node), np.sin(node), 0 * node])
    apse = np.cos(peri) * line + np.sin(peri) * np.cross(normal, line, axis=0)
    return np.concatenate([np.sqrt((1 - e) * (1 + e)) * normal, e * apse]).T


def median(values):
    """Over the members, on the last axis. One that stopped counts as infinitely wrong."""
    return np.median(np.where(np.isnan(values), np.inf, values), axis=-1).astype(float)


def error(run, reference):
    return median(np.abs(vectors(run) - reference).max(axis=-1))


def between(low, high):
    return np.linspace(low, high, MEMBERS)


def degrees(low, high):
    return np.radians(between(low, high))


def print_table(title, header, rows):
    print(f"\n{title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(cells) + " |")


def short(x):
    return f"{x:.0e}".replace("e-0", "e-") if np.isfinite(x) else "refused"


def draw(ax, name, x, y, **options):
    colour, marker = LOOKS[name]
    look = {"color": colour, "marker": marker, "markersize": 3.5, "linewidth": 1.2, "label": name}
    ax.loglog(x, np.maximum(y, 1e-17), **look | options)
    ax.grid(visible=True, alpha=0.25, linewidth=0.5)


def save(figure, name):
    handles = figure.axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=6, frameon=False)
    FIGURES.mkdir(exist_ok=True)
    figure.savefig(FIGURES / f"choosing-{name}.png", dpi=110, metadata={"Software": None})


def work_and_precision(case, tolerances, rounds=3):
    """For each formulation and tolerance: the error, the evaluations and the CPU time an orbit."""
    reference, results = case.reference(), {name: [] for name in LOOKS}
    for tol in tolerances:
        least = {}
        for name in [*LOOKS] * rounds:  # They take turns, to share any noise.
            began = time.process_time()
            case.run(name, 0.0, tol=tol)  # The cost of the call itself is left out.
            middle = time.process_time()
            run = case.run(name, tol=tol)
            times = middle - began, time.process_time() - middle
            least[name] = run, np.minimum(times, least.get(name, (None, times))[1])
        for name, (run, (call, whole)) in least.items():
            seconds = (whole - call) / MEMBERS if whole > 1.5 * call else np.nan  # Too short.
            results[name].append((error(run, reference), run.evaluations.mean(), seconds))
    return {name: np.transpose(rows) for name, rows in results.items()}


def cost_at(target, errors, costs):
    """The cost at which the error falls below a target for good."""
    above = np.flatnonzero(errors > target)
    if not len(above):
        return costs.min()
    pair = slice(above[-1], above[-1] + 2)
    logs = -np.log(errors[pair]), np.log(costs[pair])
    return np.exp(np.interp(-np.log(target), *logs, right=np.nan))


def cost():
    cases = {
        "J2": Case("J2", 1000, e=between(0.1, 0.6), inc=degrees(20, 80)),
        "Kozai cycles": Case("quadrupole", 300, e=0.2, inc=degrees(50, 80)),
        "flips": Case("octupole", 300, e=0.2, inc=degrees(78, 84), node=np.pi, peri=0.0),
    }
    flips = cases["flips"].run("bivector", events=gm.events.flip()).events[0]
    print(f"{len(set(flips.member))} of {MEMBERS} orbits flip, {len(flips)} times in all")
    figure, axes = plt.subplots(
        2, 3, figsize=(10, 6.4), sharex="row", sharey=True, layout="constrained"
    )
    for (title, case), (top, bottom) in zip(cases.items(), axes.T, strict=True):
        results, rows = work_and_precision(case, np.logspace(-5, -17, 13)), []
        unit = [cost_at(1e-8, results["bivector"][0], x) for x in results["bivector"][1:]]
        for name, (errors, evaluations, seconds) in results.items():
            draw(top, name, evaluations / unit[0], errors)
            draw(bottom, name, seconds / unit[1], errors)
            count, spent = (cost_at(1e-8, errors, x) for x in (evaluations, seconds))
            ratios = f"{count / unit[0]:.2g}", f"{spent / unit[1]:.2g}".replace("nan", "-")
            rows.append([name, *ratios, short(errors[-3]), f"{evaluations[-3]:.0f}"])
        top.set(title=title, xlabel="evaluations (bivector at $10^{-8}$ = 1)", xlim=(0.4, 7))
        bottom.set(xlabel="CPU time (bivector at $10^{-8}$ = 1)", ylim=(1e-14, 1e-3))
        for ax, ticks in ((top, [0.5, 1, 2, 5]), (bottom, [0.5, 1, 2, 5, 10, 20, 50])):
            ax.set_xticks(ticks, map(str, ticks))
            ax.minorticks_off()
        if (ratio := results["delaunay"][1].max() / unit[0]) < 0.4:
            top.text(0.42, 1e-13, f"← delaunay: {ratio:.1g}", color=LOOKS["delaunay"][0])
        header = ["", "evaluations to 1e-8", "time to 1e-8", "error by default", "its evaluations"]
        print_table(f"{title}: 1 is {unit[0]:.0f} evaluations, {unit[1]:.2g} s", header, rows)
    for ax in axes[:, 0]:
        ax.set_ylabel("error in j and e")
    save(figure, "cost")


def relative_error(part):
    """That of j or of e, against its own length."""

    def measure(run, reference):
        lengths = (
            np.linalg.norm(x[:, part], axis=-1) for x in (vectors(run) - reference, reference)
        )
        return median(np.divide(*lengths))

    return measure


def circular(e):
    return Case("quadrupole", 30, e=e, inc=degrees(10, 35))


def through_radial(least_j):
    """Kozai cycles that reach about this j, which is √(5/3) cos(inc) from a circular start."""
    return Case("quadrupole", 30, e=0.2, inc=np.arccos(least_j * between(0.7, 0.85)))


def staying_radial(j):
    """J2 for as long as the pericentre needs to turn by some tens of radians."""
    return Case("J2", 30 * j**4, e=np.sqrt(1 - j**2), inc=degrees(20, 50))


def extremes():
    sweeps = (
        ("nearly circular", "e", circular, 12, "error in e, over |e|", relative_error(slice(3, 6))),
        ("through e near 1", "least j", through_radial, 12, "error in j and e", error),
        (
            "staying near e = 1",
            "j",
            staying_radial,
            7,
            "error in j, over |j|",
            relative_error(slice(3)),
        ),
    )
    figure, axes = plt.subplots(
        2, 3, figsize=(10, 6.4), sharex="col", sharey="row", layout="constrained"
    )
    for (title, x, make, decades, y, measure), (top, bottom) in zip(sweeps, axes.T, strict=True):
        sizes = np.logspace(-1, -decades, 2 * decades - 1)
        cases, rows = [(case, case.reference()) for case in map(make, sizes)], []
        for name in LOOKS:
            runs = [(case.run(name), reference) for case, reference in cases]
            errors = np.array([measure(*pair) for pair in runs])
            counts = np.array([np.median(run.evaluations) for run, _ in runs])
            kept = np.isfinite(errors)
            for ax, values in ((top, errors), (bottom, counts)):
                draw(ax, name, sizes[kept], values[kept])
                if not kept.all():
                    last = sizes[kept][-1], values[kept][-1]
                    draw(ax, name, *last, marker="x", markersize=12, markeredgewidth=2, label=None)
            rows.append([name, *map(short, errors[::2])])
            rows.append(["evaluations", *(f"{count:.0f}" for count in counts[::2])])
        top.set(title=title, ylabel=y)
        bottom.set(xlabel=x)
        bottom.invert_xaxis()
        top.tick_params(labelleft=True)
        print_table(f"{title}: {y}", [x, *map(short, sizes[::2])], rows)
    axes[1, 0].set_ylabel("evaluations of the field")
    axes[0, 0].plot([], [], "kx", markersize=9, markeredgewidth=2, label="refuses beyond")
    save(figure, "extremes")


def constraint_drift(run):
    """Of j² + e² = 1 and j·e = 0; for "vector", of |L|² = |K|² and L·K = 0."""
    if run.formulation == "vector":
        return np.abs(run.casimirs).max(axis=-1)
    j, e = np.split(vectors(run), 2, axis=-1)
    return np.maximum(np.abs(np.vecdot(j, j) + np.vecdot(e, e) - 1), np.abs(np.vecdot(j, e)))


def drift():
    t = np.geomspace(1, 1e5, 1500)
    orbits = Case("octupole", t, e=0.2, inc=np.radians([45, 50, 55])).orbits
    mirrored, gauss = FORCES["octupole"][0], {"method": gm.Gauss(stages=2), "dt": 0.1}
    skewed = mirrored + ham.Stark([0.003, 0.005, 0.007])  # No plane is a mirror of this one.
    settings = {
        "RK4, dt = 0.05": (mirrored, {"method": gm.RK4(), "dt": 0.05}),
        "Gauss(2), dt = 0.1": (mirrored, gauss),
        "the same, skewed": (skewed, gauss),
        "adaptive, tol = 1e-9": (mirrored, {"tol": 1e-9}),
        "adaptive, default": (mirrored, {}),
    }
    figure, axes = plt.subplots(
        2, 5, figsize=(11, 5.6), sharex=True, sharey="row", layout="constrained"
    )
    rows = []
    for (title, (H, options)), (top, bottom) in zip(settings.items(), axes.T, strict=True):
        cells, start = [], H(orbits)
        for name in LOOKS:
            run = gm.evolve(H, orbits, t, name, progress=False, **COLLOCATION | options)
            energy, constraints = (
                median(np.maximum.accumulate(x))
                for x in (np.abs(run.energy - start), constraint_drift(run))
            )
            draw(top, name, t, energy, marker=None)
            if name not in ("spinor", "delaunay"):  # Four variables have no constraint.
                draw(bottom, name, t, constraints, marker=None)
            cells.append(" / ".join(map(short, (energy[t < 1e3][-1], energy[-1], constraints[-1]))))
        top.set_title(title)
        bottom.set_xlabel("secular times")
        rows.append([title, *cells])
    axes[0, 0].set_ylabel("largest change of H so far")
    axes[1, 0].set_ylabel("largest miss of a constraint so far")
    print_table("Energy by t = 1e3 / by 1e5 / constraints by 1e5", ["", *LOOKS], rows)
    save(figure, "drift")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gm.mechanics.IntegrationWarning)  # The figures mark these.
    parts = {part.__name__: part for part in (cost, extremes, drift)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
