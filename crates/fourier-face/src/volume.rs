//! An output on every node: compute the skeleton planes of the three pairs of faces, then interpolate and add them.

use ndarray::{Array1, Array2, ArrayViewMut1, ArrayViewMut2, ArrayViewMut3, aview_mut1};
use potbox_grid::polynomial::Quadratic;
use potbox_grid::{Axis, Grid, memory};
use potbox_runtime::parallel::ScratchPool;
use potbox_runtime::simd::vectorised;
use rayon::prelude::*;

use crate::assemble::{Assembly, Packed, SLABS, pack_x_plane, packed_plane_len, places_of_x_planes};
use crate::planes::PlaneWork;
use crate::skeleton::Skeleton;
use crate::terms::{Output, Term};
use crate::tile::Runs;
use crate::{Error, Series};

/// The outputs of one or more series that add up to one array.
type Sum<'a> = Vec<(&'a Series, Output)>;

/// What the outputs of one call share.
pub(crate) struct Evaluator {
    grid: Grid,
    skeletons: Vec<Skeleton>,
    /// Room for the packed x planes, and to align them.
    x_planes: Array1<f64>,
    /// The y and z planes wait inside the output, each row in the slab that will use it. This holds them instead if
    /// they do not fit.
    spare: Option<Array2<f64>>,
    plane_work: ScratchPool<(PlaneWork, Array2<f64>)>,
    packed: ScratchPool<Packed>,
}

/// Where a skeleton plane goes.
enum Place<'a> {
    Packed(ArrayViewMut1<'a, Runs>),
    Stash(ArrayViewMut2<'a, f64>),
}

impl Evaluator {
    /// For sums of the outputs of these series, which share a grid.
    pub fn new(grid: &Grid, series: &[&Series]) -> Result<Self, Error> {
        let [nx, ny, nz] = grid.shape();
        let skeletons: Vec<Skeleton> = Axis::ALL.par_iter().map(|&axis| Skeleton::new(grid, axis, series)).collect();
        let x_planes = skeletons[0].nodes.len();
        let stash = skeletons[1].nodes.len() * nz + skeletons[2].nodes.len() * ny;
        Ok(Self {
            grid: *grid,
            x_planes: memory::zeros(
                (x_planes * packed_plane_len([ny, nz]) + 1) * size_of::<Runs>() / size_of::<f64>(),
            )?,
            spare: (stash > ny * nz).then(|| memory::zeros([nx, stash])).transpose()?,
            skeletons,
            plane_work: ScratchPool::default(),
            packed: ScratchPool::default(),
        })
    }

    pub fn write(&mut self, sum: &Sum, mut target: ArrayViewMut3<f64>) -> Result<(), Error> {
        potbox_grid::Error::check_shape("the output", &self.grid.shape(), target.shape())?;
        match target.as_slice_mut() {
            Some(out) => self.write_contiguous(sum, out),
            None => {
                let mut copy = memory::zeros(self.grid.shape())?;
                self.write(sum, copy.view_mut())?;
                target.assign(&copy);
            }
        }
        Ok(())
    }

    fn write_contiguous(&mut self, sum: &Sum, out: &mut [f64]) {
        let (grid, [nx, ny, nz]) = (&self.grid, self.grid.shape());
        let terms: [Vec<(&Series, Term)>; 3] =
            Axis::ALL.map(|w| sum.iter().filter_map(|&(series, output)| Some((series, output.term(w)?))).collect());
        // A pair of faces that adds nothing needs no planes, except those along x that carry the background.
        let unused = Axis::ALL.map(|w| terms[w.index()].is_empty().then(|| Skeleton::new(grid, w, &[])));
        let skeletons = [0, 1, 2].map(|w| unused[w].as_ref().unwrap_or(&self.skeletons[w]));

        // Every y or z plane crosses every page, so the threads would all wait for the same fresh one. Map them first.
        out.par_chunks_mut(1 << 20).for_each(|chunk| chunk.iter_mut().step_by(512).for_each(|value| *value = 0.0));

        let stashes = match &mut self.spare {
            Some(spare) => spare.view_mut(),
            None => aview_mut1(out).into_shape_with_order((nx, ny * nz)).expect("the shape was checked"),
        };
        let (y_rows, z_rows) = stashes.split_at(ndarray::Axis(1), skeletons[1].nodes.len() * nz);
        let x_planes: &mut [Runs] =
            bytemuck::pod_align_to_mut(self.x_planes.as_slice_mut().expect("it is contiguous")).1;
        let places: [Vec<Place>; 3] = [
            places_of_x_planes(skeletons[0], packed_plane_len([ny, nz]), x_planes)
                .into_iter()
                .map(Place::Packed)
                .collect(),
            y_rows.into_axis_chunks_iter_mut(ndarray::Axis(1), nz).map(Place::Stash).collect(),
            z_rows.into_axis_chunks_iter_mut(ndarray::Axis(1), ny).map(Place::Stash).collect(),
        ];
        let tasks = Axis::ALL.into_iter().zip(places).flat_map(|(w, places)| {
            skeletons[w.index()].nodes.iter().zip(places).map(move |(&node, place)| (w, node, place))
        });
        self.plane_work.for_each(
            tasks,
            || (PlaneWork::default(), Array2::zeros((ny, nz))),
            |(work, x_plane), (w, node, place)| match place {
                Place::Stash(plane) => work.compute(&terms[w.index()], w, node, plane),
                Place::Packed(packed) => {
                    work.compute(&terms[w.index()], w, node, x_plane.view_mut());
                    for (series, output) in sum {
                        add_background(grid, output.of(&series.background), node, x_plane.view_mut());
                    }
                    pack_x_plane(x_plane.view(), packed);
                }
            },
        );

        let assembly = Assembly { shape: grid.shape(), skeletons, x_planes };
        let spare = self.spare.as_ref().and_then(|spare| Some(spare.as_slice()?.chunks(SLABS * spare.ncols())));
        let stashes = spare.into_iter().flatten().map(Some).chain(std::iter::repeat(None));
        let tasks = out.chunks_mut(SLABS * ny * nz).zip(stashes).enumerate();
        self.packed.for_each(tasks, Packed::default, |packed, (task, (slabs, stashes))| {
            assembly.write(SLABS * task, stashes, slabs, packed);
        });
    }
}

fn add_background(grid: &Grid, background: &Quadratic, i: usize, mut plane: ArrayViewMut2<f64>) {
    let [dx, dy, dz] = grid.spacing();
    let heights: Vec<f64> = (0..plane.ncols()).map(|k| k as f64 * dz).collect();
    for (j, line) in plane.outer_iter_mut().filter_map(|line| line.into_slice()).enumerate() {
        let [constant, slope, curvature] = background.along_z(i as f64 * dx, j as f64 * dy);
        vectorised(
            #[inline(always)]
            || line.iter_mut().zip(&heights).for_each(|(value, z)| *value += constant + z * (slope + z * curvature)),
        );
    }
}
