//! The second-order split of a field on an even grid, found in the cosine modes with one transform and none back.
//!
//! Let P = −∇φ be the 7-point potential field and J = B − P, with centred differences that are zero across the faces.
//! Minus the adjoint of that gradient is a divergence t, which is diagonal in the modes. The published divergence s is
//! one-sided on a face, so it differs from t on two planes there. With F the inward component on planes 0, 1 and 2,
//! that adds (R − 3F₀)/2h on plane 0 and −F₀/2h on plane 1, where R = 2F₁ − F₂. So with λ and μ the eigenvalues of the
//! 7-point and of the centred Laplacian, and ψ = −s/λ, every integral is a sum over modes: ∫|∇ψ|² = Σμψ², and
//! ∫∇ψ·F = −Σψt.

use std::array::from_fn;

use ndarray::{Array2, Array3, ArrayViewMut3, aview_mut1, aview1, s};
use potbox_grid::columns::{Columns, Integrals, Scalar, Storage, dot};
use potbox_grid::stencil::derivatives;
use potbox_grid::{Axis, Face, FieldView, Grid, Quadrature, Side};
use potbox_runtime::parallel::for_each_with_scratch;
use potbox_runtime::simd::vectorised;

use crate::laplacian::{Laplacian, Source};
use crate::modes::Modes;
use crate::real::Real;
use crate::transform::Direction::ToModes;
use crate::transform::Transform;

/// The integrals of the gradient part ∇ψ (first) and the whole (second), for the potential field and for the rest.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GradientParts {
    /// Of Bp.
    pub potential: Integrals,
    /// Of Bj = B − Bp.
    pub current: Integrals,
}

/// The split with every step of second order, of a field whose ∫B² by the trapezoid rule is `total`. It is `None` on a
/// grid that is stretched or periodic, or has an axis with no two inner nodes.
pub fn second_order_split(field: FieldView, total: f64, scratch: &mut Scalar) -> Option<GradientParts> {
    let grid = field.grid();
    if !grid.is_uniform() || grid.periodic() != [false; 3] || grid.shape().iter().any(|&nodes| nodes < 4) {
        return None;
    }
    let modes = Axis::ALL.map(|axis| Modes::waves(grid, axis, |wavenumber| 2.0 * (0.5 * wavenumber).sin()));
    let split = Split::new(field, &modes);
    let laplacian = Laplacian::in_modes(grid, modes.clone());
    let sums = match scratch.storage() {
        Storage::Single(values, unit) => split.sums(field, &laplacian, &modes[0], values, unit),
        Storage::Double(values) => split.sums(field, &laplacian, &modes[0], values, 1.0),
    };
    let mut sums = sums.map(|sums| sums.map(|mean| mean * grid.lengths().iter().product::<f64>()));
    let trapezoid = Quadrature::new(grid, 1);
    for face in Face::ALL {
        let squares = trapezoid.plane(face.axis(), inward(field, face, 0).pow2().view()).ok()?;
        sums[0][2] += 0.5 * grid.spacing()[face.axis().index()] * squares;
    }
    // The last of each is ∫P·F, and J² = B² − P² − 2 P·J.
    let [potential, mut current] =
        sums.map(|[first_squared, product, second_squared]| Integrals { first_squared, product, second_squared });
    current.second_squared = total - potential.second_squared - 2.0 * current.second_squared;
    Some(GradientParts { potential, current })
}

/// The component along the inward normal of a face, on a plane that lies `depth` nodes in.
fn inward(field: FieldView, face: Face, depth: usize) -> Array2<f64> {
    let w = face.axis();
    let node = face.side().node(field.grid().shape()[w.index()]).abs_diff(depth);
    -face.side().outward() * &field.components()[w.index()].index_axis(w.into(), node)
}

/// For each axis, values on its two faces in the modes of the other two: their sum, which the even modes see, and then
/// their difference. Modes have a mean square of 1.
type Surface = [Array3<f64>; 3];

/// What one axis's modes make of its faces.
struct Along {
    /// The number of even modes, which come first.
    evens: usize,
    lambda: Vec<f64>,
    mu: Vec<f64>,
    /// The source from a unit of inward flux, and the changes to the divergence from a unit of F₀ and of R.
    of_flux: Vec<f64>,
    of_face: Vec<f64>,
    of_inner: Vec<f64>,
    /// Twice the R of a unit of φ.
    to_inner: Vec<f64>,
}

impl Along {
    fn new(grid: &Grid, axis: Axis, modes: &Modes) -> Self {
        let (cell, length) = (grid.spacing()[axis.index()], grid.lengths()[axis.index()]);
        let weigh = |weights: [f64; 4], scale: f64| {
            (aview1(&weights).dot(&modes.synthesis.slice(s![..4, ..])) * scale * length.sqrt()).to_vec()
        };
        Self {
            evens: modes.eigenvalues.len().div_ceil(2),
            lambda: modes.eigenvalues.clone(),
            mu: modes.eigenvalues.iter().map(|lambda| lambda * (1.0 - 0.25 * lambda * cell * cell)).collect(),
            of_flux: weigh([1.0, 0.0, 0.0, 0.0], 1.0 / length),
            of_face: weigh([-0.75, -0.5, 0.0, 0.0], 1.0 / length),
            of_inner: weigh([0.25, 0.0, 0.0, 0.0], 1.0 / length),
            to_inner: weigh([2.0, -1.0, -2.0, 1.0], 1.0 / cell),
        }
    }

    fn parity(&self, mode: usize) -> usize {
        usize::from(mode >= self.evens)
    }
}

struct Split {
    axes: [Along; 3],
    /// F₀, which B and P share.
    face: Surface,
    /// The R of P, and of J.
    inner: [Surface; 2],
}

impl Split {
    fn new(field: FieldView, modes: &[Modes; 3]) -> Self {
        let transforms = modes.each_ref().map(Transform::<f64>::new);
        let surface = |on_face: &dyn Fn(Face) -> Array2<f64>| -> Surface {
            Axis::ALL.map(|w| {
                let ([low, high], [u, v]) = (Side::ALL.map(|side| on_face(Face::new(w, side))), w.others());
                let mut spectra = Array3::zeros((2, low.nrows(), low.ncols()));
                for (mut spectrum, sign) in spectra.outer_iter_mut().zip([1.0, -1.0]) {
                    spectrum.assign(&(&low + sign * &high));
                    transforms[v.index()].along(ToModes, &mut spectrum, &mut Vec::new());
                    transforms[u.index()].down(ToModes, &mut spectrum, &mut Vec::new());
                }
                spectra
            })
        };
        let (face, of_field) = rayon::join(
            || surface(&|face| inward(field, face, 0)),
            || surface(&|face| 2.0 * inward(field, face, 1) - inward(field, face, 2)),
        );
        let axes = Axis::ALL.map(|axis| Along::new(field.grid(), axis, &modes[axis.index()]));
        let mut split = Self { axes, face, inner: Default::default() };
        let of_potential = split.inner_of_potential();
        let of_current = from_fn(|a| &of_field[a] - &of_potential[a]);
        split.inner = [of_potential, of_current];
        split
    }

    /// Adds a surface's share of the modes (l, m, 0), (l, m, 1) and so on, with these factors along each axis.
    #[inline(always)]
    fn add(&self, surface: &Surface, factors: impl Fn(&Along) -> &[f64], [l, m]: [usize; 2], row: &mut [f64]) {
        let ([x, y, z], nz) = (&self.axes, row.len());
        let line = |a: usize, parity: usize, index: usize| {
            &surface[a].as_slice().unwrap_or_default()[(parity * surface[a].dim().1 + index) * nz..][..nz]
        };
        let (of_x, of_y, of_z) = (line(0, x.parity(l), m), line(1, y.parity(m), l), &factors(z)[..nz]);
        let (along_x, along_y) = (factors(x)[l], factors(y)[m]);
        for (parity, modes) in [0..z.evens, z.evens..nz].into_iter().enumerate() {
            let (on_z, terms) = (surface[2][[parity, l, m]], of_x.iter().zip(of_y).zip(of_z).skip(modes.start));
            for (sum, ((x, y), z)) in row[modes].iter_mut().zip(terms) {
                *sum += along_x * x + along_y * y + on_z * z;
            }
        }
    }

    /// Writes 1/λ, which is 0 for the uniform mode, and φ.
    #[inline(always)]
    fn potential(&self, [l, m]: [usize; 2], inverses: &mut [f64], phi: &mut [f64]) {
        let [x, y, z] = &self.axes;
        let across = x.lambda[l] + y.lambda[m];
        inverses.iter_mut().zip(&z.lambda).for_each(|(inverse, along_z)| *inverse = 1.0 / (across + along_z));
        if l + m == 0 {
            inverses[0] = 0.0;
        }
        phi.fill(0.0);
        self.add(&self.face, |axis| &axis.of_flux, [l, m], phi);
        phi.iter_mut().zip(&*inverses).for_each(|(phi, inverse)| *phi *= inverse);
    }

    fn inner_of_potential(&self) -> Surface {
        let [mut on_x, mut on_y, mut on_z] = self.face.each_ref().map(|spectra| Array3::zeros(spectra.raw_dim()));
        let (z, nz) = (&self.axes[2], self.axes[2].lambda.len());
        // Each task sums over one axis, for one mode of the other. Those that sum over x also sum over z.
        let over_x = on_x.axis_iter_mut(ndarray::Axis(1)).zip(on_z.axis_iter_mut(ndarray::Axis(2)).map(Some));
        let over_y = on_y.axis_iter_mut(ndarray::Axis(1)).map(|sums| (sums, None));
        let tasks = over_x.enumerate().chain(over_y.enumerate());
        let scratch = || [(); 2].map(|()| vec![0.0; nz]);
        for_each_with_scratch(tasks, scratch, |[inverses, phi], (fixed, (mut sums, mut on_z))| {
            let axis = &self.axes[usize::from(on_z.is_none())];
            vectorised(
                #[inline(always)]
                || {
                    for (mode, weight) in axis.to_inner.iter().enumerate() {
                        self.potential(if on_z.is_some() { [mode, fixed] } else { [fixed, mode] }, inverses, phi);
                        let sums = sums.row_mut(axis.parity(mode)).into_slice().unwrap_or_default();
                        sums.iter_mut().zip(&*phi).for_each(|(sum, phi)| *sum += weight * phi);
                        if let Some(on_z) = &mut on_z {
                            on_z[[0, mode]] = dot(&phi[..z.evens], &z.to_inner);
                            on_z[[1, mode]] = dot(&phi[z.evens..], &z.to_inner[z.evens..]);
                        }
                    }
                },
            );
        });
        [on_x, on_y, on_z]
    }

    /// The integrals as means over the box, without the faces' own share of ∫P².
    fn sums<T: Real>(
        &self,
        field: FieldView,
        laplacian: &Laplacian,
        x: &Modes,
        values: &mut [T],
        unit: f64,
    ) -> [[f64; 3]; 2] {
        let (stencils, [_, ny, nz]) = (derivatives(field.grid(), 2), field.grid().shape());
        let mut values: ArrayViewMut3<T> =
            aview_mut1(values).into_shape_with_order(field.grid().shape()).expect("the size is the grid's");
        let divergence = |at, line: &mut [f64], scratch: &mut [f64]| field.divergence(&stencils, at, line, scratch);
        let scale = laplacian.area::<T>() / unit;
        laplacian.to_modes(Source::Columns(&divergence), None, values.view_mut(), scale);

        let (transform, mut by_sheet) = (Transform::<T>::new(x), vec![[0.0; 6]; ny]);
        let sheets = values.axis_iter_mut(Axis::Y.into()).zip(&mut by_sheet).enumerate();
        for_each_with_scratch(sheets, Vec::new, |scratch, (m, (mut sheet, totals))| {
            transform.down(ToModes, &mut sheet, scratch);
            let (mut rows, mut sums) = ([(); 4].map(|()| vec![0.0; nz]), [(); 6].map(|()| vec![0.0; nz]));
            vectorised(
                #[inline(always)]
                || {
                    for (l, source) in sheet.outer_iter().filter_map(|row| row.to_slice()).enumerate() {
                        self.add_row([l, m], source, 1.0 / scale, &mut rows, &mut sums);
                    }
                },
            );
            *totals = sums.map(|sums| sums.iter().sum());
        });
        from_fn(|part| from_fn(|n| by_sheet.iter().map(|totals| totals[3 * part + n]).sum()))
    }

    /// Adds the terms of one row of modes, given the s of B in some unit.
    #[inline(always)]
    fn add_row<T: Real>(
        &self,
        [l, m]: [usize; 2],
        source: &[T],
        unit: f64,
        rows: &mut [Vec<f64>; 4],
        sums: &mut [Vec<f64>; 6],
    ) {
        let nz = source.len();
        // The last two are s − t, for P and for J.
        let [inverses, phi, of_potential, of_current] = rows.each_mut().map(|row| &mut row[..nz]);
        self.potential([l, m], inverses, phi);
        for (row, inner) in [&mut *of_potential, &mut *of_current].into_iter().zip(&self.inner) {
            row.fill(0.0);
            self.add(inner, |axis| &axis.of_inner, [l, m], row);
        }
        self.add(&self.face, |axis| &axis.of_face, [l, m], of_potential);
        let across = self.axes[0].mu[l] + self.axes[1].mu[m];
        add_terms((source, unit), (across, &self.axes[2].mu), [inverses, phi, of_potential, of_current], sums);
    }
}

#[inline(always)]
fn add_terms<T: Real>(
    (source, unit): (&[T], f64),
    (across, along_z): (f64, &[f64]),
    rows: [&[f64]; 4],
    sums: &mut [Vec<f64>; 6],
) {
    let nz = source.len();
    let ([inverses, phi, of_potential, of_current], along_z) = (rows.map(|row| &row[..nz]), &along_z[..nz]);
    for (part, sums) in sums.as_chunks_mut::<3>().0.iter_mut().enumerate() {
        let [squares, shared, with_potential] = sums.each_mut().map(|sums| &mut sums[..nz]);
        for n in 0..nz {
            let mu = across + along_z[n];
            let (mut s, mut t) = (mu * phi[n] + of_potential[n], mu * phi[n]);
            if part == 1 {
                s = unit * source[n].into() - s;
                t = s - of_current[n];
            }
            let psi = -s * inverses[n];
            squares[n] += mu * psi * psi;
            shared[n] -= psi * t;
            with_potential[n] += phi[n] * t;
        }
    }
}
