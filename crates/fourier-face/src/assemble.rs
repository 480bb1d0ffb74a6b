//! Writes an output once, tile by tile, from the skeleton planes of all three axes in the order that tiles read them.

use std::array::from_fn;

use ndarray::{ArrayView2, ArrayViewMut1, aview_mut1};
use potbox_runtime::simd::{arch, prefetch, vectorised};
use pulp::{Simd, WithSimd};

use crate::planes::row_of;
use crate::skeleton::{ALIGNMENT, Block, Skeleton};
use crate::tile::{Run, Runs, TILE, Tile};

/// The slabs of one task. Its tiles share the x planes, which come from main memory.
pub(crate) const SLABS: usize = ALIGNMENT;
/// The kernel fetches the x planes this many entries before it needs them.
const X_AHEAD: usize = 32;

/// The y and z planes' rows for one task, in the order in which the kernel reads them.
#[derive(Default)]
pub(crate) struct Packed {
    /// For each tile along x: by block along y, run along z, plane and slab.
    y: [Vec<Runs>; SLABS / TILE],
    /// For each tile along x: by tile along y, plane, slab and line.
    z: [Vec<[[f64; TILE]; TILE]>; SLABS / TILE],
}

pub(crate) struct Assembly<'a> {
    pub shape: [usize; 3],
    pub skeletons: [&'a Skeleton; 3],
    /// By block along x, tile along y, run along z, plane and line, so that the kernel reads them straight through.
    pub x_planes: &'a [Runs],
}

impl Assembly<'_> {
    /// Writes the slabs that start at node `first_slab` along x. A slab's stash holds its row of each y plane, then of
    /// each z plane. Without separate `stashes`, each slab starts with its own.
    pub fn write(&self, first_slab: usize, stashes: Option<&[f64]>, slabs: &mut [f64], packed: &mut Packed) {
        arch().dispatch(Task { assembly: self, first_slab, stashes, slabs, packed });
    }

    #[inline(always)]
    fn pack_stash(&self, slab: usize, stash: &[f64], packed: &mut Packed) {
        let ([_, ny, nz], [_, y_planes, z_planes]) = (self.shape, self.skeletons.map(|skeleton| skeleton.nodes.len()));
        let (runs, y, z) = (nz.div_ceil(ALIGNMENT), &mut packed.y[slab / TILE], &mut packed.z[slab / TILE]);
        y.resize(y_planes * runs, Default::default());
        z.resize(ny.div_ceil(TILE) * z_planes, Default::default());
        for block in &self.skeletons[1].blocks {
            let (start, rank) = (block.planes.start, block.planes.len());
            for (r, row) in stash[start * nz..].chunks(nz).take(rank).enumerate() {
                scatter(row, |run, values| y[start * runs + run * rank + r][slab % TILE] = Run(values));
            }
        }
        for (r, row) in stash[y_planes * nz..].chunks(ny).take(z_planes).enumerate() {
            scatter(row, |tile, values| z[tile * z_planes + r][slab % TILE] = values);
        }
    }
}

/// The entries of a packed x plane.
pub(crate) fn packed_plane_len([ny, nz]: [usize; 2]) -> usize {
    ny.div_ceil(TILE) * nz.div_ceil(ALIGNMENT)
}

/// The entries of each x plane, among those of its block.
pub(crate) fn places_of_x_planes<'a>(
    skeleton: &Skeleton,
    plane_len: usize,
    mut room: &'a mut [Runs],
) -> Vec<ArrayViewMut1<'a, Runs>> {
    let mut places = Vec::new();
    for rank in skeleton.blocks.iter().map(|block| block.planes.len()) {
        let block = room.split_off_mut(..rank * plane_len).expect("there is room for every plane");
        let block = aview_mut1(block).into_shape_with_order((plane_len, rank)).expect("it was cut to this size");
        places.extend(block.into_axis_iter_mut(ndarray::Axis(1)));
    }
    places
}

/// Writes an x plane to its place.
pub(crate) fn pack_x_plane(plane: ArrayView2<f64>, mut place: ArrayViewMut1<Runs>) {
    let runs = plane.ncols().div_ceil(ALIGNMENT);
    vectorised(
        #[inline(always)]
        || {
            for (j, row) in plane.outer_iter().filter_map(|row| row.to_slice()).enumerate() {
                scatter(row, |run, values| {
                    if let Some(ahead) = place.get((j / TILE + 1) * runs + run) {
                        prefetch(&ahead[j % TILE].0);
                    }
                    place[j / TILE * runs + run][j % TILE] = Run(values);
                });
            }
        },
    );
}

/// Hands `row` over in pieces of N values, the last one padded with zeros.
#[inline(always)]
fn scatter<const N: usize>(row: &[f64], mut store: impl FnMut(usize, [f64; N])) {
    let (whole, rest) = row.as_chunks::<N>();
    for (index, values) in whole.iter().enumerate() {
        store(index, *values);
    }
    if !rest.is_empty() {
        store(whole.len(), from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0)));
    }
}

struct Task<'a> {
    assembly: &'a Assembly<'a>,
    first_slab: usize,
    stashes: Option<&'a [f64]>,
    slabs: &'a mut [f64],
    packed: &'a mut Packed,
}

impl WithSimd for Task<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Task { assembly, first_slab, stashes, slabs, packed } = self;
        let ([_, ny, nz], [x_skeleton, y_skeleton, z_skeleton]) = (assembly.shape, assembly.skeletons);
        let (stashes, count) = (stashes.unwrap_or(slabs), slabs.len() / (ny * nz));
        for (slab, stash) in stashes.chunks(stashes.len() / count).enumerate() {
            assembly.pack_stash(slab, stash, packed);
        }

        let x_block = &x_skeleton.blocks[x_skeleton.blocks.partition_point(|block| block.nodes.end <= first_slab)];
        let (x_rank, runs) = (x_block.planes.len(), nz.div_ceil(ALIGNMENT));
        let x_planes = &assembly.x_planes[x_block.planes.start * packed_plane_len([ny, nz])..];
        let x_weights: [Vec<[f64; TILE]>; SLABS / TILE] = from_fn(|tile| weights_of(x_block, first_slab + TILE * tile));
        let z_runs: Vec<(usize, Vec<Run>)> = z_skeleton
            .starts(ALIGNMENT)
            .map(|(block, k)| (block.planes.start, weights_of(block, k).into_iter().map(Run).collect()))
            .collect();

        for (y_block, j) in y_skeleton.starts(TILE) {
            let (y_weights, y_rank) = (weights_of(y_block, j), y_block.planes.len());
            for (x_tile, slabs) in slabs.chunks_mut(TILE * ny * nz).enumerate() {
                let y_values = &packed.y[x_tile][y_block.planes.start * runs..];
                let z_values = &packed.z[x_tile][j / TILE * z_skeleton.nodes.len()..];
                let is_whole = slabs.len() == TILE * ny * nz && j + TILE <= ny;
                for (run, (z_first, z_weights)) in z_runs.iter().enumerate() {
                    let x_values = &x_planes[(j / TILE * runs + run) * x_rank..];
                    let tile = Tile {
                        x_weights: &x_weights[x_tile],
                        x_values,
                        x_ahead: x_values.get(X_AHEAD..X_AHEAD + x_rank).unwrap_or(x_values),
                        y_weights: &y_weights,
                        y_values: &y_values[run * y_rank..],
                        z_weights,
                        z_values: &z_values[*z_first..],
                    };
                    let k = run * ALIGNMENT;
                    if is_whole && k + ALIGNMENT <= nz {
                        tile.write(simd, &mut slabs[j * nz + k..], [ny * nz, nz]);
                    } else {
                        tile.write_clipped(simd, slabs, [j, k], [ny, nz]);
                    }
                }
            }
        }
    }
}

/// For each of a block's planes, its weights on N nodes from `first`.
fn weights_of<const N: usize>(block: &Block, first: usize) -> Vec<[f64; N]> {
    let offset = first - block.nodes.start;
    (0..block.planes.len()).map(|r| from_fn(|node| row_of(&block.weights, r)[offset + node])).collect()
}
