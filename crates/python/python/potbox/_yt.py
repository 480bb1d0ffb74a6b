"""Datasets and regions of yt, and series of them."""

import dataclasses
import os
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from . import _extras
from ._arrays import Array
from ._gridded import Gridded
from ._options import Reading

_LENGTH_UNITS = {"cm": 1.0, "m": 1e2, "km": 1e5, "Mm": 1e8}


def is_data(value: object) -> bool:
    return _is_dataset(value) or _extras.is_instance(value, "yt.data_objects.data_containers", "YTDataContainer")


def _is_dataset(value: object) -> bool:
    return _extras.is_instance(value, "yt.data_objects.static_output", "Dataset")


def gridded(data: Any, reading: Reading) -> Gridded:
    """The cells of a dataset, a box or a covering grid, in yt's physical units unless ``reading`` gives scales."""
    ds = data if _is_dataset(data) else data.ds
    if ds.geometry != "cartesian":
        raise ValueError(f"the dataset's grid is {ds.geometry}, not Cartesian; resample the field to a Cartesian box")
    if ds.dimensionality != 3:
        raise ValueError(f"the dataset is from a {ds.dimensionality}D run; energy and helicity need a 3D field")
    if reading.axes is not None:
        raise ValueError("the axes of a yt dataset are in order already; leave out axes")
    fields = _fields(ds, reading.field)
    kind = "region" if data is ds else data._type_name
    warnings: list[str] = []
    if kind in ("covering_grid", "smoothed_covering_grid", "arbitrary_grid"):
        if reading.level is not None:
            raise ValueError("a covering grid has its level already; leave out level")
        ends = zip(_in_code(data.left_edge), _in_code(data.right_edge), data.ActiveDimensions, strict=True)
        edges, values = [np.linspace(low, high, count + 1) for low, high, count in ends], [data[f] for f in fields]
    elif kind == "region":
        edges, values = _one_level(ds.all_data() if data is ds else data, fields, reading.level, warnings)
    else:
        raise ValueError(f"a yt {kind} is not a box; give a dataset, ds.box(...), ds.r[...] or a covering grid")

    notes: list[str] = []
    components, field_unit = _field_numbers(ds, values, reading, notes)
    factor, length_unit = (1.0, None) if reading.length_scale else _length_unit(ds, notes)
    coordinates = [(factor * axis).tolist() for axis in edges]
    time = np.format_float_positional(float(ds.current_time.to("s")), precision=12, fractional=False, trim="-")
    return Gridded(components, coordinates, length_unit, field_unit, None, str(ds), time, tuple(notes), tuple(warnings))


def _fields(ds: Any, chosen: str | None) -> list[tuple[str, str]]:
    """yt's own names for B, or else the usual ones, or the three that the caller gives."""
    usual = [[f"{stem}{axis}" for axis in "xyz"] for stem in ("magnetic_field_", "b", "b_")]
    # The later entry under a name stays, and those of "gas" carry physical units.
    known = {name.lower(): (kind, name) for kind, name in ds.field_list}
    known |= {name.lower(): (kind, name) for kind, name in ds.derived_field_list if kind == "gas"}
    for names in usual if chosen is None else [[name.strip().lower() for name in chosen.split(",")]]:
        if len(names) == 3 and all(name in known for name in names):
            return [known[name] for name in names]
    stored = ", ".join(name for _, name in ds.field_list)
    raise ValueError(
        f"the dataset has no {chosen or 'magnetic field'}, only {stored}; name three, as in field='b1,b2,b3'"
    )


def _in_code(lengths: Any) -> Array:
    return np.asarray(lengths.to("code_length"))


def _one_level(
    region: Any, fields: list[tuple[str, str]], level: int | None, warnings: list[str]
) -> tuple[list[Array], list[Any]]:
    """The edges of one grid over ``region``, and the mean of each field in its cells."""
    ds = region.ds
    finest = ds.index.max_level
    if level is not None and level > finest:
        raise ValueError(f"the mesh has no level {level}; give a level from 0 to {finest}")
    if region["index", "x"].size == 0:
        raise ValueError("the region holds no cell; give a larger one")
    if finest == 0:
        edges = [_edges_of(*_cells(region, axis)) for axis in "xyz"]
    else:
        levels = np.unique(np.asarray(region["index", "grid_level"]).astype(int))
        level = int(levels[0]) if level is None else level
        if list(levels) != [level]:
            warnings.append(
                f"read the refined mesh at level {level}, so finer cells were averaged and coarser ones repeated, "
                f"which the error bars do not count; level chooses from 0 to {finest}"
            )
        low, high = _in_code(ds.domain_left_edge), _in_code(ds.domain_right_edge)
        whole = zip(low, high, ds.domain_dimensions * ds.relative_refinement(0, level), strict=True)
        left, right = _in_code(region.left_edge), _in_code(region.right_edge)
        edges = [_within(np.linspace(a, b, n + 1), left[axis], right[axis]) for axis, (a, b, n) in enumerate(whole)]
        # yt selects cells by their centres, so a coarse one that reaches in needs a wider box.
        margin = (high - low) / ds.domain_dimensions
        region = ds.box(np.maximum(left - margin, low), np.minimum(right + margin, high))
    means = _binned(edges, [_cells(region, axis) for axis in "xyz"], [np.asarray(region[field]) for field in fields])
    return edges, [ds.arr(mean, region[field].units) for mean, field in zip(means, fields, strict=True)]


def _cells(region: Any, axis: str) -> tuple[Array, Array]:
    """The centre and the width of each cell."""
    return _in_code(region["index", axis]), _in_code(region["index", f"d{axis}"])


def _edges_of(centres: Array, widths: Array) -> Array:
    starts, least = centres - widths / 2, widths.min()
    end = (centres + widths / 2).max()
    if widths.max() - least <= 1e-9 * least:
        return np.linspace(starts.min(), end, round((end - starts.min()) / least) + 1)
    starts = np.unique(starts)
    return np.append(starts[np.diff(starts, prepend=-np.inf) > least / 2], end)


def _within(edges: Array, low: float, high: float) -> Array:
    """The edges of the cells whose centres lie between ``low`` and ``high``."""
    first, end = np.searchsorted((edges[1:] + edges[:-1]) / 2, [low, high])
    return edges[first : end + 1]


def _binned(edges: list[Array], cells: list[tuple[Array, Array]], fields: list[Array]) -> list[Array]:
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
    get: Callable[[], Gridded]

    def __reduce__(self) -> tuple[Any, ...]:
        """yt pickles a dataset as a key to this process's own cache, which is of no use to a worker."""
        try:
            return Snapshot, (self.name, self.get if isinstance(self.get, _FromFile | _Ready) else _Ready(self.get()))
        except Exception as error:  # It becomes this entry's row.
            return Snapshot, (self.name, _Ready(str(error) or type(error).__name__))


@dataclasses.dataclass(frozen=True)
class _Ready:
    outcome: Gridded | str

    def __call__(self) -> Gridded:
        if isinstance(self.outcome, str):
            raise ValueError(self.outcome)
        return self.outcome


@dataclasses.dataclass(frozen=True)
class _FromFile:
    path: str
    options: dict[str, Any]
    set_up: Callable[[Any], None] | None
    reading: Reading

    def __call__(self) -> Gridded:
        ds = _extras.require("yt", "yt").load(self.path, **self.options)
        if self.set_up is not None:
            self.set_up(ds)
        return gridded(ds, self.reading)


def snapshots(entries: Iterable[Any], reading: Reading) -> list[Any]:
    """The entries of a series, with a `Snapshot` in the place of each that is yt's."""
    series: Any = entries if _extras.is_instance(entries, "yt.data_objects.time_series", "DatasetSeries") else None
    listed = list(entries if series is None else series.outputs)
    names = [_name(entry) if is_data(entry) else None for entry in listed]
    counts = Counter(names)

    def snapshot(index: int, entry: Any, name: str | None) -> Any:
        if name is not None:
            return Snapshot(name if counts[name] == 1 else f"{name} #{index}", lambda: gridded(entry, reading))
        if series is None:
            return entry
        set_up = getattr(series, "_setup_function", None)
        return Snapshot(os.fsdecode(entry), _FromFile(os.path.abspath(entry), series.kwargs, set_up, reading))

    return [snapshot(index, entry, name) for index, (entry, name) in enumerate(zip(listed, names, strict=True))]


def _name(data: Any) -> str:
    ds = data if _is_dataset(data) else data.ds
    return str(ds.parameter_filename if os.path.exists(ds.parameter_filename) else ds)
