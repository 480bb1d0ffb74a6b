"""Fields from files and models, and back to files."""

import dataclasses
import os
from collections.abc import Sequence
from typing import Any

from . import _arrays, _gridded, _idl, _native, _options, _xarray, _yt
from ._cube import Cube, adjusted, assemble
from ._frame import warn
from ._gridded import Gridded, Loaded
from ._magnetogram import Extrapolation
from ._options import PathLike, Ranges, Reading, Source
from ._solution import Solution


def read(
    path: PathLike | Sequence[PathLike] | Any,
    *,
    spacing: Any = None,
    field_unit: Any = None,
    axes: str | None = None,
    field: str | None = None,
    shape: Sequence[int] | None = None,
    dtype: Any = None,
    crop: Ranges | None = None,
    centring: str | None = None,
    level: int | None = None,
    length_scale: Any = None,
    field_scale: Any = None,
    read_outside: bool = False,
    threads: int | None = None,
) -> Cube:
    """Read the magnetic field in any file that the command reads, an IDL ``.sav`` file, or a yt dataset or region.

    ``path`` may also be the three paths of Bx, By and Bz. The keywords settle what the file leaves open, or override
    what it says: ``spacing``, ``field_unit`` and ``axes`` as for `Cube`, ``field`` to choose among several, and
    ``shape`` and ``dtype`` for raw binary. ``crop`` keeps a sub-box, given as three slices of the indices of nodes or
    cells. Values outside it may be missing.

    Parameters
    ----------
    centring
        Where the values sit, in place of what the file shows: ``nodes``, ``cells``, ``cell-means`` or ``faces``.
    level
        The level at which to read a refined mesh, from 0. The default is the finest that covers the box.
    length_scale, field_scale
        What 1 in a simulation's file stands for, as a quantity or as text such as ``"10Mm"`` and ``"2.5G"``. No
        factor of √(4π) is added.
    read_outside
        Let an HDF5 or parallel VTK file name other files outside its own folder.
    """
    reading = _options.reading(
        spacing=spacing,
        field_unit=field_unit,
        axes=axes,
        field=field,
        shape=shape,
        dtype=dtype,
        crop=crop,
        centring=centring,
        level=level,
        length_scale=length_scale,
        field_scale=field_scale,
        read_outside=read_outside,
    )
    return as_cube(path if _yt.is_data(path) else _options.source(path), reading, threads)


def model(name: str, shape: Sequence[int] | None = None, *, threads: int | None = None) -> Cube:
    """A built-in field, on ``shape`` nodes or on enough to resolve it.

    The names are ``charges``, ``twisted``, ``low-lou``, ``linear-force-free`` and ``active-region``.
    """
    return read(f"model:{name}", shape=shape, threads=threads)


def write(
    path: PathLike,
    b: Any,
    spacing: Any = None,
    *,
    vector_potential: bool = False,
    force: bool = False,
    threads: int | None = None,
) -> None:
    """Write a field, a `Cube` or a `Solution` as ``.npz``, ``.nc``, ``.vti``, ``.vtr`` or, for B alone, ``.npy``.

    B is written on its own grid wherever the format can hold that.
    A cube is written with the potentials that it has. A solution is written with φ, and with A if
    ``vector_potential``. A file that exists is replaced only with ``force``, and only once the new one is whole.
    """
    reading, settings = _options.reading(spacing=spacing), getattr(b, "_settings_text", None)
    if isinstance(b, Extrapolation) and spacing is None and not vector_potential:
        return b._write(path, force, threads)
    if isinstance(b, Solution):
        if spacing is not None:
            raise ValueError("a solution has its spacing already; give it to solve")
    else:
        b = as_cube(b, reading, threads)
        if vector_potential and b.a is None:
            raise ValueError("this field has no vector potential; write a solution, or leave out vector_potential")

    def contents() -> Any:
        cube = b._cube(vector_potential) if isinstance(b, Solution) else b
        a = None if cube._a is None else (_arrays.components(cube._a), cube.gauge or "")
        samples = None if cube._samples is None else _arrays.components(cube._samples)
        return _arrays.components(cube._values), samples, cube._potential(), a, (cube.method, settings)

    warn(_native.write(os.fsdecode(path), b._frame, contents, vector_potential, force, threads), b.warnings)


def load(source: Source | _yt.Snapshot, reading: Reading, threads: int | None, *, for_budget: bool = False) -> Cube:
    """Reads without issuing warnings. For a budget it skips the potentials, and first checks for room."""
    if isinstance(source, _yt.Snapshot):
        return _of_yt(dataclasses.replace(source.get(), name=source.name), reading, threads)
    if isinstance(source, str) and _idl.is_save_file(source):
        return _assembled(_idl.read(source, reading).load(reading, threads))
    return _assembled(_gridded.load(source, reading, threads, for_budget))


def as_cube(b: Any, reading: Reading, threads: int | None, *, for_budget: bool = False) -> Cube:
    """Any of the forms that a field may take."""
    for_simulations = reading.centring or reading.level or reading.length_scale or reading.field_scale
    if isinstance(b, Cube | Solution):
        if reading.axes is not None:
            raise ValueError("the axes of a cube are in order already; give axes when it is read or made")
        if for_simulations:
            raise ValueError("a cube is on its nodes and in its units already; give centring, level and scales to read")
        return adjusted(b._cube(False) if isinstance(b, Solution) else b, reading)
    if _options.is_source(b):
        cube = load(_options.source(b), reading, threads, for_budget=for_budget)
    elif _yt.is_data(b):
        cube = _of_yt(_yt.gridded(b, reading), reading, threads)
    elif _xarray.is_labelled(b) and (for_simulations or _xarray.needs_the_reader(b, reading.axes)):
        given = _xarray.gridded(b, reading.axes, bool(reading.spacing or reading.length_scale), _has_unit(reading))
        cube = _assembled(given.load(reading, threads))
    elif for_simulations:
        cube = _assembled(_of_arrays(b, reading.axes).load(reading, threads))
    else:
        return adjusted(Cube(b, reading.spacing, field_unit=reading.field_unit, axes=reading.axes), reading)
    warn(cube.warnings)
    return cube


def _has_unit(reading: Reading) -> bool:
    return bool(reading.field_unit or reading.field_scale)


def _of_yt(given: Gridded, reading: Reading, threads: int | None) -> Cube:
    return _assembled(given.load(dataclasses.replace(reading, level=None), threads))


def _of_arrays(b: Any, axes: str | None) -> Gridded:
    values, unit = _arrays.vector(b, staggered=True)
    return Gridded(tuple(_arrays.turned(values, axes or "xyz")), field_unit=unit)


def _assembled(loaded: Loaded) -> Cube:
    method, gauge = loaded.record["method"], loaded.record["gauge"]
    return assemble(loaded.frame, loaded.b, loaded.phi, loaded.a, method, gauge, loaded.samples)
