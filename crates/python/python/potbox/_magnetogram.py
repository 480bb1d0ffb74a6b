"""The potential field above a map of the vertical field."""

import dataclasses
import json
import os
import tempfile
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _arrays, _extras, _native, _options
from ._arrays import Array
from ._cube import Cube, assemble
from ._frame import Frame, Rows, warn
from ._options import PathLike, Ranges
from ._picture import Picture


@dataclasses.dataclass(frozen=True)
class Extent:
    height: int | None
    bin: int
    window: str | None
    pad: tuple[int, ...] | None
    cut_out: tuple[int, ...] | None
    decay_index: bool


class Extrapolation(Cube):
    """A potential field with its decay index, from `extrapolate` with ``decay_index=True``. `write` keeps both."""

    _decay: tuple[Array, Array]
    _report: Rows

    @property
    def decay_index(self) -> Array:
        """n = −∂ ln Bh / ∂ ln z of the open half-space field, on the nodes. It is NaN where Bh vanishes."""
        return self._decay[0]

    @property
    def critical_height(self) -> Array:
        """The height at which the index first reaches 1.5, of shape (nx, ny), or NaN if it does not within the box."""
        return self._frame.as_length(self._decay[1])

    def plot_critical_height(self) -> Picture:
        """The magnetogram and `critical_height`, side by side."""
        return Picture(_native.draw_extrapolation(self._frame, self._given()))

    def to_xarray(self) -> Any:
        """The `xarray.Dataset` of a cube, with ``decay_index`` and ``critical_height``."""
        (index, height), unit = self._decay, {"units": self.length_unit} if self.length_unit else {}
        dataset = super().to_xarray()
        return dataset.assign(decay_index=(("x", "y", "z"), index), critical_height=(("x", "y"), height, unit))

    def _planes(self, level: int) -> dict[str, tuple[Array, str | None]]:
        index, height = self._decay
        return super()._planes(level) | {
            "decay_index": (index[:, :, level], None),
            "critical_height": (height, self.length_unit),
        }

    def _write(self, path: PathLike, force: bool, threads: int | None) -> None:
        _native.write_extrapolation(os.fsdecode(path), self._frame, self._given(), force, threads)

    def _given(self) -> tuple[list[Array], Array, Array, Array]:
        return _arrays.components(self._values), _arrays.doubles(self._phi), *self._decay

    def _rows(self) -> Rows:
        return [*super()._rows(), self._report[-1]]


def extrapolate(
    magnetogram: Any,
    spacing: Any = None,
    *,
    height: int | None = None,
    bin: int = 1,
    window: Ranges | None = None,
    pad: Sequence[int] | None = None,
    cut_out: Sequence[int] | None = None,
    decay_index: bool = False,
    field_unit: Any = None,
    threads: int | None = None,
) -> Cube:
    """The potential field above a magnetogram, with its φ, by the FFT method of Alissandrakis (1981).

    Parameters
    ----------
    magnetogram
        The path of a FITS file, a SunPy map, or an array or quantity of Bz that is indexed ``[x, y]``.
    spacing
        The size of a pixel before binning, in place of the one in the header.
    height
        The number of nodes along z. They are as far apart as those along x. The default is the smaller of the counts
        along x and y.
    bin
        Average blocks of this many pixels each way.
    window
        Use only these pixels: two slices, counted before binning.
    pad
        The size of the periodic plane, in binned pixels. The default is at least twice the data.
    cut_out
        Keep this many central nodes of that plane. The default is the extent of the data.
    decay_index
        Return an `Extrapolation`, which also has the decay index and the height at which it first reaches 1.5.
    """
    extent = Extent(
        height=None if height is None else _options.counts([height], 1, "height")[0],
        bin=_options.counts([bin], 1, "bin")[0],
        window=_options.ranges_text(window),
        pad=None if pad is None else _options.counts(pad, 2, "pad"),
        cut_out=None if cut_out is None else _options.counts(cut_out, 2, "cut_out"),
        decay_index=bool(decay_index),
    )
    spacing, field_unit, unit = _options.spacing_text(spacing), _options.field_unit_name(field_unit), None
    if _options.is_source(magnetogram):
        found = _native.extrapolate((_options.source(magnetogram), None), spacing, field_unit, extent, threads)
    elif _extras.is_instance(magnetogram, "sunpy.map", "GenericMap"):
        # Through a file, so that the header is read by the same rules as any other.
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "map.fits")
            _save_sunpy(magnetogram, path, extent.window is not None)
            found = _native.extrapolate((path, "the SunPy map"), spacing, field_unit, extent, threads)
    else:
        values, unit = _arrays.plain(magnetogram, "the magnetogram")
        if values.ndim != 2:
            raise ValueError(f"the magnetogram has shape {values.shape}; give Bz alone, indexed [x, y]")
        found = _native.extrapolate(_arrays.doubles(values), spacing, field_unit or unit, extent, threads)

    text, report, b, phi, decay = found
    record = json.loads(text)
    frame = Frame(b.shape[1:], quantities=unit is not None).updated(record)
    warn(frame.warnings)
    if decay is None:
        return assemble(frame, b, phi, method=record["method"])
    cube = Extrapolation.__new__(Extrapolation)
    cube._decay, cube._report = decay, report
    return cube._fill(frame, b, phi, method=record["method"])


def _save_sunpy(image: Any, path: str, has_window: bool) -> None:
    values = np.ma.masked_array(image.data, mask=False if image.mask is None else image.mask)
    # Masked pixels outside a window do no harm, and those inside it are refused as missing values.
    if not has_window:
        _arrays.refuse_masked(np.transpose(values.mask), "the magnetogram")
    fits = _extras.require("astropy.io.fits", "sunpy")
    with warnings.catch_warnings():
        # They are about cards that FITS cannot hold, which say nothing of the geometry.
        warnings.simplefilter("ignore")
        header = image.fits_header
        for unpacked in ("BLANK", "BSCALE", "BZERO"):
            header.remove(unpacked, ignore_missing=True)
        fits.writeto(path, np.ma.filled(values.astype(np.float64), np.nan), header, output_verify="silentfix+ignore")
