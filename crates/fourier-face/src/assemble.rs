//! The kernel that writes an output once, from the skeleton planes of all three axes:
//!
//! out(i, j, k) = Σ Wx(r, i) X(r, j, k) + Σ Wy(r, j) Y(r, i, k) + Σ Wz(r, k) Z(r, i, j)
//!
//! These are three thin matrix products. Fused, a tile of the output stays in registers for all three.

use std::array::from_fn;

use potbox_grid::stencil::vectorised;
use pulp::{Arch, Simd, WithSimd, bytemuck};

use crate::plan::Parts;
use crate::planes::row_of;
use crate::skeleton::{ALIGNMENT, Block};

/// A tile spans this many nodes along x and y, and `ALIGNMENT` along z.
pub(crate) const TILE: usize = 4;

type Run = [f64; ALIGNMENT];

/// Where the skeleton planes are kept. One slab's stash holds its row of each y plane, then of each z plane.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub padded_ny: usize,
    pub padded_nz: usize,
    pub z_start: usize,
    z_len: usize,
}

impl Layout {
    pub fn new(plan: &Parts) -> Self {
        let [_, ny, nz] = plan.grid.shape();
        Self {
            padded_ny: ny.next_multiple_of(TILE),
            padded_nz: nz.next_multiple_of(ALIGNMENT),
            z_start: plan.skeletons[1].nodes.len() * nz,
            z_len: plan.skeletons[2].nodes.len() * ny,
        }
    }

    pub fn stash_len(&self) -> usize {
        self.z_start + self.z_len
    }
}

/// The y and z planes' rows for `TILE` slabs, in the order in which the kernel reads them.
#[derive(Default)]
pub(crate) struct Packed {
    /// By block along y, run along z, plane and slab.
    y: Vec<[Run; TILE]>,
    /// By tile along y, plane, slab and node along y.
    z: Vec<[[f64; TILE]; TILE]>,
}

pub(crate) struct Assembly<'a> {
    plan: &'a Parts,
    layout: Layout,
    x_planes: &'a [Run],
    has_y: bool,
    has_z: bool,
}

impl<'a> Assembly<'a> {
    /// A pair of faces that adds nothing to the output has no planes.
    pub fn new(plan: &'a Parts, x_planes: &'a [f64], has_y: bool, has_z: bool) -> Self {
        Self { plan, layout: Layout::new(plan), x_planes: x_planes.as_chunks().0, has_y, has_z }
    }

    /// Copies the stashes of up to `TILE` slabs, after which the slabs may be overwritten.
    pub fn pack<'s>(&self, stashes: impl Iterator<Item = &'s [f64]>, packed: &mut Packed) {
        let [_, ny, nz] = self.plan.grid.shape();
        let (runs, z_planes) = (self.layout.padded_nz / ALIGNMENT, self.plan.skeletons[2].nodes.len());
        packed.y.resize(self.plan.skeletons[1].nodes.len() * runs, Default::default());
        packed.z.resize(self.layout.padded_ny / TILE * z_planes, Default::default());
        vectorised(
            #[inline(always)]
            || {
                for (slab, stash) in stashes.take(TILE).enumerate() {
                    for block in self.plan.skeletons[1].blocks.iter().filter(|_| self.has_y) {
                        let (start, rank) = (block.planes.start, block.planes.len());
                        for (r, row) in stash[start * nz..].chunks(nz).take(rank).enumerate() {
                            scatter(row, |run, values| packed.y[start * runs + run * rank + r][slab] = values);
                        }
                    }
                    for (r, row) in
                        stash[self.layout.z_start..].chunks(ny).take(z_planes).enumerate().filter(|_| self.has_z)
                    {
                        scatter(row, |tile, values| packed.z[tile * z_planes + r][slab] = values);
                    }
                }
            },
        );
    }

    /// Writes the slabs that start at node `first_slab` along x.
    pub fn write(&self, first_slab: usize, packed: &Packed, slabs: &mut [f64]) {
        Arch::new().dispatch(Slabs { assembly: self, first_slab, packed, slabs });
    }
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

struct Slabs<'a> {
    assembly: &'a Assembly<'a>,
    first_slab: usize,
    packed: &'a Packed,
    slabs: &'a mut [f64],
}

impl WithSimd for Slabs<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Assembly { plan, layout, x_planes, has_y, has_z } = *self.assembly;
        let [_, ny, nz] = plan.grid.shape();
        let (runs, z_planes) = (layout.padded_nz / ALIGNMENT, plan.skeletons[2].nodes.len());
        let x_plane_len = layout.padded_ny * runs;
        let Some(x_block) = plan.skeletons[0].blocks.iter().find(|block| block.nodes.contains(&self.first_slab)) else {
            return;
        };
        let x_weights = weights_of::<TILE>(x_block, self.first_slab);
        let z_weights: Vec<Vec<Run>> = plan.skeletons[2]
            .blocks
            .iter()
            .flat_map(|block| block.nodes.clone().step_by(ALIGNMENT).map(move |k| weights_of(block, k)))
            .collect();

        for y_block in &plan.skeletons[1].blocks {
            let y_rank = if has_y { y_block.planes.len() } else { 0 };
            for j in y_block.nodes.clone().step_by(TILE) {
                let y_weights = weights_of::<TILE>(y_block, j);
                for z_block in &plan.skeletons[2].blocks {
                    let z_rank = if has_z { z_block.planes.len() } else { 0 };
                    let z_values = &self.packed.z[j / TILE * z_planes + z_block.planes.start..][..z_rank];
                    for k in z_block.nodes.clone().step_by(ALIGNMENT) {
                        let run = k / ALIGNMENT;
                        let tile = Tile {
                            x_weights: &x_weights,
                            x_values: &x_planes[x_block.planes.start * x_plane_len + j * runs + run..],
                            x_strides: [x_plane_len, runs],
                            y_weights: &y_weights,
                            y_values: &self.packed.y[y_block.planes.start * runs + run * y_rank..][..y_rank],
                            z_weights: &z_weights[run],
                            z_values,
                        };
                        // With 16 vector registers, only half a tile's sums fit.
                        let sums =
                            if S::REGISTER_COUNT >= 32 { tile.sum::<S, TILE>(simd) } else { tile.sum::<S, 2>(simd) };
                        for (slab, sums) in self.slabs.chunks_exact_mut(ny * nz).zip(&sums) {
                            for (line, sums) in (j..ny).zip(sums) {
                                match slab[line * nz..][k..nz].first_chunk_mut() {
                                    Some(whole) => *whole = *sums,
                                    None => slab[line * nz..][k..nz].copy_from_slice(&sums[..nz - k]),
                                }
                            }
                        }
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

/// The factors of one tile. Each slice has one entry for each skeleton plane.
struct Tile<'a> {
    x_weights: &'a [[f64; TILE]],
    /// With `x_strides` from plane to plane and from line to line.
    x_values: &'a [Run],
    x_strides: [usize; 2],
    y_weights: &'a [[f64; TILE]],
    y_values: &'a [[Run; TILE]],
    z_weights: &'a [Run],
    z_values: &'a [[[f64; TILE]; TILE]],
}

impl Tile<'_> {
    /// The tile's values by slab and line, computed for `LINES` lines and one vector at a time.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "the indices are those of the formula")]
    fn sum<S: Simd, const LINES: usize>(&self, simd: S) -> [[Run; TILE]; TILE] {
        let mut tile = [[[0.0; ALIGNMENT]; TILE]; TILE];
        for first in (0..TILE).step_by(LINES) {
            for vector in 0..ALIGNMENT / S::F64_LANES {
                let load = |run: &Run| bytemuck::cast_slice::<f64, S::f64s>(run)[vector];
                let mut sums = [[simd.splat_f64s(0.0); LINES]; TILE];
                for (r, weights) in self.x_weights.iter().enumerate() {
                    for j in 0..LINES {
                        let values = load(&self.x_values[r * self.x_strides[0] + (first + j) * self.x_strides[1]]);
                        for i in 0..TILE {
                            sums[i][j] = simd.mul_add_e_f64s(simd.splat_f64s(weights[i]), values, sums[i][j]);
                        }
                    }
                }
                for (weights, values) in self.y_weights.iter().zip(self.y_values) {
                    for i in 0..TILE {
                        for j in 0..LINES {
                            sums[i][j] =
                                simd.mul_add_e_f64s(simd.splat_f64s(weights[first + j]), load(&values[i]), sums[i][j]);
                        }
                    }
                }
                for (weights, values) in self.z_weights.iter().zip(self.z_values) {
                    for i in 0..TILE {
                        for j in 0..LINES {
                            sums[i][j] =
                                simd.mul_add_e_f64s(load(weights), simd.splat_f64s(values[i][first + j]), sums[i][j]);
                        }
                    }
                }
                for i in 0..TILE {
                    for j in 0..LINES {
                        bytemuck::cast_slice_mut::<f64, S::f64s>(&mut tile[i][first + j])[vector] = sums[i][j];
                    }
                }
            }
        }
        tile
    }
}
