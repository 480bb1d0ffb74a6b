"""Arrays on a simulation's own grid: stretched, and in cells or on their faces."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _arrays, _native
from ._arrays import Array, Values
from ._frame import Frame

#: Bx, By and Bz where the input had them, unless that is on the nodes.
Samples = tuple[Array, ...] | None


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
