"""SHARP records: the directions of their components, their headers, and the names that downloads give their files."""

import numpy as np
import pytest
import sunpy.map
from astropy.io import fits
from astropy.wcs import WCS
from numpy.testing import assert_allclose

import potbox
from potbox import _records

pytestmark = [
    pytest.mark.filterwarnings("ignore::sunpy.util.exceptions.SunpyMetadataWarning"),
    pytest.mark.filterwarnings("ignore::potbox.PotboxWarning"),
]

SHAPE = (40, 32)
CARDS = {"CTYPE1": "CRLN-CEA", "CTYPE2": "CRLT-CEA", "CUNIT1": "deg", "CUNIT2": "deg", "CDELT1": 0.4, "CDELT2": 0.4}
CARDS |= {"CRPIX1": 20.5, "CRPIX2": 16.5, "CRVAL1": 100.0, "CRVAL2": 0.0, "CRLN_OBS": 95.0, "CRLT_OBS": 0.0}
CARDS |= {"RSUN_REF": 696e6, "BUNIT": "G", "T_REC": "2011.02.15_02:00:00_TAI", "DATE-OBS": "2011-02-15T01:58:00"}


def along_the_axes():
    """Two buried charges with a swirl."""
    x, y = np.indices(SHAPE)
    b = np.zeros((3, *SHAPE))
    for charge, u, v in [(4e4, 14, 14), (-4e4, 25, 17)]:
        own = charge * np.array([x - u, y - v, 4.5 + 0 * x]) / ((x - u) ** 2 + (y - v) ** 2 + 4.5**2) ** 1.5
        b += own + 0.05 * own[2] * np.array([v - y, x - u, 0 * x])
    return b


def segments(**cards):
    """Br, Bp and Bt of that field, with the directions of the map's axes on the Sun as wcslib gives them."""
    wcs, (x, y), (bx, by, bz) = WCS(fits.Header(CARDS | cards), fix=False), np.indices(SHAPE), along_the_axes()
    latitude = np.radians(wcs.pixel_to_world_values(x, y)[1])
    local = 0
    for b, (dx, dy) in [(bx, (1e-3, 0)), (by, (0, 1e-3))]:
        west, north = np.subtract(*(wcs.pixel_to_world_values(x + s * dx, y + s * dy) for s in (1, -1)))
        step = np.array([west * np.cos(latitude), -north])
        local = local + b * step / np.hypot(*step)
    return {"Br": bz, "Bp": local[0], "Bt": local[1]}


def write(folder, pattern="r.{}.fits", **cards):
    paths = {}
    for name, values in segments(**cards).items():
        paths[name] = folder / pattern.format(name)
        fits.writeto(paths[name], values.T, fits.Header(CARDS | cards))
    return paths


def fit(given):
    return potbox.force_free(given, height=6, steps=3)


def assert_is_the_field(given):
    step = f"{696 * float(np.radians(0.4))!r}Mm"
    assert_allclose(
        fit(given).b, potbox.force_free(along_the_axes(), step, field_unit="G", height=6, steps=3).b, atol=0.5
    )


@pytest.mark.parametrize(
    "cards",
    [{"CRVAL2": 35.0}, {"CRVAL2": -40.0, "CROTA2": 10.0}, {"CRVAL2": 30.0, "CTYPE1": "CRLN-CAR", "CTYPE2": "CRLT-CAR"}],
)
def test_bp_and_bt_are_turned_to_the_axes_of_the_map(cards, tmp_path):
    assert np.abs(segments(**cards)["Bp"] - along_the_axes()[0]).max() > 10
    paths = write(tmp_path, **cards)
    assert_is_the_field(paths["Bt"])
    assert_is_the_field({name: sunpy.map.Map(path) for name, path in paths.items()})


@pytest.mark.parametrize("pattern", ["r.{}.fits.1", "r.{}.1.fits", "r_{} (2).fits", "r.{}.fits.gz"])
def test_the_names_of_repeated_downloads(pattern, tmp_path):
    paths = write(tmp_path, pattern)
    assert_is_the_field(paths["Bp"])
    assert_is_the_field([paths["Bt"], paths["Br"], paths["Bp"]])


def test_components_are_known_by_their_headers(tmp_path):
    images = [fits.ImageHDU(values.T, fits.Header(CARDS), name) for name, values in segments().items()]
    fits.HDUList([fits.PrimaryHDU(), *images]).writeto(tmp_path / "all.fits")
    assert_is_the_field(tmp_path / "all.fits")
    for index, (name, values) in enumerate(segments().items()):
        fits.writeto(tmp_path / f"{index}.fits", values.T, fits.Header(CARDS | {"SEGMENT": name}))
    assert_is_the_field(sorted(tmp_path.glob("?.fits")))
    assert_is_the_field(_records.one_record(sunpy.map.Map(sorted(tmp_path.glob("?.fits")))))
    fits.writeto(tmp_path / "layers.fits", along_the_axes().transpose(0, 2, 1), fits.Header(CARDS))
    with pytest.raises(ValueError, match="3 layers.*three files"):
        fit(tmp_path / "layers.fits")


def test_a_sequence_is_split_into_records_whose_values_show_the_components(tmp_path):
    for minute in (12, 24):
        write(tmp_path, f"{minute}.{{}}.fits", T_REC=f"2011.02.15_02:{minute}:00_TAI")
    sequence = sunpy.map.Map(sorted(tmp_path.glob("*.fits")), sequence=True)
    with pytest.warns(potbox.PotboxWarning, match="by their values"):
        records = _records.series(sequence)
    assert [record.name[-9:] for record in records] == ["12:00_TAI", "24:00_TAI"]
    for name, values in segments().items():
        assert_allclose(records[1][name].data.T, values)
    with pytest.raises(ValueError, match="2 records"):
        _records.one_record(sequence)
    noise = [sunpy.map.Map(values, CARDS) for values in np.random.default_rng(1).normal(size=(3, *SHAPE))]
    with pytest.raises(ValueError, match="neither the headers nor the values"):
        _records.series(noise)


def test_a_list_of_files_has_one_entry_for_each_record(tmp_path):
    first, second = write(tmp_path, "a.{}.fits"), write(tmp_path, "b.{}.fits")
    write(tmp_path, "b.{}.fits.1")
    listed = [*sorted(tmp_path.glob("*")), "model:twisted", tmp_path / "a.Br_err.fits"]
    assert _records.series(listed) == [first["Br"], second["Br"], *listed[-2:]]


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ({"QUALITY": 0x10000}, "QUALITY is 0x00010000"),
        ({"QUALITY": "0x00000400"}, "QUALITY is 0x00000400"),
        ({"QUALITY": -(2**31)}, "QUALITY is 0x80000000"),
        # cos 60° = cos 45° cos 45°
        ({"CRVAL1": 20.0, "CRLN_OBS": 335.0, "CRVAL2": 45.0}, "60° from the centre"),
        ({"QUALITY": 0, "CRVAL1": 350.0, "CRLN_OBS": 10.0}, None),
    ],
)
def test_a_doubtful_record_is_named(cards, words, tmp_path):
    found = potbox.extrapolate(write(tmp_path, **cards)["Br"], height=3).warnings
    assert [words in warning for warning in found] == ([True] if words else [])


def test_only_the_vertical_field_is_extrapolated(tmp_path):
    b = along_the_axes()
    for name, values, cards, words in [
        ("r.Bp.fits", b[0], {}, "horizontal"),
        ("r.Br_err.fits.1", abs(b[2]), {}, "errors"),
        ("r.bitmap.fits", (b[2] > 0).astype("u1"), {}, "mask"),
        ("map.fits", abs(b[2]), {"BTYPE": "BMAG"}, "strength"),
    ]:
        fits.writeto(tmp_path / name, values.T, fits.Header(CARDS | cards))
        with pytest.raises(ValueError, match=f"{words}.*not the vertical"):
            potbox.extrapolate(tmp_path / name, field_unit="G")
    for name, values, warnings in [("field.fits", b[2], 0), ("unlabelled.fits", abs(b[2]), 1)]:
        fits.writeto(tmp_path / name, values.T, fits.Header(CARDS))
        assert len(potbox.extrapolate(tmp_path / name, height=3).warnings) == warnings
