"""A solved potential field."""

import dataclasses
from collections.abc import Callable
from typing import Any

from . import _arrays, _grids, _native, _picture, _units
from ._arrays import Array
from ._cube import Cube, assemble
from ._frame import Frame, OnGrid, Rows


@dataclasses.dataclass(frozen=True)
class Settings:
    method: str
    tolerance: float
    gauge: str
    threads: int | None


class Solution(OnGrid):
    """A potential field, with B = −∇φ = ∇×A, from `solve`.

    Each array is computed on first use and then kept. They are quantities if the input was one. A pickle holds the
    six faces alone, and is solved again when it is loaded.
    """

    #: The input's means over faces, whose fluxes through the box the solution keeps exactly.
    _given: _grids.Samples = None

    def __init__(
        self, frame: Frame, solved: _native.Solution, settings: Settings, given: _grids.Samples = None
    ) -> None:
        self._frame, self._solved, self._settings = frame, solved, settings
        self._given = given if frame.centring == "faces" else None
        self._kept: dict[str, Array] = {}

    @property
    def b(self) -> Any:
        """B where the input had it: an array of shape (3, nx, ny, nz), or three arrays of means over faces."""
        return self.b_on_nodes if self.centring == "nodes" else self._cube(False, with_phi=False).b

    @property
    def b_on_nodes(self) -> Array:
        """B on the nodes, of shape (3, nx, ny, nz)."""
        return self._frame.as_field(self._b())

    @property
    def phi(self) -> Array:
        """φ on the nodes, of shape (nx, ny, nz). Its constant is arbitrary."""
        return self._frame.as_potential(self._phi())

    @property
    def a(self) -> Array:
        """A on the nodes in `gauge`, of shape (3, nx, ny, nz)."""
        return self._frame.as_potential(self._a())

    @property
    def method(self) -> str:
        """The method that solved."""
        return self._settings.method

    @property
    def gauge(self) -> str:
        """The gauge of `a`."""
        return self._settings.gauge

    @property
    def flux_imbalance(self) -> float:
        """The net flux that was removed from the faces, over their unsigned flux."""
        return self._solved.flux_imbalance

    def at(self, points: Any) -> Array:
        """B at points in the box. Both have shape (..., 3). Ask for many points in one call."""
        return self._frame.as_field(self._at(points, self._solved.field_at))

    def phi_at(self, points: Any) -> Array:
        """φ at points of shape (..., 3)."""
        return self._frame.as_potential(self._at(points, self._solved.potential_at))

    def a_at(self, points: Any) -> Array:
        """A at points. Both have shape (..., 3)."""
        values = self._at(points, lambda rows, threads: self._solved.vector_potential_at(self.gauge, rows, threads))
        return self._frame.as_potential(values)

    def to_xarray(self, *, vector_potential: bool = False) -> Any:
        """An `xarray.Dataset` of ``bx``, ``by``, ``bz`` and ``phi``, and ``ax``, ``ay`` and ``az`` if asked."""
        return self._cube(vector_potential).to_xarray()

    def plot(self, level: int = 0) -> _picture.Picture:
        """A map of Bz on the horizontal plane of nodes numbered ``level``."""
        return _picture.of_plane(self._frame, self._b()[2], level)

    def _b(self) -> Array:
        return self._keep("b", self._solved.field)

    def _phi(self) -> Array:
        return self._keep("phi", self._solved.potential)

    def _a(self) -> Array:
        return self._keep("a", lambda threads: self._solved.vector_potential(self.gauge, threads))

    def _keep(self, name: str, compute: Callable[[int | None], Array]) -> Array:
        # Not functools.cached_property, which before Python 3.12 holds one lock for all instances.
        if name not in self._kept:
            self._kept.setdefault(name, compute(self._settings.threads))
        return self._kept[name]

    def _at(self, points: Any, evaluate: Callable[[Array, int | None], Array]) -> Array:
        positions = _arrays.doubles(_arrays.plain(_units.in_length_unit(points, self.length_unit), "the points")[0])
        if positions.shape[-1:] != (3,):
            raise ValueError(f"the points have shape {positions.shape}; give x, y and z along the last axis")
        values = evaluate(positions.reshape(-1, 3), self._settings.threads)
        return values.reshape(positions.shape[:-1] + values.shape[1:])

    def _cube(self, with_a: bool, *, with_phi: bool = True) -> Cube:
        a = self._a() if with_a else None
        samples = _grids.samples_of(self._frame, self._b(), self._given, self._settings.threads)
        return assemble(self._frame, self._b(), self._phi() if with_phi else None, a, self.method, self.gauge, samples)

    def _rows(self) -> Rows:
        flux = ("Net flux removed", f"{self.flux_imbalance:.2g} of the unsigned flux")
        return [*super()._rows(), ("Method", self.method), ("Gauge", self.gauge), flux]

    def __getstate__(self) -> tuple[Frame, list[Array], Settings]:
        return self._frame, self._solved.faces(), self._settings

    def __setstate__(self, state: tuple[Frame, list[Array], Settings]) -> None:
        self._frame, faces, self._settings = state
        plan = _native.Solver(self._frame, self.method, self._settings.tolerance, self._settings.threads)
        self._solved = plan.solve_faces(self._frame, _arrays.components(tuple(faces)), self._settings.threads)
        self._kept = {}
