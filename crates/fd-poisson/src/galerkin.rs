//! The potential field to high order on a stretched grid, where a cosine series does not fit.

use ndarray::{Array1, Array2, Array3, ArrayView3, ArrayViewMut3};
use potbox_grid::columns::{Smoothness, Storage};
use potbox_grid::stencil::{Stencil, map_axes};
use potbox_grid::{Axis, Error, Face, Field, Grid, NormalField, Quadrature, Side, memory};

use crate::laplacian::{Laplacian, Source};
use crate::mirror::{MAX_DEGREE, Mirror, Parity, dense};
use crate::modes::{Modes, for_each_axis};

/// This many cells at each end of an axis are halved. One-sided polynomials err far more than centred ones.
const HALVED_CELLS: usize = 2;
/// The order of the differences that give B.
const ORDER: usize = 10;

/// A plan for Galerkin's method on the piecewise polynomials of degree 7 through the nodes of any grid.
///
/// It works on a grid of its own, which has a few more nodes beside each face. No axis may have more than 4092 nodes.
/// Along a periodic axis it takes Fourier modes, and the field keeps the mean that the faces give it.
#[derive(Debug, Clone)]
pub struct Galerkin {
    grid: Grid,
    laplacian: Laplacian,
    /// Its own nodes, in mean spacings of the given ones.
    own: [Vec<f64>; 3],
    /// From its own nodes to the values on the given ones, and to minus the slopes there.
    values: [Stencil; 3],
    slopes: [Stencil; 3],
}

/// φ on the own grid of a [`Galerkin`] plan.
#[derive(Debug, Clone)]
pub struct GalerkinPotential {
    periodic_part: Array3<f64>,
    /// The uniform field along the periodic axes.
    uniform: [f64; 3],
}

impl Galerkin {
    /// Plans for a grid.
    pub fn new(grid: &Grid) -> Result<Self, Error> {
        let given = Axis::ALL.map(|axis| grid.in_cells(axis));
        let own = [0, 1, 2].map(|a| if grid.periodic()[a] { given[a].clone() } else { with_halved_ends(&given[a]) });
        let scaled = [0, 1, 2].map(|a| own[a].iter().map(|node| node * grid.spacing()[a]).collect::<Vec<_>>());
        let own_grid = Grid::from_coordinates(scaled.each_ref().map(Vec::as_slice))?.with_periodic(grid.periodic())?;
        let modes = for_each_axis(|axis| {
            if grid.is_periodic(axis) {
                return Ok(Modes::waves(&own_grid, axis, |wavenumber| wavenumber));
            }
            Modes::of_pencil(&own_grid, axis, &|| Mirror::new(&own_grid, axis, Parity::Even, MAX_DEGREE).pencil(), None)
        })?;
        let places =
            |a: usize| given[a].iter().map(|node| own[a].partition_point(|other| other < node)).collect::<Vec<_>>();
        let slopes = Axis::ALL.map(|axis| {
            let derivative = Stencil::derivative(&own_grid, axis, ORDER).scaled(-1.0);
            if grid.is_periodic(axis) {
                return derivative;
            }
            let rows = places(axis.index()).into_iter().map(|place| derivative.row(place));
            Stencil::from_rows(rows.map(|(first, weights)| (first, weights.to_vec())).collect())
        });
        Ok(Self {
            grid: *grid,
            laplacian: Laplacian::in_modes(&own_grid, modes),
            values: [0, 1, 2]
                .map(|a| Stencil::from_rows(places(a).into_iter().map(|place| (place, vec![1.0])).collect())),
            slopes,
            own,
        })
    }

    /// Along each axis, the weights of the given nodes in the fluxes that [`solve`](Self::solve) sees in these faces.
    pub fn flux_weights(&self, faces: &NormalField) -> Result<[Array1<f64>; 3], Error> {
        self.grid.check_matches(faces.grid())?;
        let (spread, quadrature) = (self.spread(faces), Quadrature::new(&self.laplacian.grid, MAX_DEGREE));
        Ok(Axis::ALL.map(|axis| quadrature.weights(axis).dot(&spread[axis.index()])))
    }

    /// From the given nodes to its own, with the degree at each end that the edges of these faces support.
    fn spread(&self, faces: &NormalField) -> [Array2<f64>; 3] {
        let smoothness = Smoothness::at_edges(faces);
        Axis::ALL.map(|axis| {
            let (given, ends) =
                (self.grid.in_cells(axis), Side::ALL.map(|side| smoothness.degree_at(Face::new(axis, side)) | 1));
            dense(&Stencil::interpolation(&given, &self.own[axis.index()], MAX_DEGREE, ends), given.len())
        })
    }

    /// The φ such that −∇φ has the normal component `faces`, which must carry no net flux.
    pub fn solve(&self, faces: &NormalField) -> Result<GalerkinPotential, Error> {
        self.grid.check_matches(faces.grid())?;
        let spread = self.spread(faces);
        let own_faces = Face::ALL.map(|face| {
            let [u, v] = face.axis().others().map(|axis| &spread[axis.index()]);
            u.dot(&faces.face(face)).dot(&v.t())
        });
        let own_faces = NormalField::new(&self.laplacian.grid, own_faces.each_ref().map(|face| face.view()))?;
        let mut potential = memory::zeros(self.laplacian.grid.shape())?;
        self.laplacian.solve(
            Source::None,
            Some(&own_faces),
            Storage::Double(potential.as_slice_mut().unwrap_or_default()),
        );
        let (rule, lengths) = (Quadrature::new(&self.grid, MAX_DEGREE), self.grid.lengths());
        let mut uniform = [0.0; 3];
        for axis in Axis::ALL.into_iter().filter(|&axis| self.grid.is_periodic(axis)) {
            let area: f64 = axis.others().map(|other| lengths[other.index()]).iter().product();
            uniform[axis.index()] = rule.plane(axis, faces.face(Face::new(axis, Side::Low)))? / area;
        }
        Ok(GalerkinPotential { periodic_part: potential, uniform })
    }

    /// Writes φ on the given nodes.
    pub fn potential_into(&self, solved: &GalerkinPotential, mut potential: ArrayViewMut3<f64>) -> Result<(), Error> {
        Error::check_shape("the potential", &self.grid.shape(), potential.shape())?;
        map_axes(self.values.each_ref(), self.checked(solved)?, potential.view_mut());
        for (axis, uniform) in Axis::ALL.into_iter().zip(solved.uniform).filter(|(_, uniform)| *uniform != 0.0) {
            let step = uniform * self.grid.spacing()[axis.index()];
            potential.axis_iter_mut(axis.into()).zip(0..).for_each(|(mut plane, node)| plane -= step * f64::from(node));
        }
        Ok(())
    }

    /// Writes B = −∇φ on the given nodes.
    pub fn field_into(&self, solved: &GalerkinPotential, field: &mut Field) -> Result<(), Error> {
        self.grid.check_matches(field.grid())?;
        for (along, mut component) in field.components_mut().into_iter().enumerate() {
            let stencils = [0, 1, 2].map(|a| if a == along { &self.slopes[a] } else { &self.values[a] });
            map_axes(stencils, self.checked(solved)?, component.view_mut());
            if solved.uniform[along] != 0.0 {
                component.par_mapv_inplace(|value| value + solved.uniform[along]);
            }
        }
        Ok(())
    }

    fn checked<'a>(&self, solved: &'a GalerkinPotential) -> Result<ArrayView3<'a, f64>, Error> {
        let values = solved.periodic_part.view();
        Error::check_shape("the solution", &self.laplacian.grid.shape(), values.shape()).map(|()| values)
    }
}

fn with_halved_ends(nodes: &[f64]) -> Vec<f64> {
    let middle =
        |cell: usize| (cell.min(nodes.len() - 2 - cell) < HALVED_CELLS).then(|| 0.5 * (nodes[cell] + nodes[cell + 1]));
    let cells = (0..nodes.len() - 1).flat_map(|cell| middle(cell).into_iter().chain([nodes[cell + 1]]));
    [nodes[0]].into_iter().chain(cells).collect()
}
