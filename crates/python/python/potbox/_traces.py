"""Whole field lines."""

import dataclasses
import os
from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from . import _arrays, _files, _native, _options, _sun, _units
from ._arrays import Array
from ._frame import Frame, OnGrid, Rows, warn
from ._options import PathLike, Ranges


class Traces(OnGrid, Sequence[Array]):
    """Field lines, from `trace`: a sequence with one array of shape (points, 3) for each seed.

    The points run in the direction of B, about half a cell apart. The attributes have one entry for each line.
    """

    def __init__(self, frame: Frame, points: Array, counts: Sequence[int], values: dict[str, Array]) -> None:
        self._frame, self._points, self._values = frame, points, values
        self._bounds = np.concatenate([[0], np.cumsum(counts)]).astype(np.intp)

    def __len__(self) -> int:
        return len(self._bounds) - 1

    @overload
    def __getitem__(self, index: int) -> Array: ...
    @overload
    def __getitem__(self, index: slice) -> list[Array]: ...
    def __getitem__(self, index: int | slice) -> Array | list[Array]:
        if isinstance(index, slice):
            return [self[line] for line in range(len(self))[index]]
        return self._frame.as_length(self._line(range(len(self))[index]))

    @property
    def twist(self) -> Array:
        """The twist, in turns. Like `squashing` and `length`, it is NaN unless the line is complete."""
        return self._values["twist"]

    @property
    def squashing(self) -> Array:
        """The squashing factor Q."""
        return self._values["squashing"]

    @property
    def length(self) -> Array:
        """The length, in `length_unit`."""
        return self._frame.as_length(self._values["length"])

    @property
    def status(self) -> Array:
        """0 for a complete line, 1 if it closes on itself, 2 if it meets a null, and 3 if it is endless."""
        return self._values["status"].astype(np.int32)

    @property
    def start(self) -> Array:
        """The first point of each line, of shape (lines, 3)."""
        return self._frame.as_length(self._points[self._bounds[:-1]])

    @property
    def end(self) -> Array:
        """The last point of each."""
        return self._frame.as_length(self._points[self._bounds[1:] - 1])

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the lines for ParaView, as ``.vtp``. A file that exists is replaced only with ``force``."""
        values = [(name, values.tolist()) for name, values in self._values.items()]
        _native.write_lines(os.fsdecode(path), self._frame, list(map(self._line, range(len(self)))), values, force)

    def to_sunpy(self) -> list[Any]:
        """Each line as a heliographic ``SkyCoord``, for a field above a magnetogram."""
        sky = self.to_sky(self._points)
        return [sky[start:end] for start, end in zip(self._bounds, self._bounds[1:], strict=False)]

    def _line(self, index: int) -> Array:
        return self._points[self._bounds[index] : self._bounds[index + 1]]

    def _rows(self) -> Rows:
        complete = np.count_nonzero(self.status == 0)
        return [*super()._rows(), ("Lines", f"{len(self)}, of which {complete} are complete")]


def trace(
    b: Any,
    seeds: Any,
    spacing: Any = None,
    *,
    tolerance: float = _native.LINE_TOLERANCE,
    max_length: float = _native.MAX_LINE_LENGTH,
    field_unit: Any = None,
    axes: str | None = None,
    crop: Ranges | None = None,
    threads: int | None = None,
    **options: Any,
) -> Traces:
    """The whole field line through each seed, with its twist, squashing factor and length.

    ``seeds`` is one point or an array of shape (n, 3), in the grid's unit, as quantities or as a ``SkyCoord``. A seed
    outside the box is an error. The keywords are those of `lines`.
    """
    reading = _options.reading(spacing=spacing, field_unit=field_unit, axes=axes, crop=crop, **options)
    cube = _files.as_cube(b, reading, threads)
    seeds = _sun.from_sky(cube._frame, seeds) if _sun.is_sky(seeds) else seeds
    given, _ = _arrays.plain(_units.in_length_unit(seeds, cube.length_unit), "the array of seeds")
    if given.shape != (0,) and (given.ndim not in (1, 2) or given.shape[-1] != 3):
        raise ValueError(f"the seeds have shape {given.shape}; give one point, or an array of shape (n, 3)")
    components, given = _arrays.components(cube._values), _arrays.doubles(given.reshape(-1, 3))
    is_cropped = bool(reading.crop or reading.box)
    points, counts, values, warnings = _native.trace(
        cube._frame, components, given, is_cropped, (tolerance, max_length), threads
    )
    frame = dataclasses.replace(cube._frame, warnings=(*cube.warnings, *filter(None, warnings)))
    warn(frame.warnings, already=cube.warnings)
    return Traces(frame, points, counts, dict(values))
