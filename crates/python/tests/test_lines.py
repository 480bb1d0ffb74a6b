"""Maps along field lines and the decay index, judged by closed forms, streamtracer, netCDF4 and VTK."""

import json
import pickle
import xml.etree.ElementTree

import astropy.units as u
import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal
from streamtracer import StreamTracer, VectorGrid
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import vtk_to_numpy

import potbox


def read_vtk(path):
    kinds = {"vti": "ImageData", "vtr": "RectilinearGrid", "vtp": "PolyData"}
    reader = getattr(vtkIOXML, f"vtkXML{kinds[str(path)[-3:]]}Reader")()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def tube(x, y, z):
    """Gold and Hoyle's, with b = 2."""
    x, y, _ = np.meshgrid(x, y, z, indexing="ij")
    return np.stack([-2 * y, 2 * x, np.ones_like(x)]) / (1 + 4 * (x * x + y * y))


@pytest.fixture(scope="module")
def low_lou():
    return potbox.Cube(potbox.model("low-lou", (33, 33, 33)).b, "2Mm", field_unit="G", time="2011-02-15T02:00:00")


@pytest.fixture(scope="module")
def maps(low_lou):
    return potbox.lines(low_lou)


def test_streamtracer_ends_its_lines_where_potbox_does():
    cube = potbox.model("low-lou", (65, 65, 65))
    seeds = np.random.default_rng(1).uniform([1, 1, 1], [63, 63, 20], (200, 3))
    judge = StreamTracer(20_000, 0.02)
    judge.trace(seeds, VectorGrid(np.ascontiguousarray(np.moveaxis(cube.b, 0, -1)), [1.0, 1.0, 1.0]))
    lines = potbox.trace(cube.b, seeds, 1)
    gaps = np.array([line[[0, -1]] for line in judge.xs]) - np.stack([lines.start, lines.end], axis=1)
    gaps = np.linalg.norm(gaps, axis=-1).max(axis=1)
    # Its interpolation is trilinear, and it stops up to a step short of the face.
    assert np.median(gaps) < 0.05
    assert np.quantile(gaps, 0.95) < 0.3
    lengths = [np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in lines]
    assert_allclose(lengths, lines.length, rtol=5e-3)


def test_the_command_gives_the_same_maps_in_every_format(command, low_lou, maps):
    potbox.write("cube.nc", low_lou)
    record = json.loads(command("lines", "cube.nc", "-o", "maps.npz", "--json").stdout)
    for name in ("maps.nc", "maps.vti", "maps.vtr"):
        maps.save(name)
    assert record["lines"] == maps.counts == {"complete": 33 * 33, "closed": 0, "null": 0, "endless": 0}
    assert record["helicity_sum"] == maps.helicity_sum == pytest.approx(maps.relative_helicity.value, rel=0.01)

    saved, dataset = np.load("maps.npz"), xarray.load_dataset("maps.nc").transpose("x", "y")
    xarray.testing.assert_equal(dataset, maps.to_xarray())
    assert (dataset.helicity.units, dataset.time, saved["status"].dtype) == ("Mx", low_lou.time, np.int32)
    for name in ("twist", "squashing", "helicity", "length", "normal_field", "status", "start", "end"):
        assert_array_equal(saved[name], getattr(maps, name))
        for data in map(read_vtk, ["maps.vti", "maps.vtr"]):
            assert data.GetBounds() == (0, 64, 0, 64, 0, 0)
            assert_array_equal(
                vtk_to_numpy(data.GetPointData().GetArray(name)), saved[name].T.reshape(33 * 33, -1).squeeze()
            )


def test_the_maps_of_the_six_faces_add_up_to_h(low_lou, maps):
    total = 0.0
    for face in ("x-low", "x-high", "y-low", "y-high", "z-low", "z-high"):
        on_face = potbox.lines(low_lou, plane=face, refine=2)
        total += 0.5 * np.trapezoid(np.trapezoid(on_face.helicity * abs(on_face.normal_field))) * 1e8**2
    assert total == pytest.approx(potbox.budget(low_lou).relative_helicity.value, rel=0.01)


def test_a_cut_through_a_stretched_grid_has_the_tubes_twist(command):
    x, y, z = np.sinh(np.linspace(-1, 1, 41)), np.linspace(-1.2, 1.2, 45), np.geomspace(1, 3, 20) - 1
    np.savez("tube.npz", b=tube(x, y, z), x=x, y=y, z=z)
    assert (
        command(
            "lines", "tube.npz", "--plane", "y=0.1", "--refine", "2", "-o", "cut.nc", "--plot", "cut.svg"
        ).returncode
        == 0
    )
    cut = xarray.load_dataset("cut.nc").sel(x=slice(-1, 1))
    assert_allclose(cut.z[::2], z)
    exact = 2 * 2 / (2 * np.pi * np.sqrt(1 + 4 * (cut.x**2 + 0.1**2)))
    assert float(abs(cut.twist / exact - 1).max()) < 1e-3
    assert "end the name in .vtr" in command("lines", "tube.npz", "-o", "maps.vti").stderr


def test_quantities_come_back_as_quantities(low_lou, maps):
    in_si = potbox.lines((low_lou.b * u.G).to(u.T), 2e6 * u.m, plane=("z", 0 * u.km))
    assert_allclose(in_si.helicity.to_value(u.Mx), maps.helicity, atol=1e-3 * abs(maps.helicity).max())
    assert_allclose(in_si.length.to_value(u.Mm), maps.length, atol=0.02)
    assert potbox.trace(low_lou.b * u.G, [30, 30, 4] * u.Mm, 2e3 * u.km)[0].unit == u.km


def test_results_pickle_and_draw(maps, tmp_path):
    copy = pickle.loads(pickle.dumps(maps))
    copy.plot().save(tmp_path / "maps.svg")
    copy.save(tmp_path / "maps.npz")
    assert_array_equal(np.load(tmp_path / "maps.npz")["twist"], maps.twist)
    texts = {(node.text or "").strip() for node in xml.etree.ElementTree.parse(tmp_path / "maps.svg").iter()}
    assert {"Tw (turns)", "sign(Bz) log₁₀ Q", "Field-line helicity", "x (Mm)"} <= texts


def test_lines_are_written_for_paraview(command, low_lou, tmp_path):
    (tmp_path / "deep").mkdir()
    potbox.write("deep/cube.nc", low_lou)
    (tmp_path / "seeds.csv").write_text("x,y,z\n20,30,0  # a foot\n\n0 0 0\n")
    command("lines", "deep/cube.nc", "--trace", "a.vtp", "--seed", "30,31,5", "--seeds", "seeds.csv", "--plot", "a.svg")
    picture = (tmp_path / "a.svg").read_text()
    assert "cube.nc" in picture
    assert "deep/" not in picture
    lines = potbox.trace(low_lou, [[30, 31, 5], [20, 30, 0], [0, 0, 0]])
    lines.save("b.vtp")
    for data in map(read_vtk, ["a.vtp", "b.vtp"]):
        assert data.GetNumberOfLines() == len(lines) == 3
        assert_array_equal(vtk_to_numpy(data.GetCell(1).GetPoints().GetData()), lines[1])
        assert_array_equal(vtk_to_numpy(data.GetCellData().GetArray("twist")), lines.twist)
    command("lines", "deep/cube.nc", "--trace", "c.vtp")
    assert 100 < read_vtk("c.vtp").GetCellData().GetArray("helicity").GetNumberOfTuples() <= 400


def test_closed_lines_are_marked_and_counted():
    nodes = np.linspace(-1, 1, 13)
    rings = tube(nodes, nodes, nodes) * np.reshape([1, 1, 0], (3, 1, 1, 1))
    with pytest.warns(potbox.PotboxWarning, match="close on themselves, 1 meet a null"):
        found = potbox.lines(rings, plane="z=6")
    radius = np.hypot(*np.meshgrid(nodes, nodes))
    assert np.all(found.status[(radius > 0) & (radius < 0.99)] == 1)
    assert np.all(found.status[radius > 1.01] == 0)
    assert_array_equal(np.isnan(found.squashing), found.status > 0)
    assert found.counts["closed"] == np.count_nonzero(found.status == 1)


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("--plane z=5", 1, "give z from 0 to 2"),
        ("--plane w=1", 2, "as in z=2.5"),
        ("--refine 1000000", 1, "refine less"),
        ("--refine 0", 2, "--refine"),
        ("--tolerance 1", 2, "1e-7 to 0.1"),
        ("--trace a.vtp --seed 0,0,9", 1, "outside the box"),
        ("--trace a.vtp --seed 0,0", 2, "three numbers"),
        ("--trace a.vtp --seeds absent.txt", 1, "absent.txt"),
        ("--trace a.vtk", 2, ".vtp"),
        ("-o maps.npy", 2, "format for maps"),
    ],
)
def test_a_bad_call_is_refused_and_writes_nothing(command, tmp_path, flags, status, cause):
    run = command("lines", "model:low-lou", "--shape", "9,9,9", "--plot", "maps.png", *flags.split())
    assert (run.returncode, cause in run.stderr, list(tmp_path.iterdir())) == (status, True, []), run.stderr


def test_bad_arguments_raise(low_lou):
    with pytest.raises(ValueError, match="seed 1, at"):
        potbox.trace(low_lou, [[1, 1, 1], [1, 1, -1]])
    with pytest.raises(ValueError, match=r"shape \(3, 2\)"):
        potbox.trace(low_lou, np.ones((3, 2)))
    with pytest.raises(MemoryError, match="refine less"):
        potbox.lines(low_lou, refine=10**30)
    assert len(potbox.trace(low_lou, [])) == 0


def test_the_decay_index_of_a_dipole_reaches_every_file(command):
    x, y = np.ogrid[-80:81, -70:71]
    cube = potbox.extrapolate(x / (x * x + y * y + 25) ** 2.5, "0.5Mm", height=12, decay_index=True)
    assert_allclose(cube.decay_index[80, 70], 3 * cube.z / (cube.z + 2.5), rtol=1e-3)
    assert cube.critical_height[80, 70] == pytest.approx(2.5, rel=1e-3)
    cube.plot_critical_height().save("height.png")
    for name in ("box.npz", "box.nc", "box.vti"):
        potbox.write(name, cube)
        again = potbox.read(name)
        assert_array_equal(again.b, cube.b)
        assert again.warnings == ()
    assert_array_equal(np.load("box.npz")["critical_height"], cube.critical_height)
    xarray.testing.assert_allclose(xarray.load_dataset("box.nc").transpose("x", "y", "z"), cube.to_xarray())
    heights = vtk_to_numpy(read_vtk("box.vti").GetPointData().GetArray("critical_height"))
    assert_array_equal(heights.reshape(12, 141, 161)[7].T, cube.critical_height)

    flags = "extrapolate", "model:active-region", "--bin", "4", "--decay-index", "-o"
    assert 0 < json.loads(command(*flags, "region.npz", "--json").stdout)["critical_height"]["reached"] <= 1
    assert np.load("region.npz")["decay_index"].shape == (32, 24, 24)
    assert "keep the decay index" in command(*flags, "region.npy").stderr


def test_values_in_cells_give_maps_on_the_cells_corners():
    edges = np.linspace(-1, 1, 41), np.sinh(np.linspace(-1, 1, 43)), np.linspace(0, 1, 9)
    found = potbox.lines(potbox.Cube(tube(*((side[1:] + side[:-1]) / 2 for side in edges)), coordinates=edges))
    radius = np.hypot(*np.meshgrid(found.x, found.y, indexing="ij"))
    assert radius.shape == (41, 43)
    assert_allclose(found.twist[radius < 0.9], 1 / (np.pi * np.sqrt(1 + 4 * radius[radius < 0.9] ** 2)), rtol=1e-3)
