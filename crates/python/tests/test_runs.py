"""Simulations' output as their codes leave it, through files, xarray and yt."""

import io
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
import yt
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal

import potbox
from potbox import _files, _options

pytestmark = pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")

FIXTURES = Path(__file__).parents[2] / "formats/tests/fixtures"
EVEN = [np.linspace(low, high, cells + 1) for low, high, cells in [(-0.5, 1, 20), (0, 1.2, 16), (-0.25, 0.75, 12)]]
STRETCHED = [*EVEN[:2], np.geomspace(1, 1.5, 13) * 2 - 2.25]
#: Each is the wave vector and the amplitude of one mode of the vector potential.
MODES = [((2.0, 1.0, -1.5), (0.3, -1.0, 0.4)), ((-1.0, 2.5, 2.0), (1.0, 0.2, -0.6))]


def centres(edges):
    return [(axis[1:] + axis[:-1]) / 2 for axis in edges]


def phases(coordinates, k):
    return np.tensordot(k, np.meshgrid(*coordinates, indexing="ij"), 1)


def potential(coordinates):
    return sum(np.multiply.outer(a, np.sin(phases(coordinates, k))) for k, a in MODES)


def field(coordinates):
    return sum(np.multiply.outer(np.cross(k, a), np.cos(phases(coordinates, k))) for k, a in MODES)


def flow(coordinates):
    x, y, z = np.meshgrid(*coordinates, indexing="ij")
    return np.array([y * z, 1 - x, x * y])


def on_faces(edges):
    """Exact means: along each width w of a face, a mode's mean is its central value times sin(kw/2) / (kw/2)."""
    parts = []
    for c in range(3):
        at = [edges[a] if a == c else centres(edges)[a] for a in range(3)]
        widths = np.meshgrid(*(0 * edges[a] if a == c else np.diff(edges[a]) for a in range(3)), indexing="ij")
        means = (np.prod([np.sinc(own * w / 2 / np.pi) for own, w in zip(k, widths, strict=True)], 0) for k, _ in MODES)
        parts.append(sum(np.cross(k, a)[c] * np.cos(phases(at, k)) * m for (k, a), m in zip(MODES, means, strict=True)))
    return parts


def face_averages(edges):
    return np.array([(np.delete(b, 0, c) + np.delete(b, -1, c)) / 2 for c, b in enumerate(on_faces(edges))])


def named(stem, values, axes="xyz"):
    return {f"{stem}{axis}": part for axis, part in zip(axes, values, strict=True)}


def save(path, coordinates=EVEN, **arrays):
    np.savez(path, **named("", coordinates), **arrays)
    return path


def assert_is_the_field(cube, edges=EVEN):
    assert_allclose(np.concatenate([cube.x, cube.y, cube.z]), np.concatenate(edges), atol=1e-6)
    assert_allclose(cube.b_on_nodes, field(edges), atol=2e-4)


def pluto(path, edges=EVEN, **arrays):
    text = "# vtk DataFile Version 2.0\nPLUTO 4.4 VTK Data\nBINARY\nDATASET RECTILINEAR_GRID\nDIMENSIONS {} {} {}"
    content = text.format(*map(len, edges)).encode()
    for letter, axis in zip("XYZ", edges, strict=True):
        content += f"\n{letter}_COORDINATES {len(axis)} float\n".encode() + axis.astype(">f4").tobytes()
    content += f"\nCELL_DATA {np.prod([len(axis) - 1 for axis in edges])}".encode()
    for name, values in arrays.items():
        content += f"\nSCALARS {name} float\nLOOKUP_TABLE default\n".encode() + values.T.astype(">f4").tobytes()
    path.write_bytes(content)
    return path


def athena(path, edges=EVEN, ghosts=0, dtype="f8", names="Bcc1 Bcc2 Bcc3", values=face_averages, without=()):
    """In two blocks along x."""
    wide = [np.r_[2 * a[0] - a[ghosts:0:-1], a, 2 * a[-1] - a[-2 : -2 - ghosts : -1]] for a in edges]
    blocks = [[wide[0][start : start + 11 + 2 * ghosts], *wide[1:]] for start in (0, 10)]
    with h5py.File(path, "w") as file:
        file["B"] = np.stack([values(block).transpose(0, 3, 2, 1) for block in blocks], axis=1).astype(dtype)
        file["Levels"], file["LogicalLocations"] = np.zeros(2, "i4"), [[0, 0, 0], [1, 0, 0]]
        file.attrs.update(DatasetNames=np.array(["B"], "S21"), VariableNames=np.array(names.split(), "S21"))
        file.attrs.update(NumVariables=[len(names.split())], Time=0.5, NumCycles=1)
        if "grid" not in without:
            file.attrs.update(MeshBlockSize=file["B"].shape[:1:-1], RootGridSize=[20, 16, 12], MaxLevel=0)
            file.attrs.update(Coordinates=np.bytes_("cartesian"), NumMeshBlocks=2)
            for i, axis in enumerate(edges):
                file.attrs[f"RootGridX{i + 1}"] = [axis[0], axis[-1], round(np.divide(*np.diff(axis)[1::-1]), 12)]
        for i in range(3) if not without else ():
            file[f"x{i + 1}f"], file[f"x{i + 1}v"] = [b[i] for b in blocks], [centres(b)[i] for b in blocks]
    return path


def with_velocity(given, **keywords):
    reading = _options.Reading(**vars(_options.reading(**keywords)) | {"velocity": True})
    return _files.as_cube(given, reading, None)._velocity


@pytest.mark.parametrize("edges", [EVEN, STRETCHED], ids=["even", "stretched"])
@pytest.mark.parametrize("centring", ["cells", "face-averages"])
def test_the_divergence_shows_what_a_cell_holds(centring, edges, tmp_path):
    values = face_averages if centring == "face-averages" else lambda edges: field(centres(edges))
    b = values(edges)
    for path in [
        save(tmp_path / "b.npz", edges, b=b),
        pluto(tmp_path / "b.vtk", edges, **named("Bx", b, "123")),
        athena(tmp_path / "b.athdf", edges, values=values),
    ]:
        cube = potbox.read(path)
        assert cube.centring == centring, path
        assert_allclose(cube.b, b, atol=1e-6)
        assert potbox.read(path, centring="cell-means").centring == "cell-means"
    assert_is_the_field(cube, edges)
    for name in ["out.npz", "out.nc", "out.vtr"]:
        potbox.write(tmp_path / name, cube)
        assert potbox.read(tmp_path / name).centring == centring
        assert_array_equal(potbox.read(tmp_path / name).b, cube.b)


def test_a_doubt_about_plutos_cells_is_in_the_bars(tmp_path):
    b = face_averages(EVEN)
    b[0] += 0.05 * np.sin(2 * centres(EVEN)[0])[:, None, None]
    path = pluto(tmp_path / "b.vtk", **named("Bx", b, "123"))
    found, one, other = (potbox.budget(path, centring=given).energy for given in (None, "cells", "face-averages"))
    assert found.error > abs(one.value - other.value) > 1e-3 * found.value


def test_lower_faces_alone(tmp_path):
    lower, inner = [np.delete(b, -1, c) for c, b in enumerate(on_faces(STRETCHED))], [a[:-1] for a in STRETCHED]
    for path in [
        save(tmp_path / "apart.npz", STRETCHED, **named("b", lower)),
        save(tmp_path / "turned.npz", inner, b=np.transpose(lower, (0, 3, 2, 1))),
    ]:
        assert_is_the_field(potbox.read(path, centring="faces"), inner)
    dimensions = [("xf", "y", "z"), ("x", "yf", "z"), ("x", "y", "zf")]
    coordinates = dict(zip(["xf", "yf", "zf", "x", "y", "z"], inner + centres(STRETCHED), strict=True))
    data = xarray.Dataset(named("b", zip(dimensions, lower, strict=True)), coordinates)
    assert_is_the_field(potbox.Cube(data, centring="faces"), inner)
    with pytest.raises(ValueError, match="lower faces"):
        potbox.read(save(tmp_path / "cells.npz", b=field(centres(EVEN))), centring="faces")


def test_athena_without_its_mesh_or_in_integers(tmp_path):
    assert_is_the_field(potbox.read(athena(tmp_path / "a.athdf", STRETCHED, without=["faces"])), STRETCHED)
    assert_is_the_field(potbox.read(athena(tmp_path / "b.athdf", ghosts=2, without=["faces"])))
    bare = athena(tmp_path / "c.athdf", without=["grid"])
    assert "--spacing" in potbox.read(bare).warnings[0]
    assert_is_the_field(potbox.Cube(potbox.read(bare).b, coordinates=EVEN))
    assert_allclose(potbox.read(bare, spacing=[a[1] - a[0] for a in EVEN]).b_on_nodes, field(EVEN), atol=2e-4)
    path = athena(tmp_path / "d.athdf", dtype="u2")
    for given in [path, yt.load(path)]:
        with pytest.raises(ValueError, match="integers"):
            potbox.read(given)


@pytest.mark.parametrize(("edges", "ghosts", "names"), [(EVEN, 2, "Bcc1 Bcc2 Bcc3"), (STRETCHED, 0, "bcc1 bcc2 bcc3")])
def test_athena_through_yt(edges, ghosts, names, tmp_path):
    ds = yt.load(athena(tmp_path / "b.athdf", edges, ghosts, names=names))
    scales = {"length_scale": "1km", "field_scale": "1G"}
    assert_is_the_field(potbox.read(ds, **scales), edges)
    assert_is_the_field(potbox.read(ds.covering_grid(0, ds.domain_left_edge, [20, 16, 12]), **scales), edges)


def in_yt(edges, order="xyz", **options):
    turn = ["xyz".index(axis) for axis in order]
    data = named("magnetic_field_", ((part.transpose(turn), "G") for part in field(centres(edges))))
    data |= named("velocity_", ((part.transpose(turn), "km/s") for part in flow(centres(edges))))
    stored = [edges[axis] for axis in turn]
    widths = None if edges is EVEN else [np.diff(axis) for axis in stored]
    shape, box = [len(axis) - 1 for axis in stored], np.array([axis[[0, -1]] for axis in stored])
    return yt.load_uniform_grid(data, shape, "Mm", bbox=box, cell_widths=widths, axis_order=tuple(order), **options)


@pytest.mark.parametrize(("edges", "order"), [(STRETCHED, "xyz"), (EVEN, "yxz"), (EVEN, "zxy")])
def test_a_covering_grid_is_checked_as_a_dataset_is(edges, order):
    ds = in_yt(edges, order)
    for given in [ds, ds.covering_grid(0, ds.domain_left_edge, ds.domain_dimensions)]:
        assert_is_the_field(potbox.read(given), edges)
    with pytest.raises(ValueError, match="past the domain"):
        potbox.read(ds.covering_grid(0, ds.domain_left_edge, ds.domain_dimensions + 2))


@pytest.mark.parametrize("name", ["refined_even.athdf", "refined.athdf"])
def test_a_covering_grid_of_a_refined_mesh_has_no_holes(name):
    path, scales = FIXTURES / "kinds" / name, {"length_scale": "1km", "field_scale": "1G"}
    ds, ours = yt.load(path), potbox.read(path, **scales)
    theirs = potbox.read(ds.covering_grid(0, ds.domain_left_edge, ds.domain_dimensions), **scales)
    assert_allclose(theirs.b, ours.b, atol=1e-6)
    assert_allclose([*theirs.x, *theirs.z], [*ours.x, *ours.z], atol=1e-6)


def test_what_yt_saves_holds_cells(tmp_path):
    ds, names = in_yt(EVEN), [("gas", f"magnetic_field_{axis}") for axis in "xyz"]
    grid = ds.covering_grid(0, ds.domain_left_edge, ds.domain_dimensions)
    grid.to_fits_data(names).writeto(tmp_path / "grid.fits")
    for given, unit in [
        (grid.save_as_dataset(str(tmp_path / "grid.h5"), names), "Mm"),
        (tmp_path / "grid.fits", "Mm"),
        (grid.to_xarray(names), None),
    ]:
        cube = potbox.read(given)
        assert_is_the_field(cube)
        assert (cube.length_unit, cube.field_unit, cube.warnings) == (unit, "G", ())


def test_pluto_in_a_file_for_each_variable_and_in_cgs(tmp_path):
    arrays = named("Bx", field(centres(EVEN)), "123") | named("vx", flow(centres(EVEN)), "123")
    for name, values in arrays.items():
        pluto(tmp_path / f"{name}.0003.vtk", **{name: values})
    assert_allclose(potbox.read(tmp_path / "Bx2.0003.vtk").b, field(centres(EVEN)), atol=1e-6)
    assert_allclose(with_velocity(tmp_path / "Bx1.0003.vtk").values, flow(EVEN), atol=1e-4)
    with pytest.raises(ValueError, match="its array is Bx2"):
        potbox.read([tmp_path / f"Bx{i}.0003.vtk" for i in (2, 1, 3)])
    for density, factor in [(1.0, 3), (1e-15, 1)]:
        path = pluto(tmp_path / "data.vtk", rho=np.full((20, 16, 12), density), **arrays)
        cube = potbox.read(path, field_scale="3G")
        assert_allclose(cube.b, factor * field(centres(EVEN)), atol=1e-5)
        assert len(cube.warnings) == (factor == 1)


def test_a_background_is_added(tmp_path):
    def background(coordinates):
        x, y, z = np.meshgrid(*coordinates, indexing="ij")
        return np.array([x, y, 3 - 2 * z])

    path = pluto(tmp_path / "data.vtk", **named("Bx", face_averages(EVEN), "123"))
    assert any("--background" in note for note in potbox.read(path).notes)
    np.save(tmp_path / "cells.npy", background(centres(EVEN)))
    for given in [tmp_path / "cells.npy", save(tmp_path / "nodes.npz", b=background(EVEN))]:
        cube = potbox.read(path, background=given, crop="2:-3,:,1:")
        assert_allclose(cube.b_on_nodes, (field(EVEN) + background(EVEN))[:, 2:-3, :, 1:], atol=2e-3)
        assert_allclose(cube.b, (face_averages(EVEN) + background(centres(EVEN)))[:, 2:-3, :, 1:], atol=1e-5)
    in_tesla = save(tmp_path / "tesla.npz", b=background(EVEN) / 1e4, field_unit="T")
    in_gauss = save(tmp_path / "gauss.npz", b=field(EVEN), field_unit="G")
    assert_allclose(potbox.read(in_gauss, background=in_tesla).b, field(EVEN) + background(EVEN), atol=1e-12)
    with pytest.raises(ValueError, match="on the same grid"):
        potbox.read(path, background=save(tmp_path / "other.npz", STRETCHED, b=background(STRETCHED)))


def test_a_cut_by_coordinates_or_from_the_end(tmp_path):
    on_nodes = save(tmp_path / "nodes.npz", b=field(EVEN), length_unit="Mm")
    in_cells = save(tmp_path / "cells.npz", b=field(centres(EVEN)), length_unit="Mm")
    for given in [on_nodes, in_cells, potbox.read(on_nodes), potbox.read(in_cells)]:
        for cut in [
            {"box": ":0.7,150:1050km,0:"},
            {"box": [(None, 0.7), ("0.15Mm", 1.05), slice(0, None)]},
            {"crop": ":-4,2:-2,3:"},
        ]:
            assert_is_the_field(
                _files.as_cube(given, _options.reading(**cut), None), [EVEN[0][:-4], EVEN[1][2:-2], EVEN[2][3:]]
            )
    assert potbox.read("model:twisted", shape=(9, 9, 9), crop=np.s_[-5:, :-1, :]).shape == (5, 8, 9)
    for box, words in [(":,:,5:", "runs from -0.25 to 0.75 Mm"), (":,:", "three ranges"), ("1:0,:,:", "ascend")]:
        with pytest.raises(ValueError, match=words):
            potbox.read(on_nodes, box=box)


def test_a_file_with_a_alone_gives_its_curl(tmp_path):
    cube = potbox.read(save(tmp_path / "a.npz", STRETCHED, a=potential(STRETCHED), v=flow(STRETCHED)))
    assert_is_the_field(cube, STRETCHED)
    assert "curl" in cube.notes[0]
    scaled = potbox.read(tmp_path / "a.npz", length_scale="5km", field_scale="2G")
    assert_allclose(scaled.b, 2 * field(STRETCHED), atol=4e-4)
    parts = named("A_", ((tuple("xyz"), 100 * part, {"units": "T m"}) for part in potential(EVEN)))
    cube = potbox.Cube(xarray.Dataset(parts, {name: (name, a, {"units": "km"}) for name, a in named("", EVEN).items()}))
    assert cube.field_unit == "T"
    assert_allclose(10 * cube.b, field(EVEN), atol=2e-4)


def test_the_velocity_is_read_wherever_the_field_is(tmp_path):
    density, backwards = 2 + field(centres(EVEN))[0] / 10, np.s_[..., ::-1]
    b, v = field(centres(EVEN)), flow(centres(EVEN))
    for given in [
        save(tmp_path / "nodes.npz", b=field(EVEN), v=flow(EVEN)),
        save(tmp_path / "faces.npz", **named("b", on_faces(EVEN)), **named("v", v)),
        save(tmp_path / "mom.npz", **named("b", b), **named("mom", density * v, "123"), rho=density),
        save(tmp_path / "turned.npz", [*EVEN[:2], EVEN[2][::-1]], b=b[backwards].T, v=v[backwards].T),
        athena(
            tmp_path / "b.athdf",
            names="Bcc1 Bcc2 Bcc3 vel1 vel2 vel3",
            values=lambda e: np.r_[face_averages(e), flow(centres(e))],
        ),
    ]:
        found = with_velocity(given, crop="1:-2,:,3:", length_scale="2km")
        assert_allclose(found.values, 2 * flow(EVEN)[:, 1:-2, :, 3:], atol=1e-9)
        assert found.seconds_per_time_unit is None
    parts = named("b", ((tuple("xyz"), part) for part in field(EVEN)))
    parts |= named("u", ((tuple("xyz"), part, {"units": "km s-1"}) for part in flow(EVEN)))
    coordinates = {name: (name, axis, {"units": "Mm"}) for name, axis in named("", EVEN).items()}
    for given, seconds in [
        (xarray.Dataset(parts, coordinates | {"time": ((), 2, {"units": "min"})}), 60),
        (in_yt(EVEN), 1),
    ]:
        found = with_velocity(given)
        assert_allclose(found.values, flow(EVEN) / 1000, atol=1e-12)
        assert found.seconds_per_time_unit == seconds
    for given, words in [
        (save(tmp_path / "b.npz", b=b), "no velocity"),
        (save(tmp_path / "m.npz", b=b, m=v), "no density"),
        (save(tmp_path / "short.npz", b=b, v=v[:, 1:]), "on one grid"),
        (b, "no velocity"),
    ]:
        with pytest.raises(ValueError, match=words):
            with_velocity(given)


def outcome(given):
    try:
        cube = potbox.read(given)
    except ValueError as error:
        return str(error).split(".nc: ")[-1], None
    return (cube.centring, cube.length_unit, cube.field_unit, cube.time, cube.warnings), cube


@pytest.mark.filterwarnings("ignore::xarray.SerializationWarning")
@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*/*.nc")), ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_netcdf_file_and_its_dataset_give_one_result(path):
    said, expected = outcome(path)
    # With decode_coords, xarray drops a grid_mapping that names no variable.
    for options in [{}, {"decode_cf": False}, {"decode_coords": path.name == "unheeded.nc" or "all"}]:
        with xarray.open_dataset(path, **options) as data:
            also_said, found = outcome(data)
        assert also_said == said, options
        if expected is not None:
            assert_allclose(found.b_on_nodes, expected.b_on_nodes, rtol=1e-6, atol=1e-5)
            assert_array_equal([*found.x, *found.y, *found.z], [*expected.x, *expected.y, *expected.z])


def test_arrays_may_descend_and_have_uneven_centres():
    assert_is_the_field(
        potbox.Cube(field(STRETCHED)[..., ::-1], coordinates=[*STRETCHED[:2], STRETCHED[2][::-1]]), STRETCHED
    )
    assert_is_the_field(
        potbox.Cube(field(centres(STRETCHED)), coordinates=centres(STRETCHED), centring="cells"), STRETCHED
    )


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_labelled_components_are_heeded(kind, tmp_path):
    data = xarray.DataArray(
        field(EVEN)[[2, 0, 1]], {"part": ["Bz", "Bx", "By"], **named("", EVEN)}, ["part", *"xyz"], "B"
    )
    data.transpose("z", "y", "x", "part").to_netcdf(tmp_path / "b.nc", format=kind)
    for given in [data, tmp_path / "b.nc"]:
        assert_is_the_field(potbox.read(given))
    with pytest.raises(ValueError, match="spherical"):
        potbox.read(data.assign_coords(part=["r", "theta", "phi"]))


def test_a_stretch_that_the_file_has_lost_is_noticed(tmp_path):
    for edges, warnings in [(EVEN, 0), (STRETCHED, 1)]:
        head = 'WholeExtent="0 20 0 16 0 12" Spacing="{} {} {}"'.format(*(axis[1] - axis[0] for axis in EVEN))
        array = '<DataArray type="Float64" Name="{}" NumberOfTuples="1" format="ascii">{}</DataArray>'.format
        cells = "".join(
            array(n, " ".join(map(str, b.T.ravel()))) for n, b in named("b", field(centres(edges)), "123").items()
        )
        (tmp_path / "b.vti").write_text(
            f'<VTKFile type="ImageData"><ImageData {head}><FieldData>{array("TIME", 0)}</FieldData>'
            f'<Piece Extent="0 20 0 16 0 12"><CellData>{cells}</CellData></Piece></ImageData></VTKFile>'
        )
        assert ["stretched along z" in text for text in potbox.read(tmp_path / "b.vti").warnings] == [True] * warnings


def test_what_is_not_read_is_named(tmp_path):
    image = io.BytesIO()
    fits.writeto(image, field(EVEN))
    with (
        tarfile.open(tmp_path / "export.tar.gz", "w:gz") as tar,
        zipfile.ZipFile(tmp_path / "export.zip", "w") as zipped,
    ):
        tar.add(__file__, "Br.fits")
        zipped.writestr("Br.fits", image.getvalue())
    with h5py.File(tmp_path / "run_hdf5_plt_cnt_0001", "w") as file:
        file.update(
            {"bounding box": np.zeros((4, 3, 2)), "refine level": np.ones(4), **named("mag", np.ones((3, 4, 8, 8, 8)))}
        )
    save(tmp_path / "shell.npz", b=field(EVEN), radius=field(EVEN)[0], B_theta=field(EVEN)[1])
    for name, content, words in [
        ("export.tar.gz", None, "tar archive"),
        ("export.zip", None, "ZIP archive of Br.fits"),
        ("run_hdf5_plt_cnt_0001", None, "FLASH.*yt"),
        ("shell.npz", None, "NF2.*spherical"),
        ("0001.sdf", b"SDF1" + bytes(100), "SDF"),
        ("run0001.dat", np.array([5, 336, 1008, 8, 3, 3, 1, 24], "<i4").tobytes(), "AMRVAC.*yt"),
        ("run.00001.bin", b"Athena binary output version=1.1\n", "AthenaK"),
        ("Br.fits", b"<!DOCTYPE html><html>Not found</html>", "web page"),
        ("Br.fits.1", bytes(2880), "damaged"),
        ("text.fits", image.getvalue().replace(b"\n", b"\r\n"), "text mode"),
    ]:
        if content:
            (tmp_path / name).write_bytes(content)
        with pytest.raises(ValueError, match=words) as caught:
            potbox.budget(tmp_path / name)
        assert "--shape" not in str(caught.value)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.parametrize(
    "call",
    [
        "potbox.budget(cube, centring='cells')",
        "potbox.Cube([cube[0, :, 1:, 1:], cube[1, 1:, :, 1:], cube[2, 1:, 1:]])",
        "potbox.budget(cube, field_scale='1G')",
        "potbox.extrapolate(plane)",
        "potbox.force_free([plane] * 3)",
    ],
)
def test_a_copy_that_does_not_fit_raises_memory_error(call):
    script = f"""if True:
        import resource, numpy, potbox
        cube, plane = (numpy.broadcast_to(1.0, shape) for shape in [(3, 700, 700, 700), (16000, 16000)])
        resource.setrlimit(resource.RLIMIT_AS, (2**30 + 2**29,) * 2)
        try:
            {call}
        except MemoryError:
            print("raised")
    """
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False).stdout == "raised\n"
    )
