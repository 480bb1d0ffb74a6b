"""Arrays with their coordinates, on their way through the file reader's rules."""

import dataclasses
import json
from typing import Any

from . import _arrays, _native
from ._arrays import Array
from ._frame import Frame
from ._options import Reading, Source


@dataclasses.dataclass(frozen=True)
class Loaded:
    """What the reader gives."""

    frame: Frame
    record: dict[str, Any]
    #: B on the nodes.
    b: Array
    phi: Array | None
    a: Array | None
    #: Bx, By and Bz as they were given, unless that was on the nodes.
    samples: tuple[Array, ...] | None


def load(source: Source, reading: Reading, threads: int | None, for_budget: bool = False) -> Loaded:
    return _loaded(_native.load(source, reading, for_budget, threads))


@dataclasses.dataclass(frozen=True)
class Gridded:
    """A field from another library, or from a file that only Python reads. It is plain data, so it can be pickled."""

    #: Bx, By and Bz, each indexed [x, y, z].
    components: tuple[Array, ...]
    #: The nodes, or the edges of the cells, along x, y and z.
    coordinates: list[list[float]] | None = None
    length_unit: str | None = None
    field_unit: str | None = None
    #: Where the values sit, if the lengths do not show it.
    centring: str | None = None
    name: str = ""
    time: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def load(self, reading: Reading, threads: int | None) -> Loaded:
        """Copies the values, and resamples them to the nodes if they are elsewhere."""
        reading = dataclasses.replace(reading, axes="xyz", centring=reading.centring or self.centring)
        given = (self.name, _arrays.components(self.components), self.coordinates, self.length_unit, self.field_unit)
        loaded = _loaded(_native.load(given, reading, False, threads))
        frame = dataclasses.replace(
            loaded.frame,
            time=self.time,
            notes=(*self.notes, *loaded.frame.notes),
            warnings=(*self.warnings, *loaded.frame.warnings),
        )
        return dataclasses.replace(loaded, frame=frame)


def _loaded(parts: tuple[str, Array, Array | None, Array | None, list[Array] | None]) -> Loaded:
    text, b, phi, a, samples = parts
    record = json.loads(text)
    return Loaded(Frame(b.shape[1:]).updated(record), record, b, phi, a, None if samples is None else tuple(samples))
