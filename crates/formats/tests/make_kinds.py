"""Writes tests/fixtures/kinds/: the field of make_fixtures.py, by each convention and as each simulation lays it out.

Run it with no arguments after changing it, and commit the files. Before a file is kept, the library that defines its
format reads it back, and must find the field in it. tests/kinds.rs says what potbox must find.
"""

import shutil
from itertools import product

import h5py
import netCDF4
import numpy as np
import vtk
from astropy.io import fits
from astropy.wcs import WCS
from make_fixtures import AXES, FIXTURES, ORIGIN, PIXEL, TIME, components, vtk_array, write_netcdf, write_vtk
from numpy.testing import assert_allclose
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

KINDS = FIXTURES / "kinds"
SHAPE = (7, 6, 5)


def nodes(stretch=0.0, ghosts=0):
    indices = [np.arange(-ghosts, count + ghosts) for count in SHAPE]
    return [origin + PIXEL * (index + stretch * index**2) for origin, index in zip(ORIGIN, indices, strict=True)]


EVEN, STRETCHED = nodes(), nodes(0.08)


def centres(edges):
    return [(axis[1:] + axis[:-1]) / 2 for axis in edges]


def field(coordinates):
    x, y, z = np.meshgrid(*coordinates, indexing="ij")
    u, v, decay = 0.8 * x + 0.3, 0.6 * y - 0.2, 100 * np.exp(-z)
    potential = decay * np.array([0.8 * np.sin(u) * np.cos(v), 0.6 * np.cos(u) * np.sin(v), np.cos(u) * np.cos(v)])
    return potential + np.array([3 * y * z, -5 * z * x**2, 2 * x * y + 7])


def on_faces(edges):
    return [field([edges[a] if a == c else centres(edges)[a] for a in range(3)])[c] for c in range(3)]


def named(coordinates):
    return dict(zip(AXES, coordinates, strict=True))


def numpy_files():
    np.savez(KINDS / "stretched.npz", b=field(STRETCHED), **named(STRETCHED))
    np.savez_compressed(KINDS / "cells.npz", b=field(centres(STRETCHED)), **named(STRETCHED))
    np.savez(KINDS / "faces.npz", **components(on_faces(STRETCHED)), **named(STRETCHED))
    flipped = [STRETCHED[0][::-1], STRETCHED[1], STRETCHED[2][::-1]]
    np.savez(KINDS / "faces_zyx_descending.npz", **components([b.T for b in on_faces(flipped)]), **named(flipped))
    meshes = np.meshgrid(*STRETCHED)
    np.savez(KINDS / "meshgrid.npz", **components(field(STRETCHED).swapaxes(1, 2)), **named(meshes))
    np.savez(KINDS / "folded.npz", b=field(EVEN), **(named(EVEN) | {"y": EVEN[1][[0, 1, 3, 2, 4, 5]]}))
    np.savez(KINDS / "spherical.npz", b=field(EVEN), r=EVEN[0] + 2, theta=EVEN[1], phi=EVEN[2])
    np.savez(KINDS / "plane.npz", **components(field(EVEN)[..., :1]))


def cf_file(name, stored, expected, kind="NETCDF3_CLASSIC", **attributes):
    """netCDF4 must unpack `stored` to `expected`, with NaN for what it masks."""
    with netCDF4.Dataset(KINDS / name, "w", format=kind) as file:
        for axis, values in named(EVEN).items():
            file.createDimension(axis, len(values))
            file.createVariable(axis, "f8", axis)[:] = values
        for key, values in components(stored).items():
            variable = file.createVariable(key, values.dtype, tuple("zyx"), fill_value=attributes.get("_FillValue"))
            variable.set_auto_maskandscale(False)
            variable.setncatts({key: value for key, value in attributes.items() if key != "_FillValue"})
            variable[:] = values.T
    if expected is not None:
        with netCDF4.Dataset(KINDS / name) as file:
            found = [np.ma.filled(file[key][:].astype("f8"), np.nan).T for key in components(stored)]
        assert_allclose(found, expected, atol=1e-5)


def netcdf_files():
    b = field(EVEN)
    counts = np.round((b + 200) / 1e-7).astype("u4")
    cf_file("unsigned.nc", counts.view("i4"), b, _Unsigned="true", scale_factor=1e-7, add_offset=-200.0)

    def spoiled(values, bad):
        values = values.copy()
        values[1, 6, 3, 1] = bad
        return values

    single, packed, holed = b.astype("f4"), np.round(b * 1e6).astype("i4"), spoiled(b, np.nan)
    cf_file("valid_range.nc", spoiled(single, -9999), holed, valid_range=np.array([-500, 500], "f4"))
    cf_file("valid_max.nc", spoiled(packed, 6e8), holed, "NETCDF4", scale_factor=1e-6, valid_max=np.int32(5e8))
    cf_file("valid_min_unpacked.nc", spoiled(packed, -6e8), None, scale_factor=1e-6, valid_min=-500.0)
    cf_file("two_missing.nc", spoiled(single, -8888), holed, missing_value=np.array([-9999, -8888], "f4"))
    cf_file("resaved_fill.nc", spoiled(single, netCDF4.default_fillvals["f4"]), None, _FillValue=np.nan)
    cf_file("unheeded.nc", single, b, grid_mapping="crs", cell_methods="z: maximum")

    def with_bounds(name, edges, **attributes):
        write_netcdf(KINDS / name, named(centres(STRETCHED)), components(field(centres(STRETCHED))), units=("Mm", "G"))
        with netCDF4.Dataset(KINDS / name, "a") as file:
            file.createDimension("two", 2)
            for axis, (low, high) in named(edges).items():
                file.createVariable(f"{axis}_bnds", "f8", (axis, "two"))[:] = np.c_[low, high]
                file[axis].bounds = f"{axis}_bnds"
                file[f"b{axis}"].setncatts(attributes)

    with_bounds("bounds.nc", [(axis[:-1], axis[1:]) for axis in STRETCHED], cell_methods="x: y: z: mean (exact)")
    with_bounds("bounds_gap.nc", [(axis[:-1], axis[1:] - 0.02) for axis in STRETCHED])

    with netCDF4.Dataset(KINDS / "altitude.nc", "w") as file:
        file.createDimension("time", 1)
        file.createVariable("time", "f8", "time").units = "minutes since 2011-02-15"
        file["time"][:] = 120
        for name, values in zip(["x", "y", "altitude"], STRETCHED, strict=True):
            file.createDimension(name, len(values))
            # A coordinate over the time too is not its dimension's own, so netCDF-4 stores it under another name.
            variable = file.createVariable(name, "f8", ("time", name))
            variable[0], variable.units = values * (1000 if name == "y" else 1), "km" if name == "y" else "Mm"
        for name, values in components(field(STRETCHED)).items():
            file.createVariable(name, "f8", ("time", "altitude", "x", "y"))[0] = values.transpose(2, 0, 1) / 1000
            file[name].units = "kG"
    with h5py.File(KINDS / "altitude.nc") as file:
        assert "_nc4_non_coord_altitude" in file

    write_netcdf(KINDS / "isee.nc", named(EVEN), components(b, "B{}"), units=("Mm", "Gauss"), kind="NETCDF3_CLASSIC")
    with netCDF4.Dataset(KINDS / "isee.nc", "a") as file:
        file.year_month_day_time = "2011_2_15_20000"


def hdf5_files():
    with h5py.File(KINDS / "sibling_meshes.h5", "w") as file:
        file.update(components([b.T for b in field(STRETCHED)], "fields/b{}"))
        file.update(components([mesh.T for mesh in np.meshgrid(*STRETCHED, indexing="ij")], "grid/{}"))
        file["grid/x"].attrs["units"] = "Mm"

    b = field(EVEN)
    (KINDS / "below").mkdir()
    (KINDS / "values.raw").write_bytes(bytes(8) + b.astype("<f8").tobytes())
    with h5py.File(KINDS / "grid.h5", "w") as file:
        file.update(named(EVEN) | {"b": b})
    for name, up in [("external.h5", ""), ("below/outside.h5", "../")]:
        with h5py.File(KINDS / name, "w") as file:
            file.create_dataset("b", b.shape, "<f8", external=[(f"{up}values.raw", 8, b.nbytes)])
            file.update(named(EVEN))
    with h5py.File(KINDS / "external.h5") as file:
        access = h5py.h5p.create(h5py.h5p.DATASET_ACCESS)
        access.set_efile_prefix(bytes(KINDS))
        assert_allclose(h5py.Dataset(h5py.h5d.open(file.id, b"b", access))[...], b)
    for name, up in [("linked.h5", ""), ("below/linked_outside.h5", "../")]:
        with h5py.File(KINDS / name, "w") as file:
            file.update({"b": b} | {axis: h5py.ExternalLink(f"{up}grid.h5", axis) for axis in AXES})
    with h5py.File(KINDS / "virtual.h5", "w") as file:
        layout = h5py.VirtualLayout(b.shape, "f8")
        layout[...] = h5py.VirtualSource("grid.h5", "b", b.shape)
        file.create_virtual_dataset("b", layout)

    with h5py.File(KINDS / "pyampp.h5", "w") as file:
        file.update(components([part.T for part in b], "corona/b{}"))
        file.update(components([part.T[[0, 0, 1]] for part in b], "chromo/b{}"))
        file["chromo/dr"] = np.full(3, PIXEL / 696)
        file["metadata/axis_order_3d"], file["observer/ephemeris/obs_date"] = np.bytes_("zyx"), np.bytes_(TIME)

    for name, curved in [("pluto.dbl.h5", False), ("pluto_polar.dbl.h5", True)]:
        with h5py.File(KINDS / name, "w") as file:
            for c, (cells, faces) in enumerate(zip(field(centres(STRETCHED)), on_faces(STRETCHED), strict=True), 1):
                file[f"Timestep_7/vars/Bx{c}"], file[f"Timestep_7/vars/vx{c}"] = cells.T, -cells.T.astype("f4")
                file[f"Timestep_7/stag_vars/Bx{c}s"] = faces.T
            file["Timestep_7"].attrs["Time"] = 1.25
            for group, axes in [("node_coords", STRETCHED), ("cell_coords", centres(STRETCHED))]:
                x, y, z = np.meshgrid(*axes, indexing="ij")
                meshes = [(x + 2) * np.cos(y), (x + 2) * np.sin(y), z] if curved else [x, y, z]
                file.update({f"{group}/{axis}": mesh.T.astype("f4") for axis, mesh in zip("XYZ", meshes, strict=True)})


def athena(name, blocks, edges, size, values, ghosts=0, ratio=1.0, **storage):
    """`blocks` are levels and locations. `edges(axis, level, indices)` places cells, and `values` fills them."""
    reach = [np.arange(-ghosts, cells + ghosts + 1) for cells in size]
    faces = [[edges(a, level, at[a] * size[a] + reach[a]) for a in range(3)] for level, at in blocks]
    root = [cells * (1 + max(at[a] >> level for level, at in blocks)) for a, cells in enumerate(size)]
    with h5py.File(KINDS / name, "w") as file:
        file.attrs.update(Coordinates=np.bytes_("cartesian"), Time=np.float32(0.1), NumVariables=np.int32([1, 3]))
        file.attrs.update(MeshBlockSize=np.add(size, 2 * ghosts).astype(">i4"), RootGridSize=np.array(root, ">i4"))
        file.attrs["DatasetNames"] = np.array(["prim", "B"], "S21")
        file.attrs["VariableNames"] = np.array(["rho", "Bcc1", "Bcc2", "Bcc3"], "S21")
        for a in range(3):
            file.attrs[f"RootGridX{a + 1}"] = [*edges(a, 0, np.array([0, root[a]])), ratio]
            file[f"x{a + 1}f"] = [block[a] for block in faces]
            file[f"x{a + 1}v"] = [centres(block)[a] for block in faces]
        file.attrs.update(NumMeshBlocks=len(blocks), MaxLevel=max(level for level, _ in blocks), NumCycles=1)
        file["Levels"] = np.array([level for level, _ in blocks], ">i4")
        file["LogicalLocations"] = np.array([at for _, at in blocks], ">i8")
        b = np.stack([values(centres(block)).transpose(0, 3, 2, 1) for block in faces], axis=1)
        file.create_dataset("B", data=b, **storage)
        file["prim"] = np.ones((1, *b.shape[1:]), "f4")


def athena_files():
    def stretched(axis, _, index):
        return ORIGIN[axis] + PIXEL * (index + 0.08 * index**2)

    def geometric(axis, level, index):
        return axis + (1.2 ** (index / 2**level) - 1) / 0.2

    def linear(coordinates):
        x, y, z = np.meshgrid(*coordinates, indexing="ij")
        return np.array([x + 2 * y, z - 3 * y, 2 * z - x])

    blocks = [(0, at) for at in [(1, 0, 1), (0, 0, 0), (0, 0, 1), (1, 0, 0)]]
    athena("blocks.athdf", blocks, stretched, (3, 5, 2), field, ratio=-1.0)
    athena("ghosts.athdf", blocks, stretched, (3, 5, 2), field, ghosts=1, chunks=(2, 3, 3, 4, 4), compression="gzip")
    athena("hole.athdf", blocks[:3], stretched, (3, 5, 2), field)
    refined = [(0, (0, 0, 0)), *((1, (2 + i, j, k)) for i, j, k in product(range(2), repeat=3))]
    athena("refined.athdf", refined, geometric, (4, 4, 4), linear, ratio=1.2, compression="gzip")
    athena("refined_even.athdf", refined, lambda _, level, index: 0.25 * index / 2**level, (4, 4, 4), field)
    athena("overlap.athdf", [*refined, (0, (1, 0, 0))], geometric, (2, 2, 2), linear, ratio=1.2)


def fits_files():
    def cube(name, cards, axes, values, image=fits.ImageHDU, **options):
        images = [image(part.T, fits.Header(cards), name=key, **options) for key, part in components(values).items()]
        fits.HDUList([fits.PrimaryHDU(), *images]).writeto(KINDS / name)
        with fits.open(KINDS / name) as file:
            assert_allclose([hdu.data.T for hdu in file[1:]], values, atol=1e-6)
            world = WCS(file[1].header, fix=False).pixel_to_world_values(*np.indices(values.shape[1:]))
        assert_allclose(world, np.meshgrid(*axes, indexing="ij"), atol=1e-9)

    def wcs(steps, axes, key="CDELT{0}"):
        cards = {"BUNIT": "Mx cm-2", "DATE-OBS": "2011-02-15", "TIME-OBS": "02:00"}
        for i, (step, axis) in enumerate(zip(steps, axes, strict=True), 1):
            cards |= {key.format(i): step, f"CRPIX{i}": 2, f"CRVAL{i}": axis[1], f"CUNIT{i}": "Mm"}
        return cards

    flipped = [EVEN[0], EVEN[1][::-1], EVEN[2]]
    cube("cd_matrix.fits", wcs([PIXEL, -PIXEL, PIXEL], flipped, "CD{0}_{0}"), flipped, field(flipped))
    cards, b = wcs([PIXEL] * 3, EVEN), field(EVEN)
    for name, values, level in [("gzip2_f4", b.astype("f4"), 0), ("gzip2_f8", b, 0), ("gzip2_quantised", b, -2e-7)]:
        options = {"compression_type": "GZIP_2", "quantize_level": level, "tile_shape": (2, 4, 5), "dither_seed": 1}
        cube(f"{name}.fits", cards, EVEN, values, fits.CompImageHDU, **options)

    axes = centres([*EVEN[:2], STRETCHED[2]])
    for name, values in components(field(axes)).items():
        cards = {"INSTRUME": "Bifrost", "BTYPE": name, "BUNIT": True, "ELAPSED": 3850.0}
        for i, axis in enumerate(axes, 1):
            cards |= {f"CTYPE{i}": AXES[i - 1], f"CUNIT{i}": "Mm", f"CDELT{i}": PIXEL, f"CRPIX{i}": 1}
            cards |= {f"CRVAL{i}": axis[0]}
        hdus = [fits.PrimaryHDU(values.T / 1e4, fits.Header(cards)), fits.ImageHDU(axes[2], name="z-coordinate")]
        fits.HDUList(hdus).writeto(KINDS / f"BIFROST_run_{name}_385.fits")

    image = np.round(np.tile(b[2, :, :, 0].T, (3, 3))).astype("i2")
    for kind in ["HCOMPRESS_1", "GZIP_1", "PLIO_1"]:
        hdu = fits.CompImageHDU(np.abs(image), compression_type=kind)
        fits.HDUList([fits.PrimaryHDU(), hdu]).writeto(KINDS / f"map_{kind.lower()}.fits")
        assert_allclose(fits.getdata(KINDS / f"map_{kind.lower()}.fits"), np.abs(image))


def rectilinear(edges):
    dataset = vtk.vtkRectilinearGrid()
    dataset.SetDimensions(*map(len, edges))
    for axis, values in named(edges).items():
        getattr(dataset, f"Set{axis.upper()}Coordinates")(numpy_to_vtk(values, deep=True))
    return dataset


def judge_vtk(name, array, expected):
    reader = vtk.vtkDataSetReader() if name.endswith(".vtk") else vtk.vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(KINDS / name))
    if name.endswith(".vtk"):
        reader.ReadAllScalarsOn()
    reader.Update()
    found = reader.GetOutput().GetCellData().GetArray(array) or reader.GetOutput().GetPointData().GetArray(array)
    assert_allclose(vtk_to_numpy(found).ravel(), expected.T.ravel(), atol=1e-5)


def image_piece(extent, cells):
    """As MPI-AMRVAC writes one block."""
    part = [axis[low : high + 1] for axis, (low, high) in zip(EVEN, extent, strict=True)]
    data = "CellData" if cells else "PointData"
    lines = ['<Piece Extent="{:10}{:10}{:10}{:10}{:10}{:10}">'.format(*np.ravel(extent)), f"<{data}>"]
    for c, values in enumerate(field(centres(part) if cells else part), 1):
        numbers = "".join(f"{value:20.12E}" for value in values.T.flat)
        lines.append(f'<DataArray type="Float64" Name="b{c}" format="ascii">\n{numbers}\n</DataArray>')
    return "\n".join([*lines, f"</{data}>", "</Piece>"])


def image_file(name, pieces, kind="ImageData", whole="0 6 0 5 0 4"):
    place = 'Origin="{} {} {}"'.format(*ORIGIN) + f' Spacing="{PIXEL} {PIXEL} {PIXEL}" WholeExtent="{whole}"'
    time = '<FieldData><DataArray type="Float32" Name="TIME" NumberOfTuples="1" format="ascii">2.5</DataArray>'
    head = f'<?xml version="1.0"?>\n<VTKFile type="{kind}" version="0.1" byte_order="LittleEndian">\n<{kind} {place}>'
    (KINDS / name).write_text("\n".join([head, f"{time}</FieldData>", *pieces, f"</{kind}>", "</VTKFile>", ""]))


def vtk_files():
    extents = [(x, (0, 5), z) for x, z in [((4, 6), (1, 4)), ((0, 4), (0, 1)), ((0, 4), (1, 4)), ((4, 6), (0, 1))]]
    for name, cells in [("amrvac_cells.vti", True), ("amrvac_points.vti", False)]:
        image_file(name, [image_piece(extent, cells) for extent in extents])
        judge_vtk(name, "b2", field(centres(EVEN) if cells else EVEN)[1])
    image_file("hole.vti", [image_piece(extent, False) for extent in extents[:3]])
    image_file("overlap.vti", [image_piece(extent, True) for extent in [*extents, ((3, 5), (0, 2), (0, 2))]])
    pieces = ['<PCellData><PDataArray type="Float64" Name="b2"/></PCellData>']
    for index, extent in enumerate([((0, 2), (0, 5), (0, 4)), ((2, 6), (0, 5), (0, 4))]):
        text = " ".join(map(str, np.ravel(extent)))
        image_file(f"below/part{index}.vti", [image_piece(extent, True)], whole=text)
        pieces.append(f'<Piece Extent="{text}" Source="below/part{index}.vti"/>')
    image_file("parallel.pvti", pieces, "PImageData")
    judge_vtk("parallel.pvti", "b2", field(centres(EVEN))[1])

    # VTK cuts pieces only from a source that can give a part, and otherwise repeats the whole.
    raw, writer = vtk.vtkImageReader(), vtk.vtkXMLImageDataWriter()
    field(EVEN).T.tofile(KINDS / "image.raw")
    raw.SetFileName(str(KINDS / "image.raw"))
    raw.SetFileDimensionality(3)
    raw.SetDataExtent(0, 6, 0, 5, 0, 4)
    raw.SetDataOrigin(*ORIGIN)
    raw.SetDataSpacing(PIXEL, PIXEL, PIXEL)
    raw.SetDataScalarTypeToDouble()
    raw.SetNumberOfScalarComponents(3)
    raw.SetScalarArrayName("B")
    raw.FileLowerLeftOn()
    writer.SetNumberOfPieces(3)
    writer.SetGhostLevel(1)
    for name in ["ghost_pieces.vti", "repeated.vti"]:
        writer.SetInputConnection(raw.GetOutputPort())
        if name == "repeated.vti":
            raw.UpdateWholeExtent()
            writer.SetInputData(raw.GetOutput())
        writer.SetFileName(str(KINDS / name))
        assert writer.Write()
        assert (b"vtkGhostType" in (KINDS / name).read_bytes()) == (name == "ghost_pieces.vti")
        judge_vtk(name, "B", field(EVEN))
    (KINDS / "image.raw").unlink()

    wide = nodes(0.08, ghosts=1)
    ghosts = np.pad(np.zeros(np.subtract(SHAPE, 1), "u1"), 1, constant_values=1)
    dataset, b = rectilinear(wide), vtk_array("B", field(centres(wide)) * (1 - ghosts))
    b.GetInformation().Set(vtk.vtkDataArray.UNITS_LABEL(), "G")
    dataset.GetCellData().SetVectors(b)
    dataset.GetCellData().AddArray(vtk_array("vtkGhostType", ghosts))
    write_vtk(KINDS / "ghosts.vtr", dataset)
    write_vtk(KINDS / "ghosts.vtk", dataset, "SetFileTypeToBinary")
    plane = rectilinear([*EVEN[:2], EVEN[2][:1]])
    plane.GetCellData().SetVectors(vtk_array("B", field(centres(EVEN))[..., :1]))
    write_vtk(KINDS / "plane.vtr", plane)

    for name, geometry in [("idefix.vtk", 0), ("idefix_spherical.vtk", 2)]:
        head = "# vtk DataFile Version 2.0\nIdefix 2.1 VTK Data\nBINARY\nDATASET RECTILINEAR_GRID\nFIELD FieldData 3"
        parts = [head, "GEOMETRY 1 1 int", np.array([geometry], ">i4"), "PERIODICITY 1 3 int"]
        parts += [np.array([1, 1, 0], ">i4"), "TIME 1 1 float", np.array([0.3], ">f4"), "DIMENSIONS 7 6 5"]
        for axis, values in named(STRETCHED).items():
            parts += [f"{axis.upper()}_COORDINATES {len(values)} float", values.astype(">f4")]
        parts.append("CELL_DATA 120")
        for c, values in enumerate(field(centres(STRETCHED)), 1):
            parts += [f"SCALARS BX{c} float\nLOOKUP_TABLE default", values.T.astype(">f4")]
        (KINDS / name).write_bytes(b"\n".join(p.encode() if isinstance(p, str) else p.tobytes() for p in parts))
        judge_vtk(name, "BX3", field(centres(STRETCHED))[2])


def main():
    shutil.rmtree(KINDS, ignore_errors=True)
    KINDS.mkdir()
    for write in [numpy_files, netcdf_files, hdf5_files, athena_files, fits_files, vtk_files]:
        write()


if __name__ == "__main__":
    main()
