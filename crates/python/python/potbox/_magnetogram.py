"""The potential field above a map of the vertical field."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _arrays, _extras, _native, _options
from ._arrays import Array
from ._cube import Cube, assemble
from ._frame import Frame
from ._options import Ranges


@dataclasses.dataclass(frozen=True)
class Map:
    #: Indexed [x, y].
    values: Array
    name: str = ""
    pixel: Sequence[float] | None = None
    length_unit: str | None = None
    field_unit: str | None = None
    time: str | None = None


@dataclasses.dataclass(frozen=True)
class Extent:
    height: int
    bin: int
    window: str | None
    pad: tuple[int, ...] | None
    cut_out: tuple[int, ...] | None


def extrapolate(
    magnetogram: Any,
    spacing: Any = None,
    *,
    height: int,
    bin: int = 1,
    window: Ranges | None = None,
    pad: Sequence[int] | None = None,
    cut_out: Sequence[int] | None = None,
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
        The number of nodes along z. They are as far apart as those along x.
    bin
        Average blocks of this many pixels each way.
    window
        Use only these pixels: two slices, counted before binning.
    pad
        The size of the periodic plane, in binned pixels. The default is at least twice the data.
    cut_out
        Keep this many central nodes of that plane. The default is the extent of the data.
    """
    extent = Extent(
        height=_options.counts([height], 1, "height")[0],
        bin=_options.counts([bin], 1, "bin")[0],
        window=_options.ranges_text(window),
        pad=None if pad is None else _options.counts(pad, 2, "pad"),
        cut_out=None if cut_out is None else _options.counts(cut_out, 2, "cut_out"),
    )
    quantities = False
    if _options.is_source(magnetogram):
        values, rest = _native.load_magnetogram(_options.source(magnetogram), threads)
        given = Map(values, **json.loads(rest))
    elif _extras.is_instance(magnetogram, "sunpy.map", "GenericMap"):
        given = _of_sunpy(magnetogram, extent.window is not None, field_unit is not None)
    else:
        values, unit = _arrays.plain(magnetogram, "the magnetogram")
        if values.ndim != 2:
            raise ValueError(f"the magnetogram has shape {values.shape}; give Bz alone, indexed [x, y]")
        given, quantities = Map(_arrays.doubles(values), field_unit=unit), unit is not None
    given = dataclasses.replace(given, field_unit=_options.field_unit_name(field_unit) or given.field_unit)

    text, b, phi = _native.extrapolate(given, _options.spacing_text(spacing), extent, threads)
    record = json.loads(text)
    return assemble(Frame(b.shape[1:], quantities=quantities).updated(record), b, phi, method=record["method"])


def _of_sunpy(image: Any, has_window: bool, has_field_unit: bool) -> Map:
    values = np.ma.masked_array(image.data, mask=False if image.mask is None else image.mask).T
    # Masked pixels outside a window do no harm, and those inside it are refused as missing values.
    if not has_window:
        _arrays.refuse_masked(values.mask, "the magnetogram")
    time = image.meta.get("t_rec") or image.meta.get("date-obs")
    pixel = _pixel_in_megametres(image)
    return Map(
        _arrays.doubles(np.ma.filled(values.astype(np.float64), np.nan)),
        pixel=pixel,
        length_unit=None if pixel is None else "Mm",
        field_unit=None if has_field_unit else _options.field_unit_name(image.unit),
        time=_native.tidy_time(str(time)) if time else None,
    )


def _pixel_in_megametres(image: Any) -> list[float] | None:
    """At the centre of the map for heliographic degrees, and at the centre of the disc for arcseconds."""
    if "cdelt1" not in image.meta and "cd1_1" not in image.meta:
        return None
    steps = [abs(scale.value) * unit for scale, unit in zip(image.scale, image.spatial_units, strict=True)]
    if steps[0].unit.is_equivalent("Mm"):
        return [float(step.to_value("Mm")) for step in steps]
    on_the_sun = image.coordinate_system[0].upper().startswith(("CR", "HG"))
    distance = image.rsun_meters if on_the_sun else image.dsun - image.rsun_meters
    return [float(step.to_value("rad") * distance.to_value("Mm")) for step in steps]
