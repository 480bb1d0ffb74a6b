"""The records of vector magnetograms among SunPy's maps, and in lists of files."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from . import _extras, _native, _options
from ._frame import warn

_LOCAL = ("Bp", "Bt", "Br")
_CARTESIAN = ("Bx", "By", "Bz")
_WEIGHTS = ("Bp_err", "Bt_err", "conf_disambig")
_LABELS = ("segment", "btype", "extname", "content", "filename")


class Record(dict[str, Any]):
    """The SunPy maps of one record, under the names of their segments. It is one entry of a series."""

    name = ""


def is_map(value: object) -> bool:
    return _extras.is_instance(value, "sunpy.map", "GenericMap")


def is_sequence(value: object) -> bool:
    return _extras.is_instance(value, "sunpy.map", "MapSequence")


def one_record(data: Any) -> Any:
    """A `Record` in place of a ``MapSequence``, or of a list of maps that say which they are. All else is kept."""
    if is_sequence(data):
        records = _split(data)
        if len(records) != 1:
            raise ValueError(f"the sequence holds {len(records)} records; give one, or give it to budget_series")
        return records[0]
    is_list = isinstance(data, list | tuple) and all(map(is_map, data))
    return (_labelled(data) or data) if is_list else data


def series(entries: Iterable[Any]) -> list[Any]:
    """One entry for each record: of a ``MapSequence``, of loose maps, or of paths such as ``glob("*.fits")`` gives."""
    listed = list(entries)
    if listed and all(map(is_map, listed)):
        return list(_split(listed))
    sources = [_options.source(entry) for entry in listed if _options.is_source(entry)]
    kept = _native.record_names(sources)
    found: list[Any] = []
    for entry in listed:
        if not _options.is_source(entry):
            maps = is_sequence(entry) or (isinstance(entry, list | tuple) and all(map(is_map, entry)))
            found += _split(entry) if maps else [entry]
        elif (name := _native.source_name(_options.source(entry))) in kept:
            kept.remove(name)
            found.append(entry)
    return found


def _split(maps: Iterable[Any]) -> list[Record]:
    groups: dict[str, list[Any]] = {}
    for image in maps:
        region = f"HARP {image.meta['harpnum']}" if "harpnum" in image.meta else "the SunPy maps"
        groups.setdefault(f"{region} at {image.meta.get('t_rec') or image.date.isot}", []).append(image)
    records = []
    for name, group in groups.items():
        records.append(_labelled(group) or _by_values(name, group))
        records[-1].name = name
    return records


def _segment(image: Any) -> str | None:
    return _native.segment_named([str(image.meta.get(key, "")) for key in _LABELS] + [str(image.nickname)])


def _labelled(maps: Sequence[Any]) -> Record | None:
    segments = [_segment(image) for image in maps]
    for components, others in [(_LOCAL, _WEIGHTS), (_CARTESIAN, ())]:
        if all(segments.count(name) == 1 for name in components):
            return Record({name: maps[segments.index(name)] for name in (*components, *others) if name in segments})
    return None


def _by_values(name: str, maps: Sequence[Any]) -> Record:
    """JSOC names a segment only in the name of its file, which SunPy forgets."""
    fix = "give {'Br': ..., 'Bp': ..., 'Bt': ...}, or the paths of the files"
    # Errors, masks and intensities are never negative.
    signed = [image for image in maps if np.any(image.data < 0)]
    if len(signed) != 3:
        raise ValueError(f"{name} has {len(signed)} maps that may be components, where three are needed; {fix}")
    order = _native.identify_components([np.array(image.data.T, dtype=float) for image in signed])
    if order is None:
        raise ValueError(f"neither the headers nor the values of {name} show which map is Br, Bp and Bt; {fix}")
    unused = ", and left out the other maps" if len(maps) > 3 else ""
    warn([f"told Br, Bp and Bt apart by their values, since their headers do not name them{unused}; to be sure, {fix}"])
    return Record({segment: signed[index] for segment, index in zip(_LOCAL, order, strict=True)})
