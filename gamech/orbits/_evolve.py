"""Run a Hamiltonian of orbits in one formulation, or in several side by side."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Unpack, cast

from gamech.integrate import Method
from gamech.mechanics import Comparison, Options, as_hamiltonian, compare_runs, launch, resuming
from gamech.orbits._bodies import Orbit
from gamech.orbits._formulations import FORMULATIONS, Formulation, as_formulation
from gamech.orbits._many_orbits import looped_model
from gamech.orbits._measure import OrbitMeasure
from gamech.orbits._orbit_model import as_dissipation, orbit_model
from gamech.orbits._orbit_run import AS_BEFORE, OrbitRun, dissipation_after, formulation_after


@resuming
def evolve(
    H: Callable[..., Any] | None,
    orbit: Any,
    t: Any,
    formulation: str | Formulation | None = None,
    *,
    dissipation: Any = AS_BEFORE,
    **options: Unpack[Options],
) -> OrbitRun:
    """Integrate an orbit, an ensemble of them, or several that move together.

    Parameters
    ----------
    H : callable or None
        The averaged Hamiltonian: any scalar function of the orbit, or of all those in a tuple.
        None leaves only the dissipation.
    orbit : Orbit, tuple or OrbitRun
        The start. An array of orbits is an ensemble, and broadcasts with arrays among the
        parameters. The orbits and spins of a tuple move together. A run goes on from its end.
    t : array_like
        The output times, of any shape, in any order and on either side of `t0`. Each output has
        full accuracy, and none changes the trajectory.
    formulation : str or Formulation, optional
        "bivector", which is the default, "spinor4", "vector", "spinor" or "delaunay". A run that
        goes on keeps its own.
    dissipation : callable or list of them, optional
        From the orbit to the rate dv/dt that is added to its bivector's. For a tuple it gives a
        tuple of rates, unless it is placed with ``on``. A run that goes on keeps its own; None
        turns it off.
    t0 : float, optional
        The time of the start, 0 by default.
    method : Method, optional
        ``Gauss(stages=8)`` by default, or ``StiffGauss()`` under tidal friction.
    tol : float, optional
        The error allowed in an adaptive step, as a fraction of the state. The default is near
        round-off.
    dt : float, optional
        A fixed step instead. Gauss is then symplectic in "spinor", "spinor4" and "delaunay".
    max_steps : int, optional
        The most steps that a member may take; 10¹⁰ by default.
    events : Event or list of them, optional
    clock : callable, optional
        A function, written like H, that rises along the run. The outputs `t` are then its values,
        and the run's `tau` has the time at each. `t0`, `dt` and any argument `t` stay the time.
    wrt : str or list of str, optional
        What to differentiate by, for the run's `derivatives`: "state", the name of a term's
        parameter, or that of an element of the starting orbit, such as "a" or "inc".
    threads : int, optional
        How many share an ensemble; by default, one for each core. It does not change the results.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Shares an ensemble among its workers instead.
    progress : bool, optional
        False hides the bar that a long run shows in a terminal or a notebook.
    stream : path, optional
        An HDF5 file that keeps each member as it finishes. The same call resumes from it.

    Returns
    -------
    OrbitRun
        Its arrays have the shape of `t`, then that of the ensemble.

    Raises
    ------
    IntegrationError
        If a single run cannot go on; a `SingularityError` if the formulation is the cause. An
        ensemble warns instead, and marks the member.

    Examples
    --------
    >>> import gamech as gm
    >>> orbit = gm.Orbit.from_elements(a=1, e=0.5, inc=1, mu=1)
    >>> run = gm.evolve(lambda orbit: 0.25 * abs(orbit.L), orbit, [1, 2], "spinor")
    >>> run.orbits.peri.round(12)
    array([0.25, 0.5 ])
    """
    if formulation is None:
        formulation = formulation_after(orbit)
    if dissipation is AS_BEFORE:
        dissipation = dissipation_after(orbit)
    H = as_hamiltonian(H)
    kinds = (Orbit,) * arity if (arity := H._arity) > 1 else Orbit
    formulation, dissipation = as_formulation(formulation), as_dissipation(dissipation)
    several = dissipation is None and not isinstance(orbit, Orbit)
    model = looped_model(H, formulation, orbit, options) if several else None
    model = model or orbit_model(H, formulation, dissipation, orbit, kinds)
    return cast(OrbitRun, launch(model, t, **options))


def compare(
    H: Callable[..., Any] | None,
    orbit: Any,
    t: Any,
    formulations: Sequence[str | Formulation] | str | Formulation | None = None,
    *,
    methods: Sequence[Method] | None = None,
    dissipation: Any = AS_BEFORE,
    **options: Unpack[Options],
) -> Comparison:
    """Run one problem in several formulations, or by several methods, and measure each.

    The error is the largest difference in a component of j or e from a run at a thousandth of the
    tolerance in "bivector". The constraints are j² + e² = 1 and j·e = 0, and for "vector" those of
    Eq. 5. One that fails gets a row that says why, and the others go on.

    Parameters
    ----------
    H, orbit, t
        As for `evolve`.
    formulations : sequence of str or Formulation, optional
        All five by default; or "bivector" alone, if there are `methods`.
    methods : sequence of Method, optional
        Each is run in each formulation. Most need `dt`.
    dissipation, **options
        As for `evolve`.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import gamech as gm
    >>> H = gm.hamiltonians.ThirdBody(1, gm.Orbit.from_elements(a=20, mu=2))
    >>> orbit = gm.Orbit.from_elements(a=1, e=0.1, inc=1.2, mu=1)
    >>> comparison = gm.compare(H, orbit, 1e4, ["bivector", "spinor"])
    >>> print(comparison.rows["spinor"].error < 1e-12)
    True
    """
    if "formulation" in options:
        raise TypeError("compare runs several formulations: write formulations=[…]")
    if formulations is None:
        formulations = list(FORMULATIONS) if methods is None else "bivector"
    if isinstance(formulations, str | Formulation):
        formulations = [formulations]
    chosen = {each.name: each for each in map(as_formulation, formulations)}
    if not chosen or len(chosen) < len(formulations):
        raise ValueError("formulations must hold at least one, and no two of the same name")
    if methods is not None and options.pop("method", None) is not None:
        raise ValueError("method and methods conflict: give one of them")
    if dissipation is AS_BEFORE:
        dissipation = dissipation_after(orbit)

    def entry(formulation: Formulation) -> Any:
        return partial(evolve, H, orbit, formulation=formulation, dissipation=dissipation)

    entries = {name: entry(each) for name, each in chosen.items()}
    able = (each for each in chosen.values() if dissipation is None or each.dissipation)
    references = map(entry, dict.fromkeys([FORMULATIONS["bivector"], *able]))
    return compare_runs(entries, methods, list(references), OrbitMeasure(), t, options)
