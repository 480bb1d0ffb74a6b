//! Outputs at arbitrary points.
//!
//! Each face's series is summed on its own, in layers of distance from it. A layer with few points sums the modes at
//! each. One with many interpolates from planes, as a non-uniform FFT does.

mod depth;
mod direct;
mod kernel;
mod layer;
mod splines;

use potbox_grid::{Face, Side, memory};
use potbox_runtime::parallel::for_each_with_scratch;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::modes::Basis::Sine;
use crate::terms::{Output, Term};
use crate::{Error, Series};
use kernel::{Quad, Weights, on_quads};
use layer::{Crowd, Layer};

/// Points are taken in tiles of this many cells a side, so that neighbours find their planes in the cache.
const TILE: f64 = 16.0;
/// The points of one task.
const CHUNK: usize = 2048;
/// The first layer is this many of the face's cells deep, and each of the others ends this many times further out.
const FIRST_LAYER: f64 = 8.0;
const LAYER_RATIO: f64 = 2.0;

/// Up to three outputs: one scalar, or the components of one vector.
type Values = [f64; 3];
/// A key to sort by, and a place in a list of points.
type Entry = (u64, usize);
/// Where each layer of a face ends, and its plan if planes are worth making.
type Layers = Vec<(f64, Option<Layer>)>;

pub(crate) fn evaluate(series: &Series, outputs: &[Output], points: &[[f64; 3]]) -> Result<Vec<Values>, Error> {
    let grid = &series.grid;
    let given: Vec<[f64; 3]> = points.iter().map(|&point| grid.offset_of(point)).collect::<Result<_, _>>()?;
    let per_tile = grid.spacing().map(|spacing| 1.0 / (TILE * spacing));
    let tile = |offset: &[f64; 3]| (0..3).fold(0, |key, a| key << 21 | (offset[a] * per_tile[a]) as u64);
    let order = sorted(given.iter().map(tile).zip(0..).collect());
    let offsets: Vec<[f64; 3]> = order.iter().map(|&(_, index)| given[index]).collect();

    let shares =
        Face::ALL.map(|face| Share { series, face, terms: std::array::from_fn(|n| outputs.get(n)?.term(face.axis())) });
    let (mut sums, mut layers) = (Vec::new(), <[Layers; 6]>::default());
    rayon::scope(|scope| {
        for (share, layers) in shares.iter().zip(&mut layers) {
            scope.spawn(|_| *layers = share.layers(&offsets));
        }
        let background = |&offset: &[f64; 3]| {
            std::array::from_fn(|n| outputs.get(n).map_or(0.0, |output| output.of(&series.background).at(offset)))
        };
        sums = offsets.iter().map(background).collect();
    });
    // One more quad, to align them. Summing at each point is slower, but needs no such memory.
    let quads = layers.iter().map(memory_of).max().unwrap_or(0) + 1;
    let mut memory = memory::zeros(quads * size_of::<Quad>() / size_of::<f64>()).unwrap_or_default();
    let memory: &mut [Quad] = bytemuck::pod_align_to_mut(memory.as_slice_mut().unwrap_or_default()).1;
    for (share, mut layers) in shares.iter().zip(layers) {
        if memory_of(&layers) > memory.len() {
            layers = vec![(f64::INFINITY, None)];
        }
        direct::add(share, &sorted(share.interpolate(&layers, memory, &offsets, &mut sums)), &offsets, &mut sums);
    }
    let mut values = given;
    order.into_iter().zip(sums).for_each(|((_, index), sums)| values[index] = sums);
    Ok(values)
}

/// The quads in all the tables of a face, and in the room to fill them.
fn memory_of(layers: &Layers) -> usize {
    let each = || layers.iter().flat_map(|(_, layer)| layer).map(Layer::memory);
    each().map(|[table, _]| table).sum::<usize>() + each().map(|[_, room]| room).max().unwrap_or(0)
}

fn sorted(mut entries: Vec<Entry>) -> Vec<Entry> {
    entries.par_sort_unstable();
    entries
}

/// What one face adds to the outputs.
struct Share<'a> {
    series: &'a Series,
    face: Face,
    terms: [Option<Term>; 3],
}

impl Share<'_> {
    /// A point's offsets along the two axes of the face, and its distance from it.
    #[inline(always)]
    fn placer(&self) -> impl Fn(&[f64; 3]) -> [f64; 3] + use<> {
        let ([u, v], w) = (self.face.axis().others().map(|axis| axis.index()), self.face.axis().index());
        let position = if self.face.side() == Side::Low { 0.0 } else { self.series.grid.lengths()[w] };
        move |offset| [offset[u], offset[v], (offset[w] - position).abs()]
    }

    /// The highest power of q that a term is divided by. That term's sum with plain cosines gives all the others, as
    /// its slopes.
    fn divisions(&self) -> usize {
        self.terms.iter().flatten().map(|term| term.divisions).max().unwrap_or(0)
    }

    fn layers(&self, offsets: &[[f64; 3]]) -> Layers {
        let (grid, w) = (&self.series.grid, self.face.axis());
        let [du, dv] = w.others().map(|axis| grid.spacing()[axis.index()]);
        let ends = std::iter::successors(Some(FIRST_LAYER * du.min(dv)), |end| Some(LAYER_RATIO * end));
        let mut ends: Vec<f64> = ends.take_while(|end| 1.5 * end < grid.lengths()[w.index()]).collect();
        ends.push(f64::INFINITY);

        let (mut crowds, place) = (vec![Crowd::default(); ends.len()], self.placer());
        let (cutoffs, cost) = (&self.series.faces[self.face.index()].cutoffs, direct::cost(self));
        for [_, _, distance] in offsets.iter().map(place) {
            let layer = ends.iter().filter(|&&end| end <= distance).count();
            crowds[layer].add(distance, cost(cutoffs.at(distance)));
        }
        ends.into_iter().zip(crowds).map(|(end, crowd)| (end, Layer::new(self, &crowd))).collect()
    }

    /// Adds the share at the points that planes serve, and returns the others, by distance.
    fn interpolate(
        &self,
        layers: &Layers,
        mut memory: &mut [Quad],
        offsets: &[[f64; 3]],
        sums: &mut [Values],
    ) -> Vec<Entry> {
        let mut tables = Vec::new();
        for (end, layer) in layers {
            let table = memory.split_off_mut(..layer.as_ref().map_or(0, |layer| layer.memory()[0])).unwrap_or_default();
            layer.iter().for_each(|layer| layer.fill(self, table, memory));
            tables.push((*end, layer.as_ref(), &*table));
        }
        let mut left = vec![Vec::new(); offsets.len().div_ceil(CHUNK)];
        let tasks = offsets.chunks(CHUNK).zip(sums.chunks_mut(CHUNK)).zip(&mut left).enumerate();
        for_each_with_scratch(tasks, Default::default, |weights, (chunk, ((offsets, sums), left))| {
            on_quads(Task { share: self, layers: &tables, first: CHUNK * chunk, offsets, sums, left, weights });
        });
        left.concat()
    }
}

struct Task<'a> {
    share: &'a Share<'a>,
    layers: &'a [(f64, Option<&'a Layer>, &'a [Quad])],
    first: usize,
    offsets: &'a [[f64; 3]],
    sums: &'a mut [Values],
    left: &'a mut Vec<Entry>,
    weights: &'a mut [Weights; 3],
}

impl WithSimd for Task<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Task { share, layers, first, offsets, sums, left, weights } = self;
        // Each output's place in what a layer gives, and its factor. A sine, or a power of q, is minus a slope.
        let picks = share.terms.map(|term| {
            let Some(term) = term else { return (0, 0.0) };
            let sign = term.signs[share.face.side() as usize];
            match term.bases {
                [Sine, _] => (1, -sign),
                [_, Sine] => (2, -sign),
                _ if term.divisions < share.divisions() => (3, -sign),
                _ => (0, sign),
            }
        });
        let place = share.placer();
        for (index, (offset, sums)) in offsets.iter().zip(sums).enumerate() {
            let at = place(offset);
            match layers[layers.iter().filter(|layer| layer.0 <= at[2]).count()] {
                (_, Some(layer), table) if layer.serves(at) => {
                    let found = layer.at(simd, table, at, weights);
                    sums.iter_mut().zip(picks).for_each(|(sum, (which, factor))| *sum += factor * found[which]);
                }
                _ => left.push((at[2].to_bits(), first + index)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use potbox_grid::{Axis, Grid, NormalField};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::Plan;

    fn scatter(seed: f64) -> f64 {
        (43758.5453 * seed.sin()).fract().abs()
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

        /// The tail has no plain sum, so the planes are held to the sums at each point.
        #[test]
        fn planes_keep_the_tolerance_beside_the_edges(
            shape in prop::array::uniform3(3..40usize),
            spacing in prop::array::uniform3(0.4..2.0f64),
            unit in -25..25,
            digits in 2..11,
            noise in prop::sample::select(vec![0.0, 1e-3, 1.0]),
            face in 0..6usize,
            kind in 0..3usize,
        ) {
            let grid = Grid::new(shape, spacing.map(|spacing| spacing * 10f64.powi(unit))).unwrap();
            let (lengths, tolerance, face) = (grid.lengths(), 0.1f64.powi(digits), Face::ALL[face]);
            let faces = NormalField::from_fn(&grid, |point| {
                let [x, y, z] = [0, 1, 2].map(|a| point[a] / lengths[a]);
                [(3.0 * x + y).sin() + z * z + noise * scatter(1e3 * x + 2e3 * y + 3e3 * z); 3]
            })
            .unwrap();
            let plan = Plan::high_order(&grid, tolerance).unwrap();
            let coefficients = Face::ALL
                .map(|face| plan.transform(face, faces.face(face)).unwrap().coefficients(faces.face(face)).unwrap());
            let series = Series::new(&plan, coefficients, faces.peak()).unwrap();
            let output = |axis| [Output::Field(axis), Output::Potential, Output::VectorPotential(axis)][kind];
            let share = Share { series: &series, face, terms: Axis::ALL.map(|axis| output(axis).term(face.axis())) };

            // Crowded towards the faces and edges, with some right on them.
            let along = |index: usize, a: usize| {
                let depth = (1.05 * scatter((3 * index + a) as f64) - 0.05).max(0.0).powi(3);
                lengths[a] * if index >> a & 1 == 0 { depth } else { 1.0 - depth }
            };
            let few: Vec<[f64; 3]> = (0..400).map(|index| [0, 1, 2].map(|a| along(index, a))).collect();
            let layers = share.layers(&few.repeat(2000));
            prop_assert!(layers[0].1.is_some());

            let [mut found, mut expected] = [(); 2].map(|()| vec![Values::default(); few.len()]);
            let left = share.interpolate(&layers, &mut vec![Quad::default(); memory_of(&layers)], &few, &mut found);
            prop_assert!(left.len() < few.len() * 3 / 4);
            direct::add(&share, &sorted(left), &few, &mut found);
            let all = few.iter().map(share.placer()).map(|at| at[2].to_bits()).zip(0..).collect();
            direct::add(&share, &sorted(all), &few, &mut expected);
            let longest = if kind == 0 { 1.0 } else { lengths.into_iter().fold(0.0, f64::max) };
            for (index, (found, expected)) in found.as_flattened().iter().zip(expected.as_flattened()).enumerate() {
                let error = (found - expected).abs() / (tolerance * faces.peak() * longest);
                prop_assert!(error < 1.0 / 3.0, "{error} tolerances at {:?}", few[index / 3]);
            }
        }
    }
}
