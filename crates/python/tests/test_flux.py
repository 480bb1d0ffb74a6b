"""What flows in, against fields that a known flow carries."""

import json
import os
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import sunpy.map
import xarray as xr
from astropy.io import fits

import potbox

PIXEL = 0.03  # degrees
PIXEL_CM = np.radians(PIXEL) * 6.96e10
START = datetime(2014, 3, 1)
DRIFT, RISE = 0.2, 0.15  # pixels in 720 s


def frozen(cells, time, periodic=False):
    """The point r was at r − t g(r) at first. Cauchy's formula then gives B, and v follows exactly."""
    k = 2 * np.pi if periodic else 2.0
    axes = [np.linspace(0, 1, cells + 1 + extra) for extra in (0, 2, 4)]
    r = np.array(np.meshgrid(*axes, indexing="ij"))

    def g(x, y, z):
        return np.array(
            [np.sin(k * y + z) + z, np.cos(k * x - 2 * z), np.sin(k * x + 1) * np.cos(k * y) * (1 + z) + 0.3]
        )

    steps = 1e-20j * np.eye(3).reshape(3, 3, 1, 1, 1)
    slopes = np.moveaxis([g(*(r + step)).imag * 1e20 for step in steps], [0, 1], [-1, -2])
    jacobian = np.eye(3) - time * slopes
    x, y, z = r - time * g(*r)
    start = [np.sin(2 * z) + np.cos(k * y), np.sin(k * x) + np.cos(2 * z), 1 + np.sin(k * y) + np.cos(k * x)]
    b, v = (np.einsum("...ij,j...->i...", np.linalg.inv(jacobian), vector) for vector in (start, g(*r)))
    return {"b": b * np.linalg.det(jacobian), "v": v, "time": time} | dict(zip("xyz", axes, strict=True))


def snapshots(folder, cells, times, periodic=False):
    paths = [folder / f"{cells}-{index}.npz" for index in range(len(times))]
    for path, time in zip(paths, times, strict=True):
        np.savez(path, **frozen(cells, time, periodic))
    return paths


def left_over(last):
    return np.array([abs(last.residual[key].value / last.change[key].value) for key in ("energy", "helicity")])


def test_the_books_of_a_frozen_field_close_at_high_order(tmp_path):
    times = [0.04, 0, 0.025, 0.012, 0.05, 0.06]
    coarse, fine = (potbox.flux(snapshots(tmp_path, cells, times)) for cells in (14, 28))
    assert [float(row.time) for row in fine] == sorted(times)
    assert (left_over(fine[-1]) < [1e-6, 1e-5]).all()
    assert left_over(fine[-1])[1] < left_over(coarse[-1])[1] / 5
    for row in (*coarse[1:], *fine[1:]):
        assert all(abs(left.value) < left.error for left in row.residual.values())
    for rough, sharp in zip(coarse, fine, strict=True):
        for key in ("energy_flux", "helicity_flux", "flow_work"):
            assert abs(getattr(rough, key).value - getattr(sharp, key).value) < getattr(rough, key).error
        assert sum(face["energy_flux"].value for face in sharp.faces.values()) == pytest.approx(sharp.energy_flux.value)


@pytest.mark.filterwarnings("ignore:.*opposite faces match along x and y")
@pytest.mark.parametrize("axes", ["x", "x,y"])
def test_the_books_of_a_periodic_box_close(tmp_path, axes):
    last = potbox.flux(snapshots(tmp_path, 32, [0, 0.005, 0.01, 0.015], True), periodic=axes)[-1]
    assert (left_over(last) < 1e-3).all()
    assert len(last.faces) == 4 - 2 * axes.count(",")
    assert (last.winding is None) if axes == "x" else abs(last.winding.value) > 0.01 * abs(last.helicity_flux.value)


def test_a_coarse_cadence_is_in_the_bars(tmp_path):
    last = potbox.flux(snapshots(tmp_path, 20, [0, 0.15]))[-1]
    assert left_over(last).max() > 1e-3
    assert all(abs(left.value) < left.error for left in last.residual.values())


def test_datasets_and_units_give_the_same_books(tmp_path):
    paths = snapshots(tmp_path, 12, [0, 0.02, 0.04])
    plain = potbox.flux(paths).accumulated

    def dataset(path):
        held = np.load(path)
        arrays = {name + axis: (list("xyz"), held[name][c]) for name in "bv" for c, axis in enumerate("xyz")}
        return xr.Dataset(arrays, {axis: held[axis] for axis in "xyz"})

    in_memory = potbox.flux(map(dataset, paths), times=[0, 0.02, 0.04]).accumulated
    scaled = potbox.flux(paths, length_scale="10Mm", field_scale="100G").accumulated
    for key, unit, factor in [("energy", "erg", 1e31), ("flow_work", "erg", 1e31), ("helicity", "Mx^2", 1e40)]:
        assert in_memory[key].value == pytest.approx(plain[key].value)
        assert (scaled[key].value, scaled[key].unit) == (pytest.approx(factor * plain[key].value), unit)


def test_bad_snapshots_are_named_and_the_rest_go_on(tmp_path, command):
    paths = snapshots(tmp_path, 10, [0, 0.01, 0.02, 0.03, 0.07, 0.01]) + snapshots(tmp_path, 11, [0.08])
    for name in ("v", "time"):
        np.savez(f"no-{name}.npz", **{key: value for key, value in frozen(10, 0.09).items() if key != name})
    run = command("flux", *paths, "no-v.npz", "no-time.npz", "--json")
    records = [json.loads(line) for line in run.stdout.splitlines()]
    assert run.returncode == 1
    assert [record.get("gap") for record in records[:6]] == [False] * 4 + [True, None]
    for cause in ["same time as", "not of the same region", "velocity", "has no time", "gap of 4", "4 of 9"]:
        assert cause in run.stderr
    assert command("flux", paths[0], "--aperture", "40").returncode == 2


def maps(step, x=None, y=None):
    """A mottled, twisted pair of spots that drifts along x and rises, in pixels and steps of 720 s."""
    x, y = np.meshgrid(
        np.arange(96.0) - 47.5 if x is None else x, np.arange(72.0) - 35.5 if y is None else y, indexing="ij"
    )
    r = np.array([x - DRIFT * step, y, 0 * x - RISE * step])
    random = np.random.default_rng(3)
    blobs = [([0, 0, -12], 18, [0, -3e4, 0]), ([13, 0, 0], 10, [0, 0, 7e3]), ([-13, 0, 0], 10, [0, 0, -7e3])]
    blobs += [(random.normal(size=3) * [14, 8, 3], 4.5, random.normal(size=3) * 700) for _ in range(25)]
    b = np.zeros_like(r)
    for centre, width, potential in blobs:
        d = (r - np.reshape(centre, (3, 1, 1))) / width
        b += np.cross(d, potential, axis=0) * -2 / width * np.exp(-(d**2).sum(0))
    return b


def poynting(step):
    bx, by, bz = maps(step)
    return (RISE * (bx**2 + by**2) - DRIFT * bx * bz).sum() * PIXEL_CM**3 / 720 / (4 * np.pi)


def record(folder, step, *, corner=(0, 0), shape=(96, 72), b=None, name="", **keywords):
    """Writes a record of a SHARP whose first pixel lies at `corner`, and gives its file of Br."""
    x, y = (np.arange(count) + first - middle for count, first, middle in zip(shape, corner, (47.5, 35.5), strict=True))
    time = START + timedelta(seconds=720 * step)
    header = {
        "CTYPE1": "CRLN-CEA", "CTYPE2": "CRLT-CEA", "CUNIT1": "deg", "CUNIT2": "deg", "CDELT1": PIXEL, "CDELT2": PIXEL,
        "CRVAL1": 100 + x.mean() * PIXEL, "CRVAL2": y.mean() * PIXEL, "RSUN_REF": 6.96e8, "BUNIT": "Mx/cm^2",
        "CRPIX1": (shape[0] + 1) / 2, "CRPIX2": (shape[1] + 1) / 2, "HARPNUM": 7, "QUALITY": 0,
        "T_REC": time.strftime("%Y.%m.%d_%H:%M:%S_TAI"), "DATE-OBS": time.isoformat(),
    } | keywords  # fmt: skip
    bx, by, bz = maps(step, x, y) if b is None else b
    for segment, values in [("Bp", bx), ("Bt", -by), ("Br", bz)]:
        path = folder / f"sharp{name}.{step:03}.{segment}.fits"
        kept = fits.Header({key: value for key, value in header.items() if value is not None} | {"SEGMENT": segment})
        fits.writeto(path, values.T, kept, overwrite=True)
    return path


@pytest.mark.filterwarnings("ignore:Missing metadata for observer")
def test_frames_are_aligned_by_their_coordinates(tmp_path):
    aligned = potbox.flux([record(tmp_path, 0), record(tmp_path, 1)])
    assert aligned[0].energy_flux.value == pytest.approx(poynting(0.5), rel=0.03)
    assert aligned[0].time == "2014-03-01T00:06:00"
    assert aligned[0].helicity_flux.unit == "Mx^2/s"
    moved = potbox.flux([record(tmp_path, 1, corner=(-3.4, 1.3), shape=(101, 70), name="b"), record(tmp_path, 0)])
    for key in ("energy", "helicity"):
        assert moved.accumulated[key].value == pytest.approx(aligned.accumulated[key].value, rel=0.02)
    found = moved.maps()
    v, b = np.array([DRIFT, 0, RISE]).reshape(3, 1, 1) * PIXEL_CM / 720e5, found.field
    across = v - b * (v * b).sum(0) / (b * b).sum(0)
    assert np.median(abs(found.velocity - across)[:, (b * b).sum(0) > 500**2]) < 0.003
    assert found.to_sunpy()["vz"].wcs.pixel_to_world_values(0, 0)[0] == pytest.approx(100 - 47.7 * PIXEL, abs=3e-3)
    assert np.nansum(found.energy_flux) * PIXEL_CM**2 == pytest.approx(moved[0].energy_flux.value, rel=1e-3)


def test_files_sunpy_maps_arrays_and_the_command_agree(tmp_path, command):
    paths = [record(tmp_path, step) for step in range(3)]
    result = potbox.flux(sorted(tmp_path.glob("*.fits"), reverse=True))
    run = command("flux", *paths, "--json", "--plot", "a.svg", "--mark", "2014-03-01T00:10=M1", "-o", "{time}.npz")
    assert [json.loads(line) for line in run.stdout.splitlines()] == result.to_dicts()
    assert ">M1<" in (tmp_path / "a.svg").read_text().replace("\n", "")
    np.testing.assert_array_equal(np.load("2014-03-01T001800.npz")["energy_flux"], result.maps(1).energy_flux)
    assert "cannot be seen" in command("flux", *paths, "--plot-maps", "maps.png").stdout
    assert result.plot(mark={START: "start"})._repr_png_()
    assert result.maps().plot()._repr_png_()

    of_sunpy = potbox.flux(sunpy.map.Map(sorted(tmp_path.glob("*.fits"))))
    of_arrays = potbox.flux(map(maps, range(3)), times=[0, 720, 1440], spacing=f"{PIXEL_CM}cm", field_unit="G")
    for other in (of_sunpy, of_arrays):
        assert other.accumulated["helicity"].value == pytest.approx(result.accumulated["helicity"].value, rel=1e-3)


def test_a_table_resumes_and_takes_a_frame_that_came_late(tmp_path, command):
    paths = [record(tmp_path, step) for step in range(5)]
    whole = potbox.flux(paths, csv="whole.csv").to_pandas()
    assert "gap of 2" in command("flux", *paths[:2], *paths[3:], "--csv", "part.csv").stderr
    assert command("flux", *paths, "--csv", "part.csv").returncode == 1
    said = []
    resumed = potbox.flux(paths, csv="part.csv", resume=True, progress=said.append)
    assert len(said) == 2
    assert (tmp_path / "part.csv").read_text() == (tmp_path / "whole.csv").read_text()
    pd.testing.assert_frame_equal(resumed.to_pandas(), whole)
    assert whole.accumulated_energy.iloc[-1] == pytest.approx(720 * whole.energy_flux.sum())
    assert "other settings" in command("flux", *paths, "--csv", "part.csv", "--resume", "--aperture", "40").stderr
    record(tmp_path, 4, b=1.01 * maps(4))
    with pytest.warns(potbox.PotboxWarning, match="has changed"):
        assert potbox.flux(paths, csv="part.csv", resume=True)[-1].energy_flux != resumed[-1].energy_flux


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        ({"T_REC": None, "DATE-OBS": None}, 1, "has no time"),
        ({"T_REC": "2014.03.01_00:12:00_TAI"}, 1, "same time as"),
        ({"HARPNUM": 8}, 1, "of HARP 8"),
        ({"CRVAL1": 280}, 1, "hardly overlap"),
        ({"CRVAL1": 110}, 1, "hardly overlap"),
        ({"CDELT1": 0.04}, 1, "size of their pixels"),
        ({"b": maps(2)[:, ::-1]}, 1, "different regions"),
        ({"b": maps(2) * np.where(np.eye(96, 72), np.nan, 1)}, 0, "72 pixels are missing"),
        ({"b": maps(9)}, 0, "moves by"),
        ({"QUALITY": 1024}, 0, "QUALITY"),
        ({"T_REC": "2014.03.01_04:00:00_TAI"}, 0, "gap of 19"),
    ],
)
def test_a_bad_frame_is_named(tmp_path, command, change, status, message):
    run = command("flux", record(tmp_path, 0), record(tmp_path, 1), record(tmp_path, 2, **change))
    assert (run.returncode, message in run.stderr) == (status, True), run.stderr


def test_a_gap_widens_the_spread(tmp_path):
    paths = [record(tmp_path, step) for step in range(6)]
    whole = potbox.flux(paths).accumulated["energy"]
    record(tmp_path, 3, b=maps(3)[:, ::-1])
    with pytest.warns(potbox.PotboxWarning) as said:
        broken = potbox.flux(paths)
    assert len(broken.errors) == 2
    assert any("gap of 1440" in str(warning.message) for warning in said)
    assert broken.accumulated["energy"].value == pytest.approx(whole.value, rel=0.02)
    assert np.ptp(broken.accumulated["energy"].spread) > 2 * np.ptp(whole.spread)


@pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")
def test_fitted_budgets_stand_beside_the_fluxes(tmp_path):
    paths = [record(tmp_path, step) for step in (0, 2)]
    row = potbox.flux(paths, force_free=True, spread=False, bin=4)[0]
    before, after = (potbox.budget(path, force_free=True, spread=False, bin=4) for path in paths)
    assert row.budget["energy"]["value"] == after.energy.value
    assert row.change["energy"].value == pytest.approx(after.energy.value - before.energy.value)


@pytest.mark.skipif(sys.platform != "linux", reason="needs the peak memory of a child")
def test_a_day_of_noisy_frames_adds_up_in_flat_memory(tmp_path):
    random, steps = np.random.default_rng(0), np.arange(121)
    # The spots bob and sway, since a whole day of steady rise would lift them out of the map.
    phases = 12 * np.sin(steps / 12 * 0.9)
    noise = np.array([50, 50, 10]).reshape(3, 1, 1)
    paths = [record(tmp_path, int(n), b=maps(phases[n]) + noise * random.normal(size=(3, 96, 72))) for n in steps]

    def run(count):
        code = "import sys, potbox; potbox._native.run(sys.argv); print(open('/proc/self/status').read())"
        words = ["flux", *map(os.fspath, paths[:count]), "--threads", "1", "--json"]
        lines = subprocess.check_output([sys.executable, "-c", code, *words], text=True).splitlines()
        return lines[: count - 1], next(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))

    (_, few), (lines, all_day) = run(11), run(121)
    # In KiB. Keeping the frames would take 18,000 more.
    assert all_day - few < 3000
    truth = np.cumsum([720 * poynting(phase) for phase in (phases[1:] + phases[:-1]) / 2] * np.diff(phases))
    found = [json.loads(line)["accumulated"]["energy"] for line in lines]
    assert all(row["spread"][0] < exact < row["spread"][1] for row, exact in zip(found, truth, strict=True))
    assert found[20]["value"] == pytest.approx(truth[20], rel=0.2)
