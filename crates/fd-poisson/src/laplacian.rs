//! The direct solve of Δφ = source in the modes of the axes, with −∂φ/∂n given on the faces.

use ndarray::{Array1, Array2, ArrayViewMut2, ArrayViewMut3, aview_mut1};
use potbox_grid::columns::{Scratch, Storage};
use potbox_grid::{Axis, Face, Grid, NormalField, Side};
use potbox_runtime::parallel::for_each_with_scratch;
use potbox_runtime::simd::vectorised;

use crate::modes::Modes;
use crate::real::Real;
use crate::transform::Direction::{ToModes, ToNodes};
use crate::transform::Transform;
use crate::tridiagonal::Chain;

/// Writes the source on the vertical line above a node, with a [`Scratch`] to work in.
pub(crate) type SourceColumns<'a> = &'a (dyn Fn([usize; 2], &mut [f64], &mut [f64]) + Sync);

#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    None,
    /// It is in the array that takes the solution.
    InPlace,
    Columns(SourceColumns<'a>),
}

#[derive(Debug, Clone)]
pub(crate) enum AlongX {
    Chain(Chain),
    Modes(Modes),
}

#[derive(Debug, Clone)]
pub(crate) struct Laplacian {
    pub grid: Grid,
    pub x: AlongX,
    pub y: Modes,
    pub z: Modes,
}

/// Sums over the modes of a solve, if x has modes too. Each is an integral over the box.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Spectrum {
    /// The square of the source, as far as a gradient can cancel it.
    pub source_squared: f64,
    /// |∇φ|² in the modes that are fine along all three axes, where only noise has much.
    pub finest: f64,
}

impl Laplacian {
    pub fn in_modes(grid: &Grid, [x, y, z]: [Modes; 3]) -> Self {
        Self { grid: *grid, x: AlongX::Modes(x), y, z }
    }

    /// The φ of zero mean. What the source and the faces leave unbalanced is spread over the volume.
    pub fn solve(&self, source: Source, faces: Option<&NormalField>, values: Storage) -> Spectrum {
        match values {
            Storage::Single(values, unit) => self.run(source, faces, values, unit),
            Storage::Double(values) => self.run(source, faces, values, 1.0),
        }
    }

    fn run<T: Real>(&self, source: Source, faces: Option<&NormalField>, values: &mut [T], unit: f64) -> Spectrum {
        let mut values = aview_mut1(values).into_shape_with_order(self.grid.shape()).expect("the size is the grid's");
        let area = self.area::<T>();
        let [y, z] = self.to_modes(source, faces, values.view_mut(), area / unit);
        let spectrum = match &self.x {
            AlongX::Modes(x) => self.divide(x, values.view_mut(), 1.0 / area, unit / area),
            AlongX::Chain(chain) => {
                let sheets = values.axis_iter_mut(Axis::Y.into()).zip(&self.y.eigenvalues);
                for_each_with_scratch(sheets, Vec::new, |gains, (columns, along_y)| {
                    let shifts: Vec<f64> = self.z.eigenvalues.iter().map(|along_z| along_y + along_z).collect();
                    chain.solve(columns, &shifts, 1.0 / area, gains);
                });
                Spectrum::default()
            }
        };
        for_each_with_scratch(values.outer_iter_mut(), Vec::new, |scratch, mut slab| {
            y.down(ToNodes, &mut slab, scratch);
            z.along(ToNodes, &mut slab, scratch);
        });
        spectrum
    }

    /// Single precision holds the source times this square of a cell, which makes it of the size of φ.
    pub fn area<T>(&self) -> f64 {
        if size_of::<T>() == size_of::<f64>() { 1.0 } else { self.grid.spacing()[0].powi(2) }
    }

    /// Writes `scale` times the source and the faces' flux in the modes along y and z, and returns those transforms.
    pub fn to_modes<T: Real>(
        &self,
        source: Source,
        faces: Option<&NormalField>,
        mut values: ArrayViewMut3<T>,
        scale: f64,
    ) -> [Transform<T>; 2] {
        let [y, z] = [&self.y, &self.z].map(Transform::<T>::new);
        let faces = faces.map(|faces| FaceSpectra::new(self, faces, scale));
        let scratch = || (Vec::new(), Scratch::of(self.grid.shape()[2]), Scratch::on(&self.grid));
        for_each_with_scratch(values.outer_iter_mut().enumerate(), scratch, |(scratch, line, spare), (i, mut slab)| {
            match source {
                Source::None => slab.fill(T::default()),
                Source::InPlace => {}
                Source::Columns(write) => {
                    for (j, row) in slab.outer_iter_mut().filter_map(|row| row.into_slice()).enumerate() {
                        write([i, j], line, spare);
                        vectorised(
                            #[inline(always)]
                            || {
                                row.iter_mut()
                                    .zip(&**line)
                                    .for_each(|(value, source)| *value = T::narrow(scale * source))
                            },
                        );
                    }
                }
            }
            if !matches!(source, Source::None) {
                z.along(ToModes, &mut slab, scratch);
                y.down(ToModes, &mut slab, scratch);
            }
            faces.iter().for_each(|faces| faces.add(i, &mut slab));
        });
        [y, z]
    }

    /// Takes the source to modes along x too, multiplies it by −scale over the eigenvalue, and takes it back.
    fn divide<T: Real>(&self, x: &Modes, mut values: ArrayViewMut3<T>, scale: f64, source_unit: f64) -> Spectrum {
        let (transform, [_, ny, nz]) = (Transform::<T>::new(x), self.grid.shape());
        let fine_along_z: Array1<f64> = (0..nz).map(|n| f64::from(self.z.is_fine[n])).collect();
        let mut by_sheet = vec![[0.0; 2]; ny];
        let sheets = values.axis_iter_mut(Axis::Y.into()).zip(&mut by_sheet).enumerate();
        for_each_with_scratch(sheets, Vec::new, |scratch, (m, (mut sheet, totals))| {
            transform.down(ToModes, &mut sheet, scratch);
            let [mut squares, mut energies] = [(); 2].map(|()| vec![0.0; nz]);
            for (l, row) in sheet.outer_iter_mut().filter_map(|row| row.into_slice()).enumerate() {
                let (across, fine) =
                    (x.eigenvalues[l] + self.y.eigenvalues[m], f64::from(x.is_fine[l] && self.y.is_fine[m]));
                vectorised(
                    #[inline(always)]
                    || {
                        let sums = squares.iter_mut().zip(&mut energies);
                        for ((value, along_z), (square, energy)) in row.iter_mut().zip(&self.z.eigenvalues).zip(sums) {
                            let eigenvalue = across + along_z;
                            let (source, divisor) =
                                if eigenvalue > 0.0 { ((*value).into(), eigenvalue) } else { (0.0, 1.0) };
                            let solved = source / divisor;
                            *square += source * source;
                            *energy += fine * source * solved;
                            *value = T::narrow(-scale * solved);
                        }
                    },
                );
            }
            *totals = [squares.iter().sum(), fine_along_z.dot(&ndarray::aview1(&energies))];
            transform.down(ToNodes, &mut sheet, scratch);
        });
        let volume: f64 = self.grid.lengths().iter().product();
        let [source_squared, finest] =
            [0, 1].map(|n| volume * source_unit * source_unit * by_sheet.iter().map(|sums| sums[n]).sum::<f64>());
        Spectrum { source_squared, finest }
    }
}

/// The flux through each face, as a source in the modes along y and z. No face needs a transform of the volume.
struct FaceSpectra {
    /// For each side, what a unit flux through the face adds: to the nodes along x, and to the modes along y and z.
    ends: [[Array1<f64>; 2]; 3],
    /// In the order of `Face::ALL`, in modes along y and z where the face has those axes.
    spectra: [Array2<f64>; 6],
}

impl FaceSpectra {
    fn new(laplacian: &Laplacian, faces: &NormalField, scale: f64) -> Self {
        let (Laplacian { grid, x, y, z }, shape) = (laplacian, laplacian.grid.shape());
        let of_modes = |modes: &Modes, side: Side| modes.synthesis.row(side.node(modes.eigenvalues.len())).to_owned();
        let along_x = |side: Side| match x {
            AlongX::Modes(modes) => modes.synthesis.dot(&of_modes(modes, side)),
            AlongX::Chain(chain) => {
                (0..shape[0]).map(|i| f64::from(i == side.node(shape[0])) / chain.weights[i]).collect()
            }
        };
        // The transforms scale the modes so that the uniform one is 1.
        let scale = scale / (grid.lengths()[1] * grid.lengths()[2]).sqrt();
        let spectrum = |face: Face| {
            let flux = scale * face.side().outward() * &faces.face(face);
            match face.axis() {
                Axis::X => y.analysis.dot(&flux).dot(&z.analysis.t()),
                Axis::Y => flux.dot(&z.analysis.t()),
                Axis::Z => flux.dot(&y.analysis.t()),
            }
        };
        let on_side = |side| Axis::ALL.map(|axis| spectrum(Face::new(axis, side)).as_standard_layout().into_owned());
        let ([x_low, y_low, z_low], [x_high, y_high, z_high]) =
            rayon::join(|| on_side(Side::Low), || on_side(Side::High));
        Self {
            ends: [
                Side::ALL.map(along_x),
                Side::ALL.map(|side| of_modes(y, side)),
                Side::ALL.map(|side| of_modes(z, side)),
            ],
            spectra: [x_low, x_high, y_low, y_high, z_low, z_high],
        }
    }

    fn add<T: Real>(&self, i: usize, slab: &mut ArrayViewMut2<T>) {
        let (nz, [x_ends, y_ends, z_ends]) = (slab.ncols(), &self.ends);
        let row_of = |face: usize, row: usize| &self.spectra[face].as_slice().unwrap_or_default()[row * nz..][..nz];
        for (m, row) in slab.outer_iter_mut().filter_map(|row| row.into_slice()).enumerate() {
            let [low, high] = [0, 1].map(|side| {
                [
                    (x_ends[side][i], row_of(side, if x_ends[side][i] == 0.0 { 0 } else { m })),
                    (y_ends[side][m], row_of(2 + side, i)),
                    (self.spectra[4 + side][[i, m]], &z_ends[side].as_slice().unwrap_or_default()[..nz]),
                ]
            });
            vectorised(
                #[inline(always)]
                || {
                    for (n, value) in row[..nz].iter_mut().enumerate() {
                        let from = |[a, b, c]: [(f64, &[f64]); 3]| a.0 * a.1[n] + b.0 * b.1[n] + c.0 * c.1[n];
                        *value = T::narrow((*value).into() + from(low) + from(high));
                    }
                },
            );
        }
    }
}
