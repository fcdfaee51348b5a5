"""Version 1 of the file format: a run's record as named entries, and back."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields
from itertools import product
from typing import Any, NoReturn

import numpy as np

from gamech import integrate
from gamech._arguments import unknown
from gamech._engine import Solution
from gamech._layouts import algebra_of, stored_blades
from gamech._pickling import shared_layout
from gamech._typing import Array, Floats
from gamech._version import __version__
from gamech.integrate import Method, Status
from gamech.mechanics._results.record import CARRIED, CARRIED_BY_ZERO, Record, Settings
from gamech.mechanics._spaces import Bundle, Repeated, Variable, Variables, part_labels

#: The numbers that the format holds of each kind of body.
_COLUMNS = {
    "orbit": ("j_1", "j_2", "j_3", "e_1", "e_2", "e_3", "e", "a", "mu", "mass"),
    "spin": ("S_1", "S_2", "S_3"),
}
_METHODS: dict[str, Any] = {
    name: kind
    for name, kind in vars(integrate).items()
    if isinstance(kind, type) and issubclass(kind, Method) and kind is not Method
}
_UNITS = {True: "SI", False: "user", None: "unstated"}
#: What the file calls each count of a solution.
_COUNTS = {
    "status": "status",
    "stopped_by": "cause",
    "steps": "steps",
    "evaluations": "evaluations",
    "warnings": "cautioned",
}


def entries_of(record: Record) -> dict[str, Any]:
    """All that the file holds. A dataset comes before its attributes."""
    solution, variables = record.solution, record.variables
    algebras = dict.fromkeys(str(leaf.algebra) for leaf in variables.leaves() if leaf.algebra)
    entries = {
        "@gamech_version": __version__,
        "@hamiltonian": record.description,
        "@algebra": ", ".join(algebras),
        "@units": _UNITS[record.quantities],
        **_settings_entries(record.settings),
        "t": record.t,
        "states": record.shaped(solution.states),
        "states@columns": part_labels(variables),
        "states@variables": json.dumps(_described(variables), ensure_ascii=False),
        "energy": record.shaped(record.array("energy")),
        "casimirs": record.shaped(record.array("casimirs")),
        "end/t": record.t_end.reshape(record.shape),
        "end/states": record.last_states,
        **{f"end/{a}": getattr(solution, b).reshape(record.shape) for a, b in _COUNTS.items()},
        "end/status@meanings": [status.name for status in Status],
        "end/stopped_by@meanings": np.array(record.causes, dtype=str),
        "events@count": record.events,
    }
    if solution.tau is not None:
        entries["tau"] = record.shaped(solution.tau)
        entries["end/tau"] = solution.t_end.reshape(record.shape)
    if record.terminal:
        entries["events@terminal"] = record.terminal
    if record.own_formulation:
        entries["@own_formulation"] = 1
    if "rates" in record.derived:
        entries["spinor_rates"] = record.shaped(record.array("rates"))
    if record.momenta is not None:
        entries["reactions"] = record.shaped(record.array("reactions"))
        entries["reactions@columns"] = record.momenta.labels
        entries["reactions@variables"] = json.dumps(_described(record.momenta), ensure_ascii=False)
    if "work" in record.derived:
        entries["work"] = record.shaped(record.array("work"))
        entries["end/work"] = record.array("last_work").reshape(record.shape)
    if "mu" in record.derived:
        entries["mu"] = record.array("mu").reshape(record.shape)
    if record.formulation is not None:
        entries |= {
            "@formulation": record.formulation,
            "bodies@kinds": record.bodies,
            **_body_entries(record, "", record.shaped(record.array("bodies"))),
            **_body_entries(record, "end/", record.array("last_bodies").reshape(*record.shape, -1)),
        }
    for k in range(record.events):
        at, rows = f"events/{k}/", record.zeros[:, 1] == k
        zeros = record.zeros[rows]
        entries[f"{at}member"] = zeros[:, 0].astype(np.int64)
        entries[f"{at}t"], entries[f"{at}states"] = record.zero_times[rows], zeros[:, 3:]
        if record.clocked:
            entries[f"{at}tau"] = zeros[:, 2]
        if "work" in record.derived:
            entries[f"{at}work"] = record.array("zero_work")[rows]
        if record.momenta is not None:
            entries[f"{at}reactions"] = record.array("zero_reactions")[rows]
        if record.formulation is not None:
            entries |= _body_entries(record, at, record.array("zero_bodies")[rows])
    return entries | _carried_entries(record)


def _carried_entries(record: Record) -> dict[str, Any]:
    if "carried" not in record.derived:
        return {}
    entries = {
        name: record.shaped(record.array(name)) for name in CARRIED if name in record.derived
    }
    entries["end/carried"] = record.array("last_carried").reshape(*record.shape, -1)
    for k, name in product(range(record.events), CARRIED_BY_ZERO):
        if name in record.derived:
            rows = record.array(name)[record.zeros[:, 1] == k]
            entries[f"events/{k}/{name.removeprefix('zero_')}"] = rows
    return entries | {"carried@wrt": json.dumps(record.wrt)}


class _AbsentMethod(Method):
    """Stands in for a user's own method, whose code no file holds."""

    adaptive = True

    def __init__(self, name: str, order: int) -> None:
        self._name, self.order = name, order

    def __repr__(self) -> str:
        return self._name

    def step(self, f: Any, t: Any, y: Any, h: Any) -> NoReturn:
        raise ValueError(f"the run was saved with your own method {self}: pass it again as method=")


def _settings_entries(settings: Settings) -> dict[str, Any]:
    method: Any = settings.method
    if _METHODS.get(name := type(method).__name__) is type(method):
        named = settings._asdict() | {"method": name} | asdict(method)
        if (series := named.pop("series", True)) is not True:  # Optional: it stands only if off.
            named["series"] = int(series)
    else:
        named = settings._asdict() | {"method": repr(method), "own_order": int(method.order)}
    return {f"settings@{key}": value for key, value in named.items() if value is not None}


def _body_columns(kinds: str | tuple[str, ...]) -> list[tuple[str, ...]]:
    return [_COLUMNS[kind] for kind in ((kinds,) if isinstance(kinds, str) else kinds)]


def _body_entries(record: Record, at: str, rows: Floats) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for k, columns in enumerate(_body_columns(record.bodies)):
        entries[f"{at}bodies/{k}"], rows = rows[..., : len(columns)], rows[..., len(columns) :]
        entries[f"{at}bodies/{k}@columns"] = columns
    return entries


def _described(variables: Variables) -> dict[str, Any]:
    if isinstance(variables, Repeated):
        return {"many": _described(variables.part), "count": variables.count}
    if isinstance(variables, Bundle):
        return {"array" if variables.stacked else "tuple": list(map(_described, variables.items))}
    if variables.layout is None:
        return {"name": variables.name}
    layout = variables.layout
    order = stored_blades(layout)
    return {
        "name": variables.name,
        "signature": layout.sig.tolist(),
        "grades": list(map(int, variables.grades)),
        "blades": _axes(variables),
        "basis_ids": [
            int(x) if isinstance(x, int | np.integer) else str(x)
            for x in layout._basis_vector_ids.values
        ],
        "blade_names": list(layout.names),
        **({} if order == algebra_of(layout).blades else {"blade_order": list(order)}),
    }


def _axes(variable: Variable) -> list[list[int]]:
    """The basis vectors of each component's blade, counted from 1."""
    return [[k + 1 for k in range(b.bit_length()) if b >> k & 1] for b in variable.blades]


class _Entries:
    """Hands out a file's entries, each checked for its type and shape."""

    def __init__(self, entries: Mapping[str, Array]) -> None:
        self._entries = entries

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def array(self, name: str, kind: str = "f", shape: tuple[int, ...] | None = None) -> Array:
        found = np.asarray(self._entries[name])
        if found.dtype.kind != kind or shape not in (None, found.shape):
            raise ValueError(f"{name}, {found.dtype} {found.shape}, does not fit the other entries")
        return found

    def one(self, name: str, kind: str) -> Any:
        return self.array(name, kind, ()).item()

    def bodies(self, at: str, kinds: str | tuple[str, ...], shape: tuple[int, ...]) -> Floats:
        parts = []
        for k, columns in enumerate(_body_columns(kinds)):
            name = f"{at}bodies/{k}"
            if tuple(self.array(f"{name}@columns", "U").tolist()) != columns:
                raise ValueError(f"{name} does not have the columns {', '.join(columns)}")
            parts.append(self.array(name, shape=(*shape, len(columns))))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def record_of(entries: Mapping[str, Array]) -> Record:
    """The record that `entries_of` took apart."""
    file = _Entries(entries)
    variables = _variables(json.loads(file.one("states@variables", "U")))
    t, shape, size = file.array("t"), file.array("end/t").shape, variables.size
    both, flat = (*t.shape, *shape), (t.size, math.prod(shape))
    if 0 in both:
        raise ValueError("it has no times, or no members")

    def over_time(name: str, *last: int) -> Floats:
        return file.array(name, shape=(*both, *last)).reshape(*flat, *last)

    solution = Solution(
        states=over_time("states", size),
        last=file.array("end/states", shape=(*shape, size)).reshape(-1, size),
        t_end=file.array("end/t").ravel(),
        zeros=[],
        **{b: file.array(f"end/{a}", "i", shape).ravel() for a, b in _COUNTS.items()},
    )
    record = Record(
        variables=variables,
        t=t,
        shape=shape,
        settings=_settings(file),
        solution=solution,
        events=file.one("events@count", "i"),
        causes=tuple(file.array("end/stopped_by@meanings", "U").tolist()),
        quantities={word: key for key, word in _UNITS.items()}[file.one("@units", "U")],
        description=file.one("@hamiltonian", "U"),
    )
    if not np.isin(solution.status, list(Status)).all():
        raise ValueError("end/status has an unknown value")
    if "events@terminal" in file:
        record.terminal = tuple(file.array("events@terminal", "i").ravel().tolist())
    record.own_formulation = "@own_formulation" in file
    derived = record.derived
    derived["energy"] = over_time("energy")
    derived["casimirs"] = over_time("casimirs", file.array("casimirs").shape[-1])
    if "reactions" in file:
        record.momenta = _variables(json.loads(file.one("reactions@variables", "U")))
        derived["reactions"] = over_time("reactions", record.momenta.size)
    if "spinor_rates" in file:
        derived["rates"] = over_time("spinor_rates", next(variables.leaves()).size)
    if "tau" in file:
        solution.tau, derived["last_clocks"] = over_time("tau"), solution.t_end
        solution.t_end = file.array("end/tau", shape=shape).ravel()
    zeros = list(_zeros(file, record))
    if record.clocked:
        read = (file.array(f"events/{k}/t", shape=(len(z),)) for k, z in enumerate(zeros))
        derived["zero_clocks"] = np.concatenate([np.empty(0), *read])[:, None]
    solution.zeros = [np.concatenate(zeros)] if zeros else []
    if record.momenta is not None:
        width = record.momenta.size
        held = (
            file.array(f"events/{k}/reactions", shape=(len(z), width)) for k, z in enumerate(zeros)
        )
        derived["zero_reactions"] = np.concatenate([np.empty((0, width)), *held])
    if "work" in file:
        derived["work"] = over_time("work")
        derived["last_work"] = file.array("end/work", shape=shape).ravel()
        works = (file.array(f"events/{k}/work", shape=(len(z),)) for k, z in enumerate(zeros))
        derived["zero_work"] = np.concatenate([np.empty(0), *works])
    if "mu" in file:
        derived["mu"] = file.array("mu", shape=shape).ravel()
    if "@formulation" in file:
        kinds = file.array("bodies@kinds", "U").tolist()
        record.formulation = file.one("@formulation", "U")
        record.bodies = kinds = kinds if isinstance(kinds, str) else tuple(kinds)
        derived["bodies"] = file.bodies("", kinds, both).reshape(*flat, -1)
        derived["last_bodies"] = last = file.bodies("end/", kinds, shape).reshape(flat[1], -1)
        at_zeros = (file.bodies(f"events/{k}/", kinds, (len(z),)) for k, z in enumerate(zeros))
        derived["zero_bodies"] = np.concatenate([last[:0], *at_zeros])
    if "carried" in file:
        _read_carried(file, record, [len(each) for each in zeros])
    return record


def _read_carried(file: _Entries, record: Record, zeros: list[int]) -> None:
    wrt = json.loads(file.one("carried@wrt", "U"))
    record.wrt = {name: tuple(map(int, shape)) for name, shape in wrt.items()}
    count, derived = sum(map(math.prod, record.wrt.values())), record.derived
    carried = count * record.variables.size or file.array("carried").shape[-1]
    widths = {"carried": carried}
    if count:
        widths |= {"derivatives": carried, "time_derivatives": count}
    if count and record.formulation is not None:
        widths["body_derivatives"] = count * record.array("bodies").shape[-1]
    last = file.array("end/carried", shape=(*record.shape, carried))
    derived["last_carried"] = last.reshape(-1, carried)
    for name, width in widths.items():
        rows = (file.array(f"events/{k}/{name}", shape=(n, width)) for k, n in enumerate(zeros))
        derived[f"zero_{name}"] = np.concatenate([np.empty((0, width)), *rows])
        if name in CARRIED and (name != "derivatives" or record.clocked):
            found = file.array(name, shape=(*record.t.shape, *record.shape, width))
            derived[name] = found.reshape(record.t.size, -1, width)


def _zeros(file: _Entries, record: Record) -> Iterator[Floats]:
    for k in range(record.events):
        member = file.array(f"events/{k}/member", "i")
        if ((member < 0) | (member >= math.prod(record.shape))).any():
            raise ValueError(f"events/{k}/member names a member that the run does not have")
        t = file.array(f"events/{k}/{'tau' if record.clocked else 't'}", shape=(member.size,))
        states = file.array(f"events/{k}/states", shape=(member.size, record.variables.size))
        yield np.column_stack([member, np.full(member.size, k), t, states])


def _settings(file: _Entries) -> Settings:
    name = file.one("settings@method", "U")
    if "settings@own_order" in file:
        method: Method = _AbsentMethod(name, file.one("settings@own_order", "i"))
    elif kind := _METHODS.get(name):
        names = [each.name for each in fields(kind)]
        names = [name for name in names if name != "series" or "settings@series" in file]
        method = kind(**{name: file.one(f"settings@{name}", "i") for name in names})
    else:
        raise ValueError(unknown("method", name, _METHODS))
    t0 = file.one("settings@t0", "f")
    if "settings@dt" in file:
        return Settings(method, None, file.one("settings@dt", "f"), t0)
    return Settings(method, file.one("settings@tol", "f"), None, t0)


def _variables(described: Any) -> Variables:
    if "many" in described:
        return Repeated(_variables(described["many"]), int(described["count"]))
    for key in ("tuple", "array"):
        if key in described:
            return Bundle(list(map(_variables, described[key])), stacked=key == "array")
    name = str(described["name"])
    if "signature" not in described:
        return Variable(name)
    keys = ["signature", "basis_ids", "blade_names", *{"blade_order"} & described.keys()]
    layout = shared_layout(*(tuple(described[key]) for key in keys))
    variable = Variable(name, layout, described["grades"])
    if described["blades"] != _axes(variable):
        raise ValueError(f"the blades of {name} are not in clifford's default order")
    return variable
