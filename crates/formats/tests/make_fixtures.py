"""Writes tests/fixtures/ with NumPy, h5py, netCDF4, astropy and VTK: one field, in every layout that is read.

Run it with no arguments after changing it, and commit the files. The field is also in tests/common/mod.rs.
The folder format-1 holds potbox's own output, is frozen, and is left alone.
"""

import gzip
import shutil
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import vtk
from astropy.io import fits
from vtk.util.numpy_support import numpy_to_vtk

FIXTURES = Path(__file__).parent / "fixtures"
PIXEL = 0.36
ORIGIN = (-1.08, 0.72, 0.0)
TIME = "2011-02-15T02:00:00"
AXES = "xyz"


class Sample:
    """A potential field plus a twist, which is solenoidal and has no symmetry."""

    def __init__(self, shape):
        self.shape = shape
        self.coordinates = [origin + PIXEL * np.arange(nodes) for origin, nodes in zip(ORIGIN, shape, strict=True)]
        x, y, z = self.points = np.array(np.meshgrid(*self.coordinates, indexing="ij"))
        u, v, decay = 0.8 * x + 0.3, 0.6 * y - 0.2, 100 * np.exp(-z)
        self.potential = decay * np.array(
            [0.8 * np.sin(u) * np.cos(v), 0.6 * np.cos(u) * np.sin(v), np.cos(u) * np.cos(v)]
        )
        self.b = self.potential + np.array([3 * y * z, -5 * z * x**2, 2 * x * y + 7])
        self.b_last = np.ascontiguousarray(np.moveaxis(self.b, 0, -1))
        self.b_zyx = np.ascontiguousarray(self.b.transpose(0, 3, 2, 1))
        self.vectors = dict(zip(AXES, self.coordinates, strict=True))


def components(b, pattern="b{}"):
    return {pattern.format(axis): component for axis, component in zip(AXES, b, strict=True)}


def write_netcdf(path, coordinates, arrays, *, dimensions="zyx", suffix="", units=None, kind="NETCDF4", **options):
    """`arrays` are indexed (x, y, z), and `units` are those of length and field."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for axis, values in coordinates.items():
            file.createDimension(axis + suffix, len(values))
            variable = file.createVariable(axis, "f4", axis + suffix)
            variable[:] = values
            if units:
                variable.units = units[0]
        for name, values in arrays.items():
            variable = file.createVariable(name, "f4", [axis + suffix for axis in dimensions], **options)
            variable[:] = values.transpose([AXES.index(axis) for axis in dimensions])
            if units:
                variable.units = units[1]


def write_nf2_vtk(path, sample):
    def rows(values):
        return "".join("{:.8e} {:.8e} {:.8e}\n".format(*row) for row in values.T.reshape(-1, 3).astype("f4"))

    count = sample.b[0].size
    header = "# vtk DataFile Version 3.0\nNF2 structured grid\nASCII\nDATASET STRUCTURED_GRID\n"
    grid = "DIMENSIONS {} {} {}\n".format(*sample.shape) + f"POINTS {count} float\n{rows(sample.points)}"
    vectors = f"VECTORS j float\n{rows(sample.b - sample.potential)}\nVECTORS b float\n{rows(sample.b)}\n"
    scalars = "SCALARS alpha float 1\nLOOKUP_TABLE default\n" + "1.0\n" * count
    path.write_text(f"{header}{grid}\nPOINT_DATA {count}\n{vectors}{scalars}")


def vtk_array(name, values):
    """`values` are indexed (x, y, z) or (component, x, y, z)."""
    array = numpy_to_vtk(
        np.ascontiguousarray(values.T.reshape(values[0].size, 3) if values.ndim == 4 else values.T.ravel()), deep=True
    )
    array.SetName(name)
    return array


def vtk_dataset(sample, kind=vtk.vtkImageData, dtype="f4"):
    dataset = kind()
    dataset.SetDimensions(*sample.shape)
    if kind is vtk.vtkImageData:
        dataset.SetOrigin(*ORIGIN)
        dataset.SetSpacing(PIXEL, PIXEL, PIXEL)
    elif kind is vtk.vtkRectilinearGrid:
        for axis, values in sample.vectors.items():
            getattr(dataset, f"Set{axis.upper()}Coordinates")(numpy_to_vtk(values, deep=True))
    else:
        dataset.SetPoints(vtk.vtkPoints())
        dataset.GetPoints().SetData(vtk_array("points", sample.points))
    field = vtk_array("Magnetic field", sample.b.astype(dtype))
    # Both make VTK write metadata after the array.
    field.SetComponentName(0, "west")
    field.GetRange(-1)
    dataset.GetPointData().AddArray(field)
    dataset.GetPointData().SetScalars(vtk_array("mask", np.ones(sample.shape, "i2")))
    time = vtk.vtkStringArray()
    time.SetName("time")
    time.InsertNextValue(TIME.replace("T", " "))
    dataset.GetFieldData().AddArray(time)
    return dataset


def write_vtk(path, dataset, *settings):
    writer = (
        vtk.vtkDataSetWriter()
        if path.suffix == ".vtk"
        else vtk.vtkXMLDataObjectWriter.NewWriter(dataset.GetDataObjectType())
    )
    writer.SetInputData(dataset)
    writer.SetFileName(str(path))
    for setting in settings:
        getattr(writer, setting)()
    if path.suffix != ".vtk":
        writer.SetBlockSize(1024)
    assert writer.Write()


def producers(folder, sample):
    """Each producer's own layout."""
    b, last, current = sample.b, sample.b_last.astype("f4"), np.moveaxis(sample.b - sample.potential, 0, -1)
    np.save(folder / "numpy.npy", b)
    np.save(folder / "numpy_last.npy", last)
    np.save(folder / "numpy_zyx.npy", sample.b_zyx.astype("f4"))
    np.savez(folder / "numpy.npz", b=b, **sample.vectors)
    np.savez_compressed(folder / "numpy_components.npz", **components(b), **sample.vectors)

    np.savez(
        folder / "nf2.npz",
        b=last,
        coords=np.moveaxis(sample.points, 0, -1).astype("f4"),
        Mm_per_pixel=PIXEL,
        j=current.astype("f4"),
    )
    with h5py.File(folder / "nf2.hdf5", "w") as file:
        file.create_dataset("B", data=last, dtype="f4", compression="gzip")
        file.create_dataset("j", data=current, dtype="f4", compression="gzip")
        file.attrs.update({"Mm_per_pixel": PIXEL, "time": TIME, "type": "cartesian"})
    header = fits.Header({"MM_P_PIX": PIXEL, "DATE-OBS": TIME})
    fits.HDUList([fits.PrimaryHDU(last, header), fits.ImageHDU(current.astype("f4"), name="J")]).writeto(
        folder / "nf2.fits"
    )
    write_nf2_vtk(folder / "nf2.vtk", sample)

    arrays = components(sample.potential, "B{}_pot") | components(b, "B{}")
    write_netcdf(folder / "isee.nc", sample.vectors, arrays, units=("Mm", "Gauss"))
    write_netcdf(folder / "flhtools.nc", sample.vectors, components(b), suffix="dim", kind="NETCDF3_CLASSIC")

    (folder / "wiegelmann").mkdir()
    (folder / "wiegelmann/Bout.bin").write_bytes(b.astype("<f8").tobytes() + bytes(72))
    for level, (nx, ny, nz) in enumerate([(3, 3, 3), sample.shape, np.multiply(sample.shape, 2)], 1):
        (folder / f"wiegelmann/grid{level}.ini").write_text(f"nx\n\t{nx}\nny\n\t{ny}\nnz\n\t{nz}\nmu\n\t0.1\nnd\n\t0\n")
    with h5py.File(folder / "pynlfff.h5", "w") as file:
        file["Bxyz"] = b

    with h5py.File(folder / "pyampp_zyx.h5", "w") as file:
        for group, field in [("potential", sample.potential), ("nlfff", b)]:
            for name, values in components(field).items():
                file[f"{group}/{name}"] = values.T.astype("f4")
        file["potential"].attrs["res_km"] = 1000 * PIXEL
        file["bottom_bounds/bz"] = b[2, :, :, 0].T
        file["bottom_bounds"].attrs["obs_time"] = "2011-02-15 02:00:00.000"
    with h5py.File(folder / "pyampp_xyz.h5", "w") as file:
        for group, field in [("pot", sample.potential), ("nlfff", b)]:
            for name, values in components(field).items():
                file[f"{group}/{name}"] = values.astype("f4")
    write_vtk(folder / "image.vti", vtk_dataset(sample))


def variations(folder, sample):
    """Other ways to save the same field."""
    b, single = sample.b, sample.b.astype("f4")
    np.save(folder / "fortran_big_endian.npy", np.asfortranarray(b.astype(">f4")))
    np.save(folder / "transposed.npy", np.ascontiguousarray(single.T))
    np.save(folder / "time_axis.npy", single[None])
    np.savez_compressed(
        folder / "fortran_upper_case.npz",
        B=np.asfortranarray(single),
        time=np.datetime64(TIME),
        notes=np.array({}),
        **{axis.upper(): values for axis, values in sample.vectors.items()},
    )
    np.savez(folder / "unnamed.npz", single)
    np.savez(folder / "meshgrid.npz", **components(single.transpose(0, 2, 1, 3), "B_{}"), **sample.vectors)
    flipped = {"x": sample.vectors["x"][::-1], "y": sample.vectors["y"], "z": sample.vectors["z"][::-1]}
    np.savez(folder / "descending.npz", b=single[:, ::-1, :, ::-1], **flipped)

    in_km = {axis: 1000 * values for axis, values in sample.vectors.items()}
    write_netcdf(folder / "deflated_km.nc", in_km, components(b), units=("km", "G"), zlib=True, chunksizes=(2, 4, 3))
    write_netcdf(folder / "descending.nc", flipped, components(b[:, ::-1, :, ::-1]), kind="NETCDF3_64BIT_OFFSET")
    write_netcdf(folder / "yxz.nc", sample.vectors, components(b), dimensions="yxz", kind="NETCDF3_64BIT_DATA")
    for name, kind, unlimited in [("packed_time.nc", "NETCDF4", "time"), ("packed_records.nc", "NETCDF3_CLASSIC", "z")]:
        with netCDF4.Dataset(folder / name, "w", format=kind) as file:
            for axis, values in (sample.vectors | {"time": [2.0]}).items():
                file.createDimension(axis, None if axis == unlimited else len(values))
                file.createVariable(axis, "f8", axis)[:] = values
            file["time"].units = "hours since 2011-02-15 00:00:00"
            timed = unlimited == "time"
            for component, values in components(b).items():
                variable = file.createVariable(component.upper(), "i4", ("time", "z", "y", "x")[not timed :])
                variable.scale_factor, variable.add_offset = 1e-6, 5.0
                variable[:] = values.T[None] if timed else values.T

    with h5py.File(folder / "latest_shuffled.h5", "w", libver="latest") as file:
        file.create_dataset(
            "run/b", data=b.astype(">f8"), chunks=(2, 3, 4, 2), shuffle=True, compression=4, fletcher32=True
        )
        file["run/loop"] = file["run"]
        file["run/dangling"] = h5py.SoftLink("/absent")
        file["run/elsewhere"] = h5py.ExternalLink("absent.h5", "/b")
        file.create_dataset("other/lzf", data=np.ones(9, "f2"), compression="lzf")
        file["other/records"] = np.zeros(2, [("step", "i4"), ("loss", "f8")])
        file.attrs.update(converged=True, empty=h5py.Empty("f4"), names=["a", "b"])
    with h5py.File(folder / "labelled_user_block.h5", "w", userblock_size=512) as file:
        file["B"] = sample.b_zyx.astype("f4")
        for dimension, label in zip(file["B"].dims, ["component", "z", "y", "x"], strict=True):
            dimension.label = label

    (folder / "gzipped.fits.gz").write_bytes(gzip.compress((FIXTURES / "oblong/nf2.fits").read_bytes(), mtime=0))
    extensions = [fits.CompImageHDU(np.round(v.T * 1e6).astype("i4"), name=name) for name, v in components(b).items()]
    fits.HDUList([fits.PrimaryHDU(), *extensions]).writeto(folder / "rice_components.fits")
    with fits.open(folder / "rice_components.fits", "update", disable_image_compression=True) as file:
        for extension in file[1:]:
            extension.header["BSCALE"] = 1e-6

    image, rectilinear = vtk_dataset(sample), vtk_dataset(sample, vtk.vtkRectilinearGrid)
    structured = vtk_dataset(sample, vtk.vtkStructuredGrid)
    write_vtk(folder / "ascii.vti", image, "SetDataModeToAscii")
    write_vtk(folder / "inline.vti", image, "SetDataModeToBinary", "SetCompressorTypeToNone")
    write_vtk(
        folder / "raw_big_endian.vti",
        image,
        "EncodeAppendedDataOff",
        "SetCompressorTypeToNone",
        "SetByteOrderToBigEndian",
    )
    write_vtk(folder / "raw_lz4.vti", image, "EncodeAppendedDataOff", "SetCompressorTypeToLZ4", "SetHeaderTypeToUInt64")
    write_vtk(folder / "rectilinear.vtr", rectilinear, "SetDataModeToBinary")
    write_vtk(folder / "structured.vts", structured)
    # VTK would print only six digits of a float32.
    write_vtk(folder / "image_ascii.vtk", vtk_dataset(sample, dtype="f8"))
    write_vtk(folder / "rectilinear_binary.vtk", rectilinear, "SetFileTypeToBinary")
    write_vtk(folder / "structured_binary.vtk", structured, "SetFileTypeToBinary")


def faults(folder, sample):
    """Sound files that must be refused."""
    b = sample.b.astype("f4")
    np.savez(folder / "uneven.npz", b=b, **(sample.vectors | {"z": sample.vectors["z"] ** 2}))
    np.savez(folder / "staggered.npz", bx=b[0, :, 1:, 1:], by=b[1, 1:, :, 1:], bz=b[2, 1:, 1:, :])
    np.savez(folder / "cell_edges.npz", b=b[:, 1:, 1:, 1:], **sample.vectors)
    np.savez(folder / "two_fields.npz", b_early=b, b_late=2 * b)
    np.savez(folder / "newer.npz", b=b, potbox_version="9.0.0", format_version=2)
    np.save(folder / "complex.npy", b[:, :3, :3, :3].astype("c8"))
    np.save(folder / "two_times.npy", np.array([b, b]))
    with h5py.File(folder / "noise.h5", "w") as file:
        file.update(components(np.random.default_rng(1).normal(size=b.shape).astype("f4")))
    with h5py.File(folder / "unwritten.h5", "w") as file:
        file.create_dataset("B", (3, 2000, 2000, 2000), "f4", chunks=True)
    with h5py.File(folder / "half_written.h5", "w") as file:
        file.create_dataset("Bxyz", b.shape, "f4", chunks=(1, *sample.shape))[:2] = b[:2]
    masked = np.ma.array(b)
    masked[1, 2, 3, 1] = masked[1, 4, 0, 0] = np.ma.masked
    write_netcdf(folder / "fill_value.nc", sample.vectors, components(masked), fill_value=-9999.9)
    write_netcdf(folder / "default_fill.nc", sample.vectors, components(masked), kind="NETCDF3_CLASSIC")
    curved = vtk_dataset(sample, vtk.vtkStructuredGrid)
    curved.GetPoints().SetPoint(50, 9.0, 9.0, 9.0)
    write_vtk(folder / "curved.vts", curved)
    cells = vtk.vtkImageData()
    cells.SetDimensions(*np.add(sample.shape, 1))
    cells.GetCellData().SetVectors(vtk_array("B", b))
    write_vtk(folder / "cells.vti", cells)


def magnetograms(folder, sample):
    """Bz on the bottom face, with the pixel (2, 1) missing."""
    image = sample.b[2, :, :, 0].T.copy()
    image[1, 2] = np.nan

    def header(unit, step, kinds, **cards):
        axes = {"CUNIT1": unit, "CUNIT2": unit, "CDELT1": step, "CDELT2": step, "CTYPE1": kinds[0], "CTYPE2": kinds[1]}
        return fits.Header(axes | {"BUNIT": "Mx/cm^2", "RSUN_REF": 696_000_000} | cards)

    blank = np.iinfo("i4").min
    cea = header("degree", 0.03, ["CRLN-CEA", "CRLT-CEA"], T_REC="2011.02.15_02:00:00_TAI")
    packed = fits.CompImageHDU(np.where(np.isnan(image), blank, np.round(image * 100)).astype("i4"), cea)
    fits.HDUList([fits.PrimaryHDU(), packed]).writeto(folder / "sharp.fits")
    with fits.open(folder / "sharp.fits", "update", disable_image_compression=True) as file:
        file[1].header.update(BSCALE=0.01, BZERO=0.0, BLANK=blank)
    disc = header("arcsec", 0.5, ["HPLN-TAN", "HPLT-TAN"], DSUN_OBS=1.5e11, **{"DATE-OBS": TIME})
    fits.writeto(folder / "arcsec.fits", image.astype("f4"), disc)
    fits.writeto(folder / "bare.fits", image)
    (folder / "bare.fits.gz").write_bytes(gzip.compress((folder / "bare.fits").read_bytes(), mtime=0))
    floats = fits.CompImageHDU(image.astype("f4"), header("km", 360.0, "XY"), quantize_level=-0.001, dither_seed=1)
    fits.HDUList([fits.PrimaryHDU(), floats]).writeto(folder / "quantised_km.fits")


def main():
    oblong, cubic = Sample((7, 6, 5)), Sample((5, 5, 5))
    jobs = [
        ("oblong", producers, oblong),
        ("cubic", producers, cubic),
        ("variations", variations, oblong),
        ("faults", faults, oblong),
        ("magnetograms", magnetograms, oblong),
    ]
    for name, write, sample in jobs:
        shutil.rmtree(FIXTURES / name, ignore_errors=True)
        (FIXTURES / name).mkdir(parents=True)
        write(FIXTURES / name, sample)


if __name__ == "__main__":
    main()
