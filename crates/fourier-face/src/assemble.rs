//! The kernel that writes an output once, from the skeleton planes of all three axes:
//!
//! out(i, j, k) = Σ Wx(r, i) X(r, j, k) + Σ Wy(r, j) Y(r, i, k) + Σ Wz(r, k) Z(r, i, j)
//!
//! These are three thin matrix products. Fused, a tile of the output stays in registers for all three.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};
use ndarray::ArrayView2;
use potbox_grid::simd::{arch, prefetch, vectorised};
use pulp::{Simd, WithSimd};

use crate::planes::row_of;
use crate::skeleton::{ALIGNMENT, Block, Skeleton};

/// A tile spans this many nodes along x and y, and `ALIGNMENT` along z.
const TILE: usize = 4;
/// The slabs of one task. Its tiles share the x planes, which come from main memory.
pub(crate) const SLABS: usize = ALIGNMENT;

/// Consecutive values along z, on one cache line.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Run([f64; ALIGNMENT]);

/// The runs of `TILE` neighbouring lines or slabs.
pub(crate) type Runs = [Run; TILE];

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
    /// One after another, as `pack_x_plane` leaves them.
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

/// The size of a packed x plane. It is odd, so that the planes of a block fall on different cache sets.
pub(crate) fn packed_plane_len([ny, nz]: [usize; 2]) -> usize {
    (ny.div_ceil(TILE) * nz.div_ceil(ALIGNMENT)) | 1
}

/// Orders an x plane by tile along y, run along z and line, so that the kernel reads it straight through.
pub(crate) fn pack_x_plane(plane: ArrayView2<f64>, packed: &mut [Runs]) {
    let runs = plane.ncols().div_ceil(ALIGNMENT);
    vectorised(
        #[inline(always)]
        || {
            for (j, row) in plane.outer_iter().filter_map(|row| row.to_slice()).enumerate() {
                scatter(row, |run, values| packed[j / TILE * runs + run][j % TILE] = Run(values));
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
        let x_stride = packed_plane_len([ny, nz]);
        let x_planes = &assembly.x_planes[x_block.planes.start * x_stride..];
        let x_weights: [Vec<[f64; TILE]>; SLABS / TILE] = from_fn(|tile| weights_of(x_block, first_slab + TILE * tile));
        let z_runs: Vec<(&Block, Vec<Run>)> = z_skeleton
            .starts(ALIGNMENT)
            .map(|(block, k)| (block, weights_of(block, k).into_iter().map(Run).collect()))
            .collect();

        let mut sums = [[Run::default(); TILE]; TILE];
        for (y_block, j) in y_skeleton.starts(TILE) {
            let (y_weights, y_rank) = (weights_of(y_block, j), y_block.planes.len());
            for (x_tile, slabs) in slabs.chunks_mut(TILE * ny * nz).enumerate() {
                for (run, (z_block, z_weights)) in z_runs.iter().enumerate() {
                    // The x planes come from main memory, so fetch the next tile along y meanwhile.
                    let next = x_planes.get((j / TILE + 1) * z_runs.len() + run..).unwrap_or_default();
                    for ahead in next.iter().step_by(x_stride).take(x_block.planes.len()) {
                        prefetch(&ahead[2 * x_tile % TILE].0);
                        prefetch(&ahead[(2 * x_tile + 1) % TILE].0);
                    }
                    let tile = Tile {
                        x_weights: &x_weights[x_tile],
                        x_values: &x_planes[j / TILE * z_runs.len() + run..],
                        x_stride,
                        y_weights: &y_weights,
                        y_values: &packed.y[x_tile][y_block.planes.start * z_runs.len() + run * y_rank..],
                        z_weights,
                        z_values: &packed.z[x_tile][j / TILE * z_skeleton.nodes.len() + z_block.planes.start..],
                    };
                    // With 16 vector registers, only half a tile's sums fit.
                    if S::REGISTER_COUNT >= 32 {
                        tile.sum::<S, TILE>(simd, &mut sums)
                    } else {
                        tile.sum::<S, 2>(simd, &mut sums)
                    }
                    store(&sums, [j, run * ALIGNMENT], [ny, nz], slabs);
                }
            }
        }
    }
}

/// Writes the part of a tile that lies in the box.
#[inline(always)]
fn store(tile: &[Runs; TILE], [j, k]: [usize; 2], [ny, nz]: [usize; 2], slabs: &mut [f64]) {
    let is_whole = slabs.len() == TILE * ny * nz && j + TILE <= ny && k + ALIGNMENT <= nz;
    if is_whole {
        for (i, lines) in tile.iter().enumerate() {
            for (line, run) in lines.iter().enumerate() {
                slabs[(i * ny + j + line) * nz + k..][..ALIGNMENT].copy_from_slice(&run.0);
            }
        }
        return;
    }
    for (slab, lines) in slabs.chunks_exact_mut(ny * nz).zip(*tile) {
        for (row, run) in slab[j * nz..].chunks_exact_mut(nz).zip(lines) {
            row[k..].iter_mut().zip(run.0).for_each(|(value, sum)| *value = sum);
        }
    }
}

/// For each of a block's planes, its weights on N nodes from `first`.
fn weights_of<const N: usize>(block: &Block, first: usize) -> Vec<[f64; N]> {
    let offset = first - block.nodes.start;
    (0..block.planes.len()).map(|r| from_fn(|node| row_of(&block.weights, r)[offset + node])).collect()
}

/// The factors of one tile. The weights have one entry for each skeleton plane, and the values at least as many.
struct Tile<'a> {
    x_weights: &'a [[f64; TILE]],
    x_values: &'a [Runs],
    x_stride: usize,
    y_weights: &'a [[f64; TILE]],
    y_values: &'a [Runs],
    z_weights: &'a [Run],
    z_values: &'a [[[f64; TILE]; TILE]],
}

impl Tile<'_> {
    /// Writes the tile's values by slab and line, computed for `LINES` lines and one vector at a time.
    #[inline(always)]
    fn sum<S: Simd, const LINES: usize>(&self, simd: S, tile: &mut [Runs; TILE]) {
        for first in (0..TILE).step_by(LINES) {
            for vector in 0..ALIGNMENT / S::F64_LANES {
                let load = |run: &Run| bytemuck::cast_slice::<f64, S::f64s>(&run.0)[vector];
                let splat = |value: f64| simd.splat_f64s(value);
                let mut sums = [[splat(0.0); LINES]; TILE];
                for (weights, values) in self.x_weights.iter().zip(self.x_values.iter().step_by(self.x_stride)) {
                    add_products(simd, &mut sums, |i, j| (splat(weights[i]), load(&values[first + j])));
                }
                for (weights, values) in self.y_weights.iter().zip(self.y_values) {
                    add_products(simd, &mut sums, |i, j| (splat(weights[first + j]), load(&values[i])));
                }
                for (weights, values) in self.z_weights.iter().zip(self.z_values) {
                    add_products(simd, &mut sums, |i, j| (load(weights), splat(values[i][first + j])));
                }
                for (lines, sums) in tile.iter_mut().zip(sums) {
                    for (run, sum) in lines[first..].iter_mut().zip(sums) {
                        bytemuck::cast_slice_mut::<f64, S::f64s>(&mut run.0)[vector] = sum;
                    }
                }
            }
        }
    }
}

/// Adds to each sum the product of the factors that belong to its slab and line.
#[inline(always)]
fn add_products<S: Simd, const LINES: usize>(
    simd: S,
    sums: &mut [[S::f64s; LINES]; TILE],
    factors: impl Fn(usize, usize) -> (S::f64s, S::f64s),
) {
    for (i, lines) in sums.iter_mut().enumerate() {
        for (j, sum) in lines.iter_mut().enumerate() {
            let (a, b) = factors(i, j);
            *sum = simd.mul_add_e_f64s(a, b, *sum);
        }
    }
}
