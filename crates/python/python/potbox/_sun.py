"""From a box above a magnetogram to the Sun, and back. SunPy and astropy do every transformation between frames.

x and y go to longitude and latitude by the magnetogram's own WCS, and z is the height above that point.
"""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from . import _extras, _native, _units
from ._arrays import Array

#: In Mm. Instruments differ by up to this in the radius of the Sun, so a point so far below it is on the surface.
_RADIUS_DOUBT = 0.5


class Placed(Protocol):
    """What a frame says of a box's place."""

    @property
    def surface(self) -> str | None: ...
    @property
    def length_unit(self) -> str | None: ...


def is_sky(value: object) -> bool:
    return any(_extras.is_instance(value, "astropy.coordinates", name) for name in ("SkyCoord", "BaseCoordinateFrame"))


def maps(frame: Placed, x: Array, y: Array, layers: Mapping[str, tuple[Array, str | None]]) -> dict[str, Any]:
    """A SunPy map for each horizontal plane of values, which are indexed [x, y] and come with their unit."""
    origin, step = (x[0], y[0]), (np.ptp(x) / (len(x) - 1), np.ptp(y) / (len(y) - 1))
    return {
        name: _map(frame, np.transpose(values), origin, step, btype=name, **({"bunit": unit} if unit else {}))
        for name, (values, unit) in layers.items()
    }


def to_sky(frame: Placed, points: Any) -> Any:
    x, y, z = np.moveaxis(np.asarray(_units.in_length_unit(points, frame.length_unit), float), -1, 0)
    image, globe = _globe(frame)
    feet = image.wcs.pixel_to_world(x, y).transform_to(globe)
    radius = image.rsun_meters + _units.attach(z, frame.length_unit)
    return _extras.require("astropy.coordinates", "sunpy").SkyCoord(feet.lon, feet.lat, radius.to("Mm"), frame=globe)


def from_sky(frame: Placed, points: Any) -> Array:
    image, globe = _globe(frame)
    sky = _extras.require("astropy.coordinates", "sunpy").SkyCoord
    found = sky(points).transform_to(globe, merge_attributes=False).frame.make_3d().spherical
    x, y = image.wcs.world_to_pixel(sky(found.lon, found.lat, image.rsun_meters, frame=globe))
    height = found.distance - image.rsun_meters
    is_on_surface = np.abs(height.to_value("Mm") + _RADIUS_DOUBT / 2) <= _RADIUS_DOUBT / 2
    return np.stack([x, y, np.where(is_on_surface, 0, _units.in_length_unit(height, frame.length_unit))], axis=-1)


def _globe(frame: Placed) -> tuple[Any, Any]:
    """A map whose pixel coordinates are x and y, and the heliographic frame that goes with it."""
    image = _map(frame, np.zeros((2, 2)), (0.0, 0.0), (1.0, 1.0))
    if frame.length_unit is None:
        raise ValueError("the heights have no unit; give the spacing one")
    own = image.coordinate_frame
    stonyhurst = _extras.require("sunpy.coordinates", "sunpy").HeliographicStonyhurst
    return image, own if own.name.startswith("heliographic") else stonyhurst(obstime=own.obstime, rsun=own.rsun)


def _map(frame: Placed, data: Array, origin: tuple[float, float], step: tuple[float, float], **cards: str) -> Any:
    if frame.surface is None:
        raise ValueError("the field has no place on the Sun; make it from a magnetogram with a WCS, and keep its grid")
    header = _extras.require("astropy.io.fits", "sunpy").Header.fromstring(_native.header(frame.surface, origin, step))
    header.update(cards)
    return _extras.require("sunpy.map", "sunpy").Map(data, header)
