"""Force-free fields from files, arrays and maps, through the package and the command."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray

import potbox

fits = pytest.importorskip("astropy.io.fits")

Array = NDArray[np.float64]
#: 0.12° on a sphere of 696 Mm.
PIXEL = f"{696 * float(np.radians(0.12))!r}Mm"
HEADER = {"CTYPE1": "CRLN-CEA", "CTYPE2": "CRLT-CEA", "CDELT1": 0.12, "CDELT2": 0.12, "CUNIT1": "deg", "CUNIT2": "deg"}
HEADER |= {"RSUN_REF": 696e6, "BUNIT": "Mx/cm^2", "T_REC": "2011.02.15_02:00:00_TAI", "HARPNUM": 1}


def region(twist: float = 0.06) -> Array:
    """Two buried charges, each with a right-handed swirl around it."""
    x, y = np.meshgrid(np.arange(44.0), np.arange(34.0), indexing="ij")
    b = np.zeros((3, *x.shape))
    for charge, (u, v) in [(4e4, (16, 15)), (-4e4, (27, 18))]:
        own = charge * np.array([x - u, y - v, np.full_like(x, 4.5)]) / ((x - u) ** 2 + (y - v) ** 2 + 4.5**2) ** 1.5
        b += own + twist * own[2] * np.array([v - y, x - u, 0 * x])
    return b


def save(path: Path, values: Array, **header: Any) -> Path:
    fits.writeto(path, values.T, fits.Header(list((HEADER | header).items())), overwrite=True)
    return path


def record(folder: Path, b: Array, name: str = "hmi.sharp_cea_720s.1", **header: Any) -> Path:
    for segment, values in [("Bp", b[0]), ("Bt", -b[1]), ("Br", b[2])]:
        path = save(folder / f"{name}.{segment}.fits", values, **header)
    return path


def beside(path: Path, segment: str) -> Path:
    return path.with_name(path.name.replace(".Br.", f".{segment}."))


def command(*words: object) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([sys.executable, "-m", "potbox", *map(str, words)], capture_output=True, text=True)


@pytest.fixture(scope="module")
def fitted() -> potbox.ForceFree:
    return potbox.force_free(region(), PIXEL, field_unit="G")


def assert_same(found: potbox.Cube, expected: potbox.Cube) -> None:
    assert_allclose(np.asarray(found.b), expected.b, atol=0.5)
    assert_allclose(found.spacing, expected.spacing)


def test_a_fit_follows_the_magnetogram(fitted: potbox.ForceFree) -> None:
    assert fitted.shape == (44, 34, 34)
    assert fitted.converged
    assert fitted.method == "force-free"
    observed, strength = region()[:2], np.hypot(*region()[:2])
    misfit = np.sqrt((strength * (fitted.b[:2, :, :, 0] - observed) ** 2).sum() / (strength**3).sum())
    assert fitted.misfit == pytest.approx(misfit)
    assert misfit < 0.2
    assert_allclose(fitted.b[2, 10:-10, 10:-10, 0], region()[2, 10:-10, 10:-10], atol=1)
    assert fitted.budget.relative_helicity.value > 0
    assert fitted.budget.free_energy.spread is None
    assert potbox.budget(fitted).free_energy.value == pytest.approx(fitted.budget.free_energy.value)
    assert fitted.plot()._repr_png_()[1:4] == b"PNG"
    assert "converged" in repr(fitted)


def test_every_form_of_input_gives_one_field(fitted: potbox.ForceFree, tmp_path: Path) -> None:
    bx, by, bz = region()
    br = record(tmp_path, region())
    named = [save(tmp_path / f"{name}.fits", values) for name, values in [("bx", bx), ("by", by), ("bz", bz)]]
    line_of_sight = save(beside(br, "magnetogram"), 0.9 * bz)
    for source in [br, beside(br, "Bt"), line_of_sight, named, [br, beside(br, "Bp"), beside(br, "Bt")]]:
        found = potbox.force_free(source)
        assert_same(found, fitted)
        assert found.time == "2011-02-15T02:00:00"
    for arrays in [(bx, by, bz), np.moveaxis(region(), 0, -1), {"Br": bz, "Bp": bx, "Bt": -by}]:
        assert_array_equal(potbox.force_free(arrays, PIXEL, field_unit="G").b, fitted.b)
    units = pytest.importorskip("astropy.units")
    tesla = potbox.force_free((region() * units.G).to("T"), 1e6 * float(PIXEL[:-2]) * units.m, noise=25 * units.mT)
    assert_allclose(tesla.b.to_value("G"), fitted.b, atol=0.5)


@pytest.mark.filterwarnings("ignore::sunpy.util.exceptions.SunpyMetadataWarning")
def test_sunpy_maps(fitted: potbox.ForceFree, tmp_path: Path) -> None:
    sunpy_map = pytest.importorskip("sunpy.map")
    br = record(tmp_path, region())
    maps = {segment: sunpy_map.Map(beside(br, segment)) for segment in ["Br", "Bp", "Bt"]}
    assert_same(potbox.force_free(maps), fitted)
    with pytest.warns(potbox.PotboxWarning) as caught:
        potbox.force_free([maps["Bp"], maps["Bt"], maps["Br"]], bin=2)
    assert any("(Bp, -Bt, Br)" in str(warning.message) for warning in caught)
    with pytest.raises(ValueError, match="one map"):
        potbox.force_free(maps["Br"])


@pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")
def test_error_and_confidence_maps_are_weights(tmp_path: Path) -> None:
    b, bad = region(), np.s_[12:21, 11:20]
    errors, confidence = np.full(b.shape[1:], 40.0), np.full(b.shape[1:], 90.0)
    b[(slice(2), *bad)] *= -1
    errors[bad], confidence[bad] = 4000, 50

    def distance(**keywords: Any) -> float:
        """From the field without the reversed patch."""
        return float(np.abs(potbox.force_free(br, height=12, **keywords).b - clean.b).mean())

    clean, br = potbox.force_free(region(), PIXEL, field_unit="G", height=12), record(tmp_path, b)
    plain = distance()
    save(beside(br, "conf_disambig"), confidence, BUNIT="")
    assert distance() < 0.7 * plain
    beside(br, "conf_disambig").unlink()
    for segment in ["Bp_err", "Bt_err"]:
        save(beside(br, segment), errors)
    assert distance() < 0.7 * plain
    assert distance(error_maps=False) == plain


def test_bad_records_are_named(tmp_path: Path) -> None:
    b = region()
    changes: list[tuple[Array, dict[str, Any], str]] = [
        (b[0, :-1], {}, "the shapes differ"),
        (b[0], {"T_REC": "2011.02.15_02:12:00_TAI"}, "the times differ"),
        (b[0], {"HARPNUM": 2}, "HARPNUM"),
        (b[0], {"CDELT1": 0.03}, "pixel sizes"),
        (b[2], {}, "the same values"),
        (np.where(b[2] > 1800, np.nan, b[0]), {}, "NaN"),
    ]
    for values, header, cause in changes:
        br = record(tmp_path, b)
        save(beside(br, "Bp"), values, **header)
        with pytest.raises(ValueError, match=cause):
            potbox.force_free(br)
    beside(br, "Bp").unlink()
    ccd = {"CTYPE1": "HPLN-TAN", "CTYPE2": "HPLT-TAN", "CUNIT1": "arcsec", "CUNIT2": "arcsec", "DSUN_OBS": 1.5e11}
    given: list[tuple[Any, str]] = [
        (br, "a component is missing: there is no hmi.sharp_cea_720s.1.Bp.fits"),
        ([br, beside(br, "Bt"), beside(br, "Bt")], "a component is missing"),
        (save(tmp_path / "hmi.M_720s.magnetogram.fits", b[2]), "line-of-sight"),
        (save(tmp_path / "map.fits", b[2]), "line-of-sight"),
        (save(tmp_path / "hmi.sharp_720s.inclination.fits", b[2], BUNIT="degree", **ccd), "strength and angles"),
        (record(tmp_path, b, "ccd", **ccd), "CCD coordinates"),
        (b[2], "line-of-sight"),
        ((b[0], b[1]), "a component is missing"),
        ({"Br": b[2], "Bp": b[0]}, "there is no Bt"),
        ((b[0], b[1, :-1], b[2]), "the shapes differ"),
    ]
    for magnetogram, cause in given:
        with pytest.raises(ValueError, match=cause):
            potbox.force_free(magnetogram)
    for keywords, cause in [({"smoothing": -1}, "smoothing"), ({"pull": 0}, "pull"), ({"crop": ":,:,:"}, "--window")]:
        with pytest.raises(ValueError, match=cause):
            potbox.force_free(b, **keywords)  # type: ignore[arg-type]
    with pytest.raises(ValueError, match="a cube keeps its grid"):
        potbox.force_free("model:twisted", bin=2)
    with pytest.raises(TypeError, match="force_free=True"):
        potbox.budget("model:twisted", bin=2)


def test_progress_is_told_and_can_break_off() -> None:
    def give_up(doing: str) -> None:
        raise TimeoutError(doing)

    with pytest.raises(TimeoutError, match="the potential field"):
        potbox.force_free(region(), progress=give_up)


def test_the_command_and_the_package_write_one_file(fitted: potbox.ForceFree, tmp_path: Path) -> None:
    br = record(tmp_path, region())
    done = command("force-free", br, "-o", tmp_path / "a.npz", "--plot", tmp_path / "a.svg", "--json")
    assert json.loads(done.stdout)["force_free"]["converged"]
    picture, budget = (tmp_path / "a.svg").read_text(), potbox.budget(fitted)
    assert "Fitted" in picture
    for label, fraction in [
        (r"Ediv/E (\S+) by potbox", budget.divergence_fraction),
        (r"as published: Ediv/E (\S+),", budget.second_order.divergence_fraction),
    ]:
        assert [float(shown) for shown in re.findall(label, picture)] == [pytest.approx(fraction, rel=0.05)]
    potbox.write(tmp_path / "b.npz", fitted)
    for name in ["a.npz", "b.npz"]:
        assert_same(potbox.read(tmp_path / name), fitted)
        with np.load(tmp_path / name) as file:
            settings = json.loads(str(file["settings"]))
        assert [settings[key] for key in ("bin", "height", "pull", "converged")] == [1, 34, 0.2, True]

    short = command("force-free", br, "-o", tmp_path / "c.npz", "--steps", 3)
    assert "NOT converged" in short.stdout
    assert "did NOT converge" in short.stderr
    assert potbox.read(tmp_path / "c.npz").method == "force-free, not converged"
    assert command("budget", br, "--bin", 2).returncode == 2


def test_a_series_resumes_and_does_not_depend_on_the_workers(tmp_path: Path) -> None:
    distributed = pytest.importorskip("distributed")
    times = [f"2011.02.15_02:{minute:02}:00_TAI" for minute in (0, 12, 24)]
    paths = [record(tmp_path, region(0.03 * k), f"frame{k}", T_REC=time) for k, time in enumerate(times, 1)]
    table = tmp_path / "series.csv"
    assert command("budget", "--force-free", *paths[1:], "--bin", 2, "--csv", table).returncode == 0
    with pytest.raises(ValueError, match="other settings"):
        potbox.budget_series(paths, force_free=True, csv=table, resume=True)
    resumed = potbox.budget_series(paths, force_free=True, bin=2, csv=table, resume=True)
    local = {"processes": False, "host": "tcp://127.0.0.1", "dashboard_address": None}
    with distributed.Client(n_workers=2, threads_per_worker=1, **local) as client:
        shared = potbox.budget_series(paths, force_free=True, bin=2, client=client)
    assert resumed.equals(shared)
    assert resumed["free_energy"].is_monotonic_increasing
    assert resumed["converged"].all()

    alone = potbox.budget(paths[0], force_free=True, bin=2).free_energy
    assert alone.spread is not None
    assert alone.spread[0] < alone.value < alone.spread[1]
    assert "spread" in repr(alone)
    assert tuple(resumed.loc[0, ["free_energy", "free_energy_low", "free_energy_high"]]) == (alone.value, *alone.spread)
    plot = tmp_path / "series.svg"
    assert (
        command("budget", "--force-free", *paths, "--bin", 2, "--csv", table, "--resume", "--plot", plot).stdout == ""
    )
    assert "spread" in plot.read_text()
