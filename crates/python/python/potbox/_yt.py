"""Datasets and regions of yt, and series of them."""

import dataclasses
import os
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from . import _dataset, _extras
from ._arrays import Array
from ._dataset import Dataset, Variable
from ._options import Reading

_LENGTH_UNITS = {"cm": 1.0, "m": 1e2, "km": 1e5, "Mm": 1e8}
#: Front ends that call every axis periodic unless they are told otherwise.
_ALWAYS_PERIODIC = ("stream", "athena", "yt", "fits")

#: The centre and the width of each cell along x, y and z.
_Cells = list[tuple[Array, Array]]
_Field = tuple[str, str]


def is_data(value: object) -> bool:
    return _is_dataset(value) or _extras.is_instance(value, "yt.data_objects.data_containers", "YTDataContainer")


def _is_dataset(value: object) -> bool:
    return _extras.is_instance(value, "yt.data_objects.static_output", "Dataset")


def handed_over(data: Any, reading: Reading) -> Dataset:
    """The cells of a dataset, a box or a covering grid, in yt's physical units unless ``reading`` gives scales."""
    ds = data if _is_dataset(data) else data.ds
    if ds.geometry != "cartesian":
        raise ValueError(f"the dataset's grid is {ds.geometry}, not Cartesian; resample the field to a Cartesian box")
    if ds.dimensionality != 3:
        raise ValueError(f"the dataset is from a {ds.dimensionality}D run; energy and helicity need a 3D field")
    if reading.axes is not None:
        raise ValueError("the axes of a yt dataset are in order already; leave out axes")
    if ds.dataset_type == "athena_pp" and any(
        ds._handle[name].dtype.kind != "f" for name in ds._handle.attrs["DatasetNames"]
    ):
        raise ValueError("the file holds integers, scaled between limits that it does not give; write it as floats")
    fields = _fields(ds, reading.field, ("magnetic_field_", "b", "b_", "bcc"), "magnetic field")
    if reading.velocity:
        fields += _fields(ds, None, ("velocity_", "vel", "v"), "velocity")
    notes: list[str] = []
    warnings: list[str] = []
    edges, values = _on_one_grid(data, fields, reading.level, warnings)

    components, field_unit = _field_numbers(ds, values[:3], reading, notes)
    factor, length_unit = (1.0, None) if reading.length_scale else _length_unit(ds, notes)
    is_whole = np.allclose([axis[[0, -1]] for axis in edges], _ends(ds, ds.domain_left_edge, ds.domain_right_edge))
    is_declared = is_whole and not ds.dataset_type.startswith(_ALWAYS_PERIODIC)
    given = _dataset.of_components(
        components,
        [factor * axis for axis in edges],
        length_unit=length_unit,
        field_unit=field_unit,
        yt_front_end=ds.dataset_type,
        periodic=_by_axis(ds, ds.periodicity) if is_declared else None,
        time=np.format_float_positional(float(ds.current_time.to("s")), precision=12, fractional=False, trim="-"),
        time_unit="s",
    )
    speed = float(ds.quan(1, "code_velocity").to("code_length/s"))
    velocity = {
        f"v{axis}": Variable(
            factor * np.asarray(speed * part if part.units.is_dimensionless else part.to("code_length/s"))
        )
        for axis, part in zip("xyz", values[3:], strict=False)
    }
    variables = {**given.variables, **velocity}
    return dataclasses.replace(given, variables=variables, name=str(ds), notes=tuple(notes), warnings=tuple(warnings))


def _fields(ds: Any, chosen: str | None, stems: Iterable[str], what: str) -> list[_Field]:
    """yt's own names for a vector, or else the usual ones, or the three that the caller gives."""
    usual = [[f"{stem}{axis}" for axis in axes] for stem in stems for axes in ("xyz", "123")]
    # The later entry under a name stays, and those of "gas" carry physical units.
    known = {name.lower(): (kind, name) for kind, name in ds.field_list}
    known |= {name.lower(): (kind, name) for kind, name in ds.derived_field_list if kind == "gas"}
    for names in usual if chosen is None else [[name.strip().lower() for name in chosen.split(",")]]:
        if len(names) == 3 and all(name in known for name in names):
            return [known[name] for name in names]
    stored = ", ".join(name for _, name in ds.field_list)
    fix = "give a snapshot that has one" if what == "velocity" else "name three, as in field='b1,b2,b3'"
    raise ValueError(f"the dataset has no {chosen or what}, only {stored}; {fix}")


def _by_axis(ds: Any, values: Any) -> list[Any]:
    """yt lists edges and counts in the dataset's own ``axis_order``."""
    return [values[list(ds.coordinates.axis_order).index(axis)] for axis in "xyz"]


def _ends(ds: Any, left: Any, right: Any) -> Array:
    """The two ends along x, y and z, in code units."""
    return np.transpose([_by_axis(ds, _in_code(left)), _by_axis(ds, _in_code(right))])


def _in_code(lengths: Any) -> Array:
    return np.asarray(lengths.to("code_length"))


def _on_one_grid(
    data: Any, fields: list[_Field], level: int | None, warnings: list[str]
) -> tuple[list[Array], list[Any]]:
    """The edges of one grid over ``data``, and the mean of each field in its cells."""
    ds = data if _is_dataset(data) else data.ds
    kind = "region" if data is ds else data._type_name
    domain = _ends(ds, ds.domain_left_edge, ds.domain_right_edge)
    if kind == "region":
        return _one_level(
            ds, domain if data is ds else _ends(ds, data.left_edge, data.right_edge), fields, level, warnings
        )
    if kind not in ("covering_grid", "smoothed_covering_grid", "arbitrary_grid"):
        raise ValueError(f"a yt {kind} is not a box; give a dataset, ds.box(...), ds.r[...] or a covering grid")
    if level is not None:
        raise ValueError("a covering grid has its level already; leave out level")
    box, counts = _ends(ds, data.left_edge, data.right_edge), _by_axis(ds, data.ActiveDimensions)
    steps = np.diff(box).ravel() / counts
    if np.any((box[:, 0] < domain[:, 0] - steps / 2) | (box[:, 1] > domain[:, 1] + steps / 2)):
        raise ValueError("the grid reaches past the domain, where yt repeats or makes up values; keep it inside")
    if kind != "covering_grid" and not _is_stretched(ds) and not _ghosts(ds):
        # These interpolate, as the caller chose. Where a level has no cells of its own, they hold zeros.
        values = [data[field].transpose(_by_axis(ds, range(3))) for field in fields]
        if np.any([np.asarray(part) != 0 for part in values[:3]], axis=0).all():
            return [np.linspace(low, high, count + 1) for (low, high), count in zip(box, counts, strict=True)], values
    if kind == "arbitrary_grid":
        raise ValueError("yt cannot fill an arbitrary grid from this mesh; give a dataset, a box or a covering grid")
    if not _is_stretched(ds):
        return _one_level(ds, box, fields, data.level, warnings)
    # On a stretched mesh, a covering grid counts cells as though they were even.
    edges, values = _one_level(ds, domain, fields, data.level, warnings)
    firsts = np.rint((box[:, 0] - domain[:, 0]) / steps).astype(int)
    kept = tuple(slice(first, first + count) for first, count in zip(firsts, counts, strict=True))
    return [axis[part.start : part.stop + 1] for axis, part in zip(edges, kept, strict=True)], [
        part[kept] for part in values
    ]


def _one_level(
    ds: Any, box: Array, fields: list[_Field], level: int | None, warnings: list[str]
) -> tuple[list[Array], list[Any]]:
    """The same for the cells of one level whose centres lie between the ends in ``box``."""
    finest, domain = ds.index.max_level, _ends(ds, ds.domain_left_edge, ds.domain_right_edge)
    if level is not None and level > finest:
        raise ValueError(f"the mesh has no level {level}; give a level from 0 to {finest}")
    # yt selects cells by their centres, so a coarse one that reaches in needs a wider box.
    margin = np.diff(domain) / np.array(_by_axis(ds, ds.domain_dimensions))[:, None] * [-1, 1] if finest else 0
    wider = np.clip(box + margin, domain[:, :1], domain[:, 1:])
    read = _reader(ds, domain if finest and _is_stretched(ds) else wider)
    cells = [(_in_code(read(("index", axis))), _in_code(read(("index", f"d{axis}")))) for axis in "xyz"]
    inside = np.all([(low <= at) & (at < high) for (at, _), (low, high) in zip(cells, box, strict=True)], axis=0)
    if not inside.any():
        raise ValueError("the region holds no cell; give a larger one")
    if finest == 0:
        edges = [_edges_of(*axis) for axis in cells]
    else:
        all_levels = np.asarray(read(("index", "grid_level"))).astype(int)
        levels = np.unique(all_levels[inside])
        level = int(levels[0]) if level is None else level
        if list(levels) != [level]:
            warnings.append(
                f"read the refined mesh at level {level}, so finer cells were averaged and coarser ones repeated, "
                f"which the error bars do not count; level chooses from 0 to {finest}"
            )
        counts = _by_axis(ds, ds.domain_dimensions * ds.relative_refinement(0, level))
        edges = [np.linspace(low, high, count + 1) for (low, high), count in zip(domain, counts, strict=True)]
        if _is_stretched(ds):
            edges = [
                _edges_at(level, all_levels, *axis, count, ds.refine_by)
                for axis, count in zip(cells, counts, strict=True)
            ]
        edges = [_within(axis, *ends) for axis, ends in zip(edges, box, strict=True)]
    stored = [read(field) for field in fields]
    means = _binned(edges, cells, list(map(np.asarray, stored)))
    return edges, [ds.arr(mean, part.units) for mean, part in zip(means, stored, strict=True)]


def _is_stretched(ds: Any) -> bool:
    widths = [axis for grid in getattr(ds.index, "grids", [])[:1] for axis in getattr(grid, "cell_widths", [])]
    return any(np.ptp(np.asarray(axis)) > 1e-6 * float(np.max(axis)) for axis in widths)


def _ghosts(ds: Any) -> int:
    """The layers of ghost cells around each block, which yt takes for real ones. Some then lie outside the domain."""
    if not hasattr(ds.index, "grids") or np.all(ds.index.grid_left_edge >= ds.domain_left_edge):
        return 0
    first, axis = ds.index.grids[np.argmin(ds.index.grid_left_edge[:, 0])], ds.coordinates.axis_order[0]
    return int(np.count_nonzero(first["index", axis][:, 0, 0] < ds.domain_left_edge[0]))


def _reader(ds: Any, box: Array) -> Callable[[_Field], Any]:
    """What gives a field in the cells whose centres lie in ``box``."""
    if not (ghosts := _ghosts(ds)):
        order = ["xyz".index(axis) for axis in ds.coordinates.axis_order]
        region = ds.box(*box[order].T)
        return lambda field: region[field]

    def of_blocks(field: _Field) -> Any:
        parts = [grid[field][(slice(ghosts, -ghosts),) * 3] for grid in ds.index.grids]
        return ds.arr(np.concatenate([np.ravel(np.asarray(part)) for part in parts]), parts[0].units)

    centres = [_in_code(of_blocks(("index", axis))) for axis in "xyz"]
    inside = np.all([(low <= at) & (at < high) for at, (low, high) in zip(centres, box, strict=True)], axis=0)
    return lambda field: of_blocks(field)[inside]


def _edges_of(centres: Array, widths: Array) -> Array:
    starts, least = centres - widths / 2, widths.min()
    end = (centres + widths / 2).max()
    if widths.max() - least <= 1e-9 * least:
        return np.linspace(starts.min(), end, round((end - starts.min()) / least) + 1)
    starts = np.unique(starts)
    return np.append(starts[np.diff(starts, prepend=-np.inf) > least / 2], end)


def _edges_at(level: int, levels: Array, centres: Array, widths: Array, count: int, ratio: Any) -> Array:
    """The edges of a level's ``count`` cells along a stretched axis, from those of the finest cells that there are."""
    edges = _edges_of(centres, widths)
    finest = np.zeros(len(edges) - 1, int)
    np.maximum.at(finest, np.searchsorted(edges, centres - 0.49 * widths) - 1, levels)
    # Each edge's place, in cells of the level that is wanted.
    places = np.append(0, np.cumsum(float(np.max(ratio)) ** (level - finest)))
    return np.asarray(np.interp(np.arange(count + 1), places, edges))


def _within(edges: Array, low: float, high: float) -> Array:
    """The edges of the cells whose centres lie between ``low`` and ``high``."""
    first, end = np.searchsorted((edges[1:] + edges[:-1]) / 2, [low, high])
    return edges[first : end + 1]


def _binned(edges: list[Array], cells: _Cells, fields: list[Array]) -> list[Array]:
    """Each cell either lies in one cell of the grid or covers several whole ones."""
    shape = tuple(len(axis) - 1 for axis in edges)
    firsts, ends, share = [], [], np.ones(len(fields[0]))
    for axis, (centres, widths) in zip(edges, cells, strict=True):
        firsts.append(np.maximum(np.searchsorted(axis, centres - 0.4999 * widths) - 1, 0))
        ends.append(np.minimum(np.searchsorted(axis, centres + 0.4999 * widths), len(axis) - 1))
        share *= np.minimum(1, widths / np.diff(axis, append=np.inf)[firsts[-1]])
    spans = [np.maximum(end - first, 0) for first, end in zip(firsts, ends, strict=True)]
    sums = np.zeros((1 + len(fields), *shape))
    kinds = np.ravel_multi_index(spans, [count + 1 for count in shape])
    for kind in np.unique(kinds):
        alike = kinds == kind
        span = np.unravel_index(kind, [count + 1 for count in shape])
        offsets = np.ravel_multi_index(np.indices([int(count) for count in span]).reshape(3, -1), shape)
        targets = np.ravel_multi_index([first[alike] for first in firsts], shape, mode="clip")[:, None] + offsets
        for total, values in zip(sums, [share, *(share * field for field in fields)], strict=True):
            total += np.bincount(targets.ravel(), np.repeat(values[alike], offsets.size), total.size).reshape(shape)
    if not np.allclose(sums[0], 1, atol=1e-3):
        raise ValueError("the cells overlap or leave a hole in the box; give a region that lies inside the domain")
    return list(sums[1:] / sums[0])


def _field_numbers(
    ds: Any, values: list[Any], reading: Reading, notes: list[str]
) -> tuple[tuple[Array, ...], str | None]:
    if values[0].units.is_dimensionless:
        return tuple(map(np.asarray, values)), None
    unit = float(_in_gauss(ds.magnetic_unit))
    if reading.field_scale:
        return tuple(_in_gauss(part) / unit for part in values), None
    # In Lorentz-Heaviside units, yt's "gauss" has an energy density of B²/2.
    factor = np.sqrt(4 * np.pi / getattr(ds, "_magnetic_factor", 4 * np.pi))
    notes.append(
        f"took yt's units, in which a field of 1 is {factor * unit:.6g} G with any factor "
        "of √(4π); energy is the integral of B²/8π"
    )
    return tuple(factor * _in_gauss(part) for part in values), "G"


def _in_gauss(field: Any) -> Array:
    """yt gives SI and Gaussian units different dimensions, and converts between them only for the named ones."""
    is_si = "current_mks" in str(field.units.dimensions)
    return 1e4 * np.asarray(field.to("T")) if is_si else np.asarray(field.to("G"))


def _length_unit(ds: Any, notes: list[str]) -> tuple[float, str]:
    """The length of a code unit, in the largest known unit that is no longer than the box."""
    centimetres = float(ds.quan(1, "code_length").to("cm"))
    if centimetres == 1:
        notes.append("yt takes a length of 1 for 1 cm, which is also its default for a run that has no units")
    size = centimetres * _in_code(ds.domain_width).max()
    unit = max(
        (unit for unit in _LENGTH_UNITS if _LENGTH_UNITS[unit] <= size), key=_LENGTH_UNITS.__getitem__, default="cm"
    )
    return centimetres / _LENGTH_UNITS[unit], unit


@dataclasses.dataclass(frozen=True)
class Snapshot:
    """One entry of a series. A worker opens a file itself, and is sent the cells of a dataset that is open already."""

    name: str
    get: Callable[[], Dataset]

    def __reduce__(self) -> tuple[Any, ...]:
        """yt pickles a dataset as a key to this process's own cache, which is of no use to a worker."""
        try:
            return Snapshot, (self.name, self.get if isinstance(self.get, _FromFile | _Ready) else _Ready(self.get()))
        except Exception as error:  # It becomes this entry's row.
            return Snapshot, (self.name, _Ready(str(error) or type(error).__name__))


@dataclasses.dataclass(frozen=True)
class _Ready:
    outcome: Dataset | str

    def __call__(self) -> Dataset:
        if isinstance(self.outcome, str):
            raise ValueError(self.outcome)
        return self.outcome


@dataclasses.dataclass(frozen=True)
class _FromFile:
    path: str
    options: dict[str, Any]
    set_up: Callable[[Any], None] | None
    reading: Reading

    def __call__(self) -> Dataset:
        ds = _extras.require("yt", "yt").load(self.path, **self.options)
        if self.set_up is not None:
            self.set_up(ds)
        return handed_over(ds, self.reading)


def snapshots(entries: Iterable[Any], reading: Reading) -> list[Any]:
    """The entries of a series, with a `Snapshot` in the place of each that is yt's."""
    series: Any = entries if _extras.is_instance(entries, "yt.data_objects.time_series", "DatasetSeries") else None
    listed = list(entries if series is None else series.outputs)
    names = [_name(entry) if is_data(entry) else None for entry in listed]
    counts = Counter(names)

    def snapshot(index: int, entry: Any, name: str | None) -> Any:
        if name is not None:
            return Snapshot(name if counts[name] == 1 else f"{name} #{index}", lambda: handed_over(entry, reading))
        if series is None:
            return entry
        set_up = getattr(series, "_setup_function", None)
        return Snapshot(os.fsdecode(entry), _FromFile(os.path.abspath(entry), series.kwargs, set_up, reading))

    return [snapshot(index, entry, name) for index, (entry, name) in enumerate(zip(listed, names, strict=True))]


def _name(data: Any) -> str:
    ds = data if _is_dataset(data) else data.ds
    return str(ds.parameter_filename if os.path.exists(ds.parameter_filename) else ds)
