"""A field that was made from a magnetogram knows where on the Sun it is. The map's own WCS is the judge."""

import astropy.units as u
import numpy as np
import pytest
import sunpy.map
from astropy.coordinates import SkyCoord
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal

import potbox

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")]

SHARP = {"CTYPE1": "CRLN-CEA", "CTYPE2": "CRLT-CEA", "CUNIT1": "deg", "CUNIT2": "deg", "CDELT1": 0.2, "CDELT2": 0.2}
SHARP |= {
    "CRPIX1": 24.5,
    "CRPIX2": 20.5,
    "CRVAL1": 34.9,
    "CRVAL2": -21.1,
    "BUNIT": "G",
    "HARPNUM": 377,
    "NOAA_AR": 11158,
}
SHARP |= {"DATE-OBS": "2011-02-15T01:58:12.3", "T_OBS": "2011.02.15_01:59:54_TAI", "INSTRUME": "HMI_SIDE1"}
SHARP |= {"RSUN_REF": 696e6, "DSUN_OBS": 1.477e11, "CRLN_OBS": 21.7, "CRLT_OBS": -6.8}
ON_THE_SKY = {"CTYPE1": "HPLN-TAN", "CTYPE2": "HPLT-TAN", "CUNIT1": "arcsec", "CUNIT2": "arcsec", "CROTA2": 180.0}
ON_THE_SKY |= {"CDELT1": 2.0, "CDELT2": 2.0, "CRVAL1": 100.0, "CRVAL2": -80.0}


def bipole(x=None, y=None):
    x, y = np.mgrid[:48, :40] if x is None else (x, y)
    return 900 * (np.exp(-((x - 16) ** 2 + (y - 17) ** 2) / 14) - np.exp(-((x - 31) ** 2 + (y - 23) ** 2) / 14))


@pytest.fixture
def record(tmp_path):
    fits.writeto(tmp_path / "hmi.Br.fits", bipole().T, fits.Header(SHARP))
    return tmp_path / "hmi.Br.fits"


def pixels_in(original, image):
    """Where each pixel of ``image`` is in ``original``, indexed [x, y]."""
    place = image.wcs.pixel_to_world(*np.indices(image.data.T.shape))
    return np.array(original.wcs.world_to_pixel(place.heliographic_stonyhurst))


@pytest.mark.parametrize("cards", [{}, {"CDELT1": -0.2, "CROTA2": 100.0}, {"CRVAL2": 0.0, "CRPIX2": -90.0}, ON_THE_SKY])
def test_a_map_is_where_its_magnetogram_was(cards, tmp_path):
    fits.writeto(tmp_path / "bz.fits", bipole().T, fits.Header(SHARP | cards))
    image = potbox.extrapolate(tmp_path / "bz.fits", window="2:-1,3:", height=3).to_sunpy()["bz"]
    # The steepest slope is 200 G a pixel.
    assert_allclose(image.data.T, bipole(*pixels_in(sunpy.map.Map(tmp_path / "bz.fits"), image)), atol=1)


@pytest.mark.parametrize("name", ["b.npz", "b.nc", "b.vti", "b.vtr", "b.fits"])
def test_the_place_outlives_a_file_and_a_crop(name, record, tmp_path):
    cube = potbox.extrapolate(record, window="4:,6:", bin=2, height=5)
    potbox.write(tmp_path / name, cube)
    for part in [potbox.read(tmp_path / name, crop="3:,1:,:"), potbox.read(cube.to_xarray(), crop="3:,1:,:")]:
        assert_array_equal(part.b, cube.b[:, 3:, 1:])
        assert (part.time, part.length_unit, part.field_unit, part.warnings) == (cube.time, "Mm", "G", ())
        image = part.to_sunpy(2)["by"]
        assert_allclose(pixels_in(sunpy.map.Map(record), image)[:, 0, 0], [10.5, 8.5], atol=0.01)
        assert [image.meta[key] for key in ("harpnum", "noaa_ar", "srcfile")] == [377, 11158, "hmi.Br.fits"]
    assert_array_equal(potbox.read(tmp_path / name).phi, cube.phi)
    with pytest.raises(ValueError, match="no place on the Sun"):
        potbox.read(tmp_path / name, spacing="1Mm").to_sunpy()


def test_sunpy_and_astropy_open_a_fits_cube(record, tmp_path):
    cube = potbox.extrapolate(record, height=5, decay_index=True)
    potbox.write(tmp_path / "b.fits", cube)
    images = {image.meta["extname"]: image for image in sunpy.map.Map(tmp_path / "b.fits")}
    assert list(images) == ["bx", "by", "bz", "phi", "decay_index", "critical_height"]
    assert_allclose(images["bz"].data.T, bipole(), atol=1e-6)
    assert_allclose(pixels_in(sunpy.map.Map(record), images["bz"]), np.indices((48, 40)), atol=0.01)
    assert images["bz"].unit == u.G
    with fits.open(tmp_path / "b.fits") as file:
        file.verify("exception")
        assert_array_equal(file["cube"].data["bx"].T, cube.b[0])
        assert_array_equal(file["records"].data["z"][0], cube.z)


def test_points_go_to_the_sky_and_back(record):
    cube, original = potbox.extrapolate(record, height=5), sunpy.map.Map(record)
    points = np.array([[10, 30, 0], [25.5, 7, 4]]) * cube.spacing
    sky, feet = cube.to_sky(points), original.wcs.pixel_to_world([10, 25.5], [30, 7])
    assert u.allclose(sky.lon, feet.lon)
    assert u.allclose(sky.lat, feet.lat)
    assert_allclose(sky.radius.to_value("Mm"), 696 + points[:, 2])
    observer = SkyCoord(40 * u.deg, 5 * u.deg, 0.6 * u.au, frame="heliographic_stonyhurst", obstime=sky.obstime)
    seen = sky.transform_to(sunpy.coordinates.Helioprojective(observer=observer, obstime=sky.obstime, rsun=696 * u.Mm))
    assert_allclose(cube.from_sky(seen), points, atol=1e-4)
    assert_allclose(
        cube.from_sky(SkyCoord(seen.Tx[0], seen.Ty[0], frame=seen.frame.replicate_without_data())), points[0], atol=1e-4
    )
    assert_allclose(cube.from_sky(feet)[:, :2], points[:, :2], atol=1e-4)


def test_maps_of_lines_are_in_the_right_place(record, tmp_path):
    found = potbox.lines(potbox.extrapolate(record, bin=2, height=10), refine=2)
    found.save(tmp_path / "maps.fits")
    saved = {image.meta["extname"]: image for image in sunpy.map.Map(tmp_path / "maps.fits")}
    for images in [saved, found.to_sunpy()]:
        assert_array_equal(images["twist"].data.T, found.twist)
        assert_array_equal(images["status"].data.T, found.status)
        assert_allclose(pixels_in(sunpy.map.Map(record), images["endx"]), 0.5 + np.indices((47, 39)), atol=0.01)


def test_lines_lie_over_the_loops_of_an_image_from_elsewhere(record):
    """The field of a buried current along y, whose lines are arcs of circles. They are drawn by plain geometry."""
    grid, original = potbox.extrapolate(record, height=20).to_xarray(), sunpy.map.Map(record)
    step, depth = float(grid.x[1]), 20.0
    grid["bx"], grid["by"], grid["bz"] = 0 * grid.bx + grid.z + depth, 0 * grid.by, 0 * grid.bz + 24 * step - grid.x
    observer = SkyCoord(
        70 * u.deg, 10 * u.deg, 0.8 * u.au, frame="heliographic_stonyhurst", obstime=original.reference_date
    )
    view = sunpy.coordinates.Helioprojective(observer=observer, obstime=observer.obstime, rsun=696 * u.Mm)
    angles = np.linspace(-1, 1, 4001) * np.arccos(depth / 50)
    feet = original.wcs.pixel_to_world(24 + 50 * np.sin(angles) / step, np.full(angles.shape, 12))
    radius = (696 + 50 * np.cos(angles) - depth) * u.Mm
    loop = SkyCoord(feet.lon, feet.lat, radius, frame=original.coordinate_frame).transform_to(view)
    header = sunpy.map.make_fitswcs_header((200, 200), loop[2000], scale=[2, 2] * u.arcsec / u.pix)
    image = sunpy.map.Map(np.zeros((200, 200)), header)
    drawn = np.array(image.wcs.world_to_pixel(loop))

    (line,) = potbox.trace(grid, loop[700]).to_sunpy()
    traced = np.array(image.wcs.world_to_pixel(line))
    assert np.linalg.norm(traced[:, :, None] - drawn[:, None], axis=0).min(axis=1).max() < 0.05
    assert_allclose(traced[:, [0, -1]], drawn[:, [0, -1]], atol=0.05)
