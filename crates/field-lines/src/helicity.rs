//! Relative field-line helicity (Yeates and Page 2018).

use ndarray::{Array2, ArrayView2};
use potbox_grid::{Face, FieldView, memory};

use crate::error::Error;
use crate::gauge::MinimalGauge;
use crate::integral::LineIntegral;
use crate::limits::Limits;
use crate::plane::{Plane, position_of};

/// The levels and vectors that finding the gauge takes.
const BYTES_PER_FACE_NODE: u64 = 220;
/// On the face with the most flux, the sum takes every node, refined until there are this many cells.
const LEAST_CELLS: f64 = 4000.0;
/// The cells along each side of a face with little flux.
const LEAST_SIDE: usize = 8;
/// Points in the volume: those that look for enclosed lines, and all that then measure them.
const FIRST_DRAWS: usize = 256;
const DRAWS: usize = 8192;
/// The powers of 1/g, where g⁴ = g + 1. Their multiples cover a cube evenly.
const EVEN_STRIDES: [f64; 3] = [0.819_172_513_396_164_4, 0.671_043_606_703_789_2, 0.549_700_477_901_970_2];

/// ∫A·dl along the lines of one solenoidal field, with A in the minimal gauge.
///
/// In that gauge the part of A along the boundary has no divergence on it, and the least ∮|A × n|². It follows from B·n
/// alone, so a field and its potential field share it.
#[derive(Debug, Clone)]
pub struct LineFlux {
    integral: LineIntegral,
    gauge: MinimalGauge,
}

impl LineFlux {
    /// Takes B, and its vector potential in any gauge. It keeps 16 bytes for each node, and borrows neither.
    pub fn new<'a, 'b>(
        field: impl Into<FieldView<'a>>,
        vector_potential: impl Into<FieldView<'b>>,
        limits: Limits,
    ) -> Result<Self, Error> {
        let (field, vector_potential) = (field.into(), vector_potential.into());
        let face_nodes = |face: Face| field.grid().face_shape(face.axis()).iter().product::<usize>() as u64;
        // In a thin box this outweighs the volume.
        memory::require(BYTES_PER_FACE_NODE * Face::ALL.into_iter().map(face_nodes).sum::<u64>())?;
        let (integral, gauge) =
            rayon::join(|| LineIntegral::new(field, vector_potential, limits), || MinimalGauge::new(vector_potential));
        Ok(Self { integral: integral?, gauge })
    }

    /// The integral along the line through each seed, in units of B times area. It is NaN unless the line is complete.
    pub fn along(&self, seeds: &[[f64; 3]]) -> Result<Vec<f64>, Error> {
        self.integral.with_gradient(seeds, &|face, offset| self.gauge.change_at(face, offset))
    }
}

/// Relative field-line helicity: the [`LineFlux`] of B less that of its potential field, through the same point.
#[derive(Debug, Clone)]
pub struct Helicity {
    field: LineFlux,
    potential: LineFlux,
}

impl Helicity {
    /// Takes the integrals of a solenoidal field and of the potential field with the same B·n.
    pub fn new(field: LineFlux, potential: LineFlux) -> Result<Self, Error> {
        field.integral.spline.grid.check_matches(&potential.integral.spline.grid)?;
        Ok(Self { field, potential })
    }

    /// The value at each seed, in units of B times area. It is NaN unless both lines are complete.
    pub fn at(&self, seeds: &[[f64; 3]]) -> Result<Vec<f64>, Error> {
        let (own, reference) = rayon::join(|| self.field.along(seeds), || self.potential.along(seeds));
        Ok(own?.into_iter().zip(reference?).map(|(own, reference)| own - reference).collect())
    }

    /// The values on a plane.
    pub fn map(&self, plane: &Plane) -> Result<Array2<f64>, Error> {
        let mut map: Array2<f64> = memory::zeros(plane.shape())?;
        let flat = map.as_slice_mut().expect("it is in C order");
        for (first, seeds) in plane.blocks() {
            flat[first..first + seeds.len()].copy_from_slice(&self.at(&seeds)?);
        }
        Ok(map)
    }

    /// Half the integral over all six faces, weighted by |B·n|. That is the relative helicity, apart from what
    /// is [`enclosed`](Self::enclosed).
    ///
    /// A face with less flux gets fewer lines. A `known` map of a whole face is used in place of new lines, if it is
    /// fine enough.
    pub fn sum(&self, known: Option<(&Plane, ArrayView2<f64>)>) -> Result<f64, Error> {
        let grid = &self.field.integral.spline.grid;
        let plane_of = |face: Face, cells| Plane::with_cells(grid, face.axis(), position_of(grid, face), cells);
        let cells_of = |face: Face| grid.face_shape(face.axis()).map(|nodes| nodes - 1);
        let mut fluxes = [0.0; 6];
        for face in Face::ALL {
            fluxes[face.index()] =
                self.flux_weighted(&plane_of(face, cells_of(face).map(|cells| cells.min(64))), &|_| 1.0)?;
        }
        let most = fluxes.into_iter().fold(0.0, f64::max);
        let mut sum = 0.0;
        for (face, flux) in Face::ALL.into_iter().zip(fluxes).filter(|&(_, flux)| flux > 0.0) {
            let cells = cells_of(face);
            let refine = (LEAST_CELLS / (cells[0] * cells[1]) as f64).sqrt().ceil() * (flux / most).cbrt();
            let plane = plane_of(face, cells.map(|cells| ((cells as f64 * refine).round() as usize).max(LEAST_SIDE)));
            let serves = |(other, map): &(&Plane, ArrayView2<f64>)| {
                (other.axis(), other.position()) == (plane.axis(), plane.position())
                    && other.is_whole()
                    && map.shape() == other.shape()
                    && (0..2).all(|side| other.shape()[side] >= plane.shape()[side])
            };
            sum += match known.filter(serves) {
                Some((plane, map)) => self.flux_weighted(plane, &|point| map[point])?,
                None => self.map(&plane).and_then(|map| self.flux_weighted(&plane, &|point| map[point]))?,
            };
        }
        Ok(0.5 * sum)
    }

    /// The share of the volume whose lines never reach the boundary, and the helicity ∫A·B dV on them, which
    /// [`sum`](Self::sum) leaves out. Both are estimates from 8192 points, or zero if the first 256 find no such line.
    pub fn enclosed(&self) -> Result<(f64, f64), Error> {
        let spline = &self.field.integral.spline;
        let (origin, lengths) = (spline.grid.origin(), spline.grid.lengths());
        let offset = |draw: usize| [0, 1, 2].map(|a| lengths[a] * (0.5 + draw as f64 * EVEN_STRIDES[a]).fract());
        let (mut count, mut density) = (0u32, 0.0);
        for draws in [0..FIRST_DRAWS, FIRST_DRAWS..DRAWS] {
            let seeds = Vec::from_iter(draws.clone().map(|draw| [0, 1, 2].map(|a| origin[a] + offset(draw)[a])));
            for (draw, _) in draws.zip(self.field.along(&seeds)?).filter(|(_, integral)| integral.is_nan()) {
                (count, density) = (count + 1, density + f64::from(spline.sample(offset(draw)).value[3]));
            }
            if count == 0 {
                break;
            }
        }
        let scale = spline.field_scale * spline.vector_scale * lengths.iter().product::<f64>();
        Ok((f64::from(count) / DRAWS as f64, scale * density / DRAWS as f64))
    }

    /// ∫|B·n| `value` over a plane, leaving out NaN.
    fn flux_weighted(&self, plane: &Plane, value: &dyn Fn([usize; 2]) -> f64) -> Result<f64, Error> {
        let (spline, [u, v], mut sum) = (&self.field.integral.spline, plane.weights(), 0.0);
        for (index, point) in plane.blocks().flat_map(|(first, points)| (first..).zip(points)) {
            let (i, j) = (index / v.len(), index % v.len());
            let term = spline.field_at(spline.grid.offset_of(point)?)[plane.axis().index()].abs() * value([i, j]);
            sum += if term.is_nan() { 0.0 } else { u[i] * v[j] * term };
        }
        Ok(sum)
    }
}
