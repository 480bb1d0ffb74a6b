"""Writes one structure as an IDL save file: just enough of the format for SciPy's reader."""

import struct

import numpy as np

_STRING, _STRUCTURE, _NUMBERS = 7, 8, {"float32": 4, "float64": 5}
_IS_ARRAY, _IS_STRUCTURE = 4, 32
_VARIABLE_RECORD, _END_RECORD = 2, 6


def save(path, name, structure):
    """``structure`` maps tags to arrays of floats, to text, or to further structures."""
    body = _text(name.upper()) + _longs(*_type(structure)) + _extent(structure) + _layout(structure)
    body += _longs(7) + _data(structure)
    end = 4 + 16 + len(body)
    path.write_bytes(b"SR\0\4" + _longs(_VARIABLE_RECORD, end, 0, 0) + body + _longs(_END_RECORD, end + 16, 0, 0))


def _longs(*values):
    return struct.pack(f">{len(values)}i", *values)


def _text(text):
    return _longs(len(text)) + text.encode() + bytes(-len(text) % 4)


def _type(value):
    if isinstance(value, dict):
        return _STRUCTURE, _IS_ARRAY | _IS_STRUCTURE
    return (_STRING, 0) if isinstance(value, str) else (_NUMBERS[value.dtype.name], _IS_ARRAY)


def _extent(value):
    """IDL lists the fastest axis first. A structure is an array of one."""
    array = np.zeros(1) if isinstance(value, dict) else value
    dimensions = [*array.shape[::-1], *[1] * (8 - array.ndim)]
    return _longs(8, array.itemsize, array.nbytes, array.size, array.ndim, 0, 0, 8, *dimensions)


def _layout(structure):
    values = structure.values()
    return b"".join(
        [
            _longs(9) + _text("") + _longs(0, len(structure), 0),
            *(_longs(0, *_type(value)) for value in values),
            *(_text(tag.upper()) for tag in structure),
            *(_extent(value) for value in values if not isinstance(value, str)),
            *(_layout(value) for value in values if isinstance(value, dict)),
        ]
    )


def _data(value):
    if isinstance(value, dict):
        return b"".join(map(_data, value.values()))
    if isinstance(value, str):
        return _longs(len(value)) + _text(value)
    return value.astype(value.dtype.newbyteorder(">")).tobytes()
