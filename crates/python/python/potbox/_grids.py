"""Arrays on a simulation's own grid: stretched, and in cells or on their faces."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _arrays, _native, _units
from ._arrays import Array, Values
from ._frame import Frame

#: Bx, By and Bz where the input had them, unless that is on the nodes.
Samples = tuple[Array, ...] | None


def placed(values: Values, frame: Frame, coordinates: Sequence[Any] | None, centring: str | None) -> Frame:
    """The frame of values that sit as their shapes, their coordinates and ``centring`` say."""
    vectors, unit = (None, None) if coordinates is None else _vectors(coordinates)
    shapes = [part.shape for part in values]
    counts = tuple(min(lengths) for lengths in zip(*shapes, strict=True))
    has_edges = vectors is not None and tuple(len(vector) - 1 for vector in vectors) == counts
    shown = "faces" if len(set(shapes)) > 1 else "cells" if has_edges else "nodes"
    centring = shown if centring is None else _native.parse_centring(centring)
    if (centring == "faces") != (shown == "faces"):
        raise ValueError(
            f"components of shapes {', '.join(map(str, shapes))} cannot have the centring {centring}; "
            "means over faces, and only they, are one longer along their own axis"
        )
    nodes = tuple(count + (centring != "nodes") for count in counts)
    frame = dataclasses.replace(frame, shape=nodes, centring=centring)
    if vectors is None:
        return frame
    if centring != "nodes" and tuple(map(len, vectors)) == counts:
        vectors = [_edges(vector) for vector in vectors]
    if tuple(map(len, vectors)) != nodes:
        found = tuple(map(len, vectors))
        raise ValueError(
            f"the coordinates have lengths {found} where {nodes} are needed; give one for each node or edge"
        )
    record = json.loads(_native.with_coordinates(frame, [vector.tolist() for vector in vectors]))
    return dataclasses.replace(frame.updated(record), length_unit=unit)


def on_nodes(frame: Frame, values: Values) -> tuple[Frame, Values, Samples]:
    """The values on the nodes, with a frame that knows the error of that, and the values as they were."""
    if frame.centring == "nodes":
        return frame, values, None
    nodes, error = _native.to_nodes(frame, _arrays.components(values), None)
    return dataclasses.replace(frame, resampling_error=error), nodes, tuple(values)


def samples_of(frame: Frame, nodes: Values, own: Samples, threads: int | None, *, is_change: bool = False) -> Samples:
    """A field on the nodes, brought back to where the input's ``own`` values sat."""
    if frame.centring == "nodes":
        return None
    given = None if own is None else _arrays.components(own)
    return tuple(_native.to_samples(frame, _arrays.components(nodes), given, is_change, threads))


def shown(frame: Frame, samples: tuple[Array, ...]) -> Any:
    """One array of shape (3, nx, ny, nz), or three if they are means over faces."""
    return tuple(map(frame.as_field, samples)) if frame.centring == "faces" else frame.as_field(np.stack(samples))


def part_of(samples: tuple[Array, ...], nodes: Sequence[int], slices: Sequence[slice]) -> tuple[Array, ...]:
    """The samples between these slices of the nodes."""
    return tuple(
        part[
            tuple(
                slice(ends.start, ends.stop - n + own) for ends, n, own in zip(slices, nodes, part.shape, strict=True)
            )
        ]
        for part in samples
    )


def _vectors(coordinates: Sequence[Any]) -> tuple[list[Array], str | None]:
    if len(coordinates) != 3 or any(np.ndim(vector) != 1 for vector in coordinates):
        raise ValueError("the coordinates are not three vectors; give x, y and z")
    unit = _units.length_numbers(coordinates[0])[1] if _units.is_quantity(coordinates[0]) else None
    if any(_units.is_quantity(vector) != (unit is not None) for vector in coordinates):
        raise ValueError("only some of the coordinates have a unit; give one to all or to none")
    return [_tidied(_arrays.plain(_units.in_length_unit(v, unit), "a coordinate")[0]) for v in coordinates], unit


def _tidied(vector: Array) -> Array:
    """Coordinates that are even to within their own precision are made exactly so."""
    if vector.dtype.kind != "f" or len(vector) < 2:
        return vector.astype(float)
    even = np.linspace(float(vector[0]), float(vector[-1]), len(vector))
    return even if np.abs(vector - even).max() <= 2 * np.finfo(vector.dtype).eps * np.abs(even).max() else vector


def _edges(centres: Array) -> Array:
    steps = np.diff(centres)
    if len(steps) == 0 or not np.allclose(steps, steps.mean(), rtol=1e-6, atol=0):
        raise ValueError("uneven centres do not say where their cells end; give the coordinates of the edges")
    return np.linspace(centres[0] - steps.mean() / 2, centres[-1] + steps.mean() / 2, len(centres) + 1)
