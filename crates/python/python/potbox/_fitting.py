"""The inputs and the keywords of a force-free fit, as the native module takes them."""

import contextlib
import inspect
import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from . import _arrays, _extras, _files, _idl, _magnetogram, _options, _records
from ._arrays import Array
from ._frame import Frame
from ._options import Ranges, Reading, Source

#: The names of the components along x, y and z, then those of the maps that may come with them.
_CARTESIAN = ("Bx", "By", "Bz"), ("Bx_err", "By_err", "confidence")
_SHARP = ("Bp", "Bt", "Br"), ("Bp_err", "Bt_err", "confidence")
_SHARP_MAPS = _SHARP[0], ("Bp_err", "Bt_err", "Br_err", "conf_disambig")


@dataclass(frozen=True)
class Fitting:
    height: int | None
    bin: int | None
    window: str | None
    smoothing: float | None
    pull: float | None
    reach: float | None
    noise: float | None
    steps: int | None
    fit_tolerance: float | None
    error_maps: bool
    spread: bool
    #: Whether the budget is what is wanted, so that it may be of a part of the field.
    for_budget: bool = False
    #: The pixels, about the centre, that the frames of a series have in common.
    common_shape: tuple[int, int] | None = None


@dataclass(frozen=True)
class Maps:
    field: Sequence[Array]
    errors: Sequence[Array] | None
    confidence: Array | None
    field_unit: str | None


#: Files with a name to show in place of theirs, maps, or a cube.
Given: TypeAlias = tuple[Source, Reading, str | None] | tuple[Maps, Reading] | tuple[Frame, list[Array]]


def fitting(
    *,
    height: int | None = None,
    bin: int | None = None,
    window: Ranges | None = None,
    smoothing: float | None = None,
    pull: Any = None,
    reach: Any = None,
    noise: Any = None,
    steps: int | None = None,
    fit_tolerance: float | None = None,
    error_maps: bool = True,
    spread: bool = True,
) -> Fitting:
    def count(value: int | None, name: str) -> int | None:
        return None if value is None else _options.counts([value], 1, name)[0]

    def number(value: Any, unit: str) -> float | None:
        return None if value is None else float(value.to_value(unit) if hasattr(value, "to_value") else value)

    return Fitting(
        height=count(height, "height"),
        bin=count(bin, "bin"),
        window=_options.ranges_text(window),
        smoothing=number(smoothing, ""),
        pull=number(pull, "1/Mm"),
        reach=number(reach, "Mm"),
        noise=number(noise, "G"),
        steps=count(steps, "steps"),
        fit_tolerance=number(fit_tolerance, ""),
        error_maps=bool(error_maps),
        spread=bool(spread),
    )


def for_budget(force_free: bool, options: dict[str, Any]) -> Fitting | None:
    """Takes the settings of a fit out of a budget's further keywords. Only a force-free one may have them."""
    keywords = {name: options.pop(name) for name in inspect.signature(fitting).parameters if name in options}
    if keywords and not force_free:
        raise TypeError(f"{next(iter(keywords))} is a setting of a fit to a vector magnetogram; give force_free=True")
    return replace(fitting(**keywords), for_budget=True) if force_free else None


@contextlib.contextmanager
def given(data: Any, reading: Reading, threads: int | None) -> Iterator[Given]:
    """Any of the forms that a vector magnetogram or a cube may take."""
    data = _records.one_record(data)
    if _options.is_source(data) and not _is_read_by_python(_options.source(data)):
        yield _options.source(data), reading, None
    elif (maps := _named_maps(data)) is None:
        cube = _files.as_cube(data, reading, threads, for_budget=True)
        yield cube._frame, _arrays.components(cube._values)
    elif any(map(_is_sunpy, maps.values())):
        # Through files, so that the headers are read and compared by the same rules as any others.
        with tempfile.TemporaryDirectory() as folder:
            yield _saved(maps, folder), reading, (isinstance(data, _records.Record) and data.name) or "the SunPy maps"
    else:
        yield _of_arrays(maps), reading


def _is_read_by_python(source: Source) -> bool:
    return isinstance(source, str) and _idl.is_save_file(source)


def _is_sunpy(image: Any) -> bool:
    return _extras.is_instance(image, "sunpy.map", "GenericMap")


def _named_maps(data: Any) -> dict[str, Any] | None:
    """The maps under their names in lower case, or None if ``data`` may be a cube."""
    if isinstance(data, dict):
        return {str(name).lower(): image for name, image in data.items()}
    if _is_sunpy(data) or (isinstance(data, np.ndarray) and data.ndim == 2):
        raise ValueError(
            "this is one map, such as the line-of-sight field, but a force-free field needs three components; "
            "give (Bx, By, Bz), or use extrapolate"
        )
    if isinstance(data, np.ndarray) and data.ndim == 3:
        if 3 not in (data.shape[0], data.shape[-1]):
            raise ValueError(f"the magnetogram has shape {data.shape}; give (3, nx, ny), (nx, ny, 3) or three arrays")
        data = list(data if data.shape[0] == 3 else np.moveaxis(data, -1, 0))
    is_list = isinstance(data, list | tuple) and not _options.is_source(data)
    if not is_list or not all(_is_sunpy(part) or np.ndim(part) == 2 for part in data):
        return None
    if len(data) != 3:
        raise ValueError(f"there are {len(data)} maps, so a component is missing or extra; give (Bx, By, Bz)")
    return dict(zip(["bx", "by", "bz"], data, strict=True))


def _ordered(maps: dict[str, Any], names: tuple[Sequence[str], Sequence[str]]) -> dict[str, Any]:
    """The three components and then the other maps, under their proper names."""
    required, optional = names
    if missing := [name for name in required if name.lower() not in maps]:
        raise ValueError(f"a component is missing: there is no {' or '.join(missing)}; give Bx, By, Bz or Br, Bp, Bt")
    known = {name.lower(): name for name in [*required, *optional]}
    if unknown := [name for name in maps if name not in known]:
        raise ValueError(f"the map {unknown[0]!r} cannot be used here; give only {', '.join(known.values())}")
    return {name: maps[key] for key, name in known.items() if key in maps}


def _is_sharp(maps: dict[str, Any]) -> bool:
    return any(name.lower() in maps for name in _SHARP[0])


def _saved(maps: dict[str, Any], folder: str) -> Source:
    if not all(map(_is_sunpy, maps.values())):
        raise ValueError("only some of the maps are SunPy maps; give all as SunPy maps, or all as arrays")
    paths = []
    for name, image in _ordered(maps, _SHARP_MAPS if _is_sharp(maps) else (_CARTESIAN[0], ())).items():
        paths.append(os.path.join(folder, f"{name}.fits"))
        _magnetogram._save_sunpy(image, paths[-1], True)
    return tuple(paths[:3])


def _of_arrays(maps: dict[str, Any]) -> Maps:
    found = _ordered(maps, _SHARP if _is_sharp(maps) else _CARTESIAN)
    confidence = found.pop("confidence", None)
    if len(found) == 4:
        raise ValueError("only one horizontal component has an error map; give both or neither")
    # Masked pixels outside a window do no harm, and those inside it are refused as missing values.
    filled = [np.ma.filled(a.astype(float), np.nan) if np.ma.isMaskedArray(a) else a for a in found.values()]
    arrays, unit = _arrays.plain_each(filled, list(found))
    extra = [] if confidence is None else [_arrays.plain(confidence, "the confidence")[0]]
    for name, array in zip([*found, "the confidence"], [*arrays, *extra], strict=False):
        if array.ndim != 2:
            raise ValueError(f"{name} has shape {array.shape}; give maps that are indexed [x, y]")
    x, y, z, *errors = map(_arrays.doubles, arrays)
    field = [x, -y if _is_sharp(maps) else y, z]
    return Maps(field, errors or None, _arrays.doubles(extra[0]) if extra else None, unit)
