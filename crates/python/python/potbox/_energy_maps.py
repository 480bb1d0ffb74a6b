"""The maps in the picture of a budget."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _native, _sun
from ._arrays import Array
from ._frame import Frame, OnGrid, Rows
from ._options import PathLike


class EnergyMaps(OnGrid):
    """Where the free energy lies, on the nodes of the bottom face, indexed [x, y]."""

    #: B on the bottom face, of shape (3, nx, ny).
    field: Array
    #: The integral of (B² − Bp²)/8π over height. Only its sum over the map must be positive.
    free_energy: Array
    #: That of ``free_energy``, or None for grid units.
    unit: str | None

    def __init__(self, frame: Frame, field: Sequence[Array], method: str, threads: int | None) -> None:
        self._frame, self.field = frame, np.array([component[..., 0] for component in field], float)
        self.free_energy, self.unit = _native.free_energy_map(frame, field, method, threads)

    @property
    def shape(self) -> tuple[int, ...]:
        """The node counts along x and y."""
        return self._frame.shape[:2]

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write a ``.npz``, ``.nc``, ``.fits`` or ``.vti`` file. One that exists is replaced only with ``force``."""
        _native.save_energy_maps(self._frame, [*self.field, self.free_energy], os.fsdecode(path), force)

    def to_sunpy(self) -> dict[str, Any]:
        """SunPy maps of ``bx``, ``by``, ``bz`` and ``free_energy``."""
        layers = {f"b{axis}": (part, self.field_unit) for axis, part in zip("xyz", self.field, strict=True)}
        layers["free_energy"] = (self.free_energy, self.unit)
        return _sun.maps(self._frame, self._frame.coordinates(0), self._frame.coordinates(1), layers)

    def _rows(self) -> Rows:
        return [("Input", self._frame.name), ("Nodes", "{} x {}".format(*self.shape)), ("Maps", "field, free_energy")]
