//! ∫A·C in all six gauges, with no A ever stored. Shared by the potbox crates; not a stable interface.
//!
//! A is a running integral K of a source field S, so ∫A·C is the product of S with the transposed integral of C. That
//! is found once, and serves both ends of the axis and any number of sources.

use std::array::from_fn;

use potbox_grid::lines::{Lines, Room, Rule, add_products, dot, map_slabs};
use potbox_grid::stencil::Stencil;
use potbox_grid::{Axis, Face, NormalField, Side};
use rayon::prelude::*;

use crate::devore::on_face;

/// A field by lines, with its normal component on the faces.
pub type Bounded<'a> = (&'a dyn Lines, &'a NormalField);

/// The rules after the first are applied to at most about this many sheets, beside those near the faces.
const SAMPLED_SHEETS: usize = 40;
/// Beyond this many sheets from a face, all rules have the same weights.
const NEAR_A_FACE: usize = 12;

/// For each rule and each face's gauge, ∫A·C with A the vector potential of C itself, and with A that of `source`.
///
/// The rules after the first serve to judge its error. On a large grid, their change from it is sampled.
pub fn helicities(rules: &[&Rule], field: Bounded, source: Bounded) -> Vec<[[f64; 2]; 6]> {
    let by_axis = Axis::ALL.map(|axis| along(rules, field, source, axis));
    (0..rules.len())
        .map(|rule| Face::ALL.map(|face| by_axis[face.axis().index()][rule][face.side() as usize]))
        .collect()
}

/// What one sheet of lines along the axis gives by one rule, with each line weighted by its share of the sheet.
#[derive(Default)]
struct Sheet {
    /// For each source, ∫A·C from the low face, and what starting from the high face takes from that.
    products: [[f64; 2]; 2],
    /// The integral of C's two tangential components along each line.
    totals: [Vec<f64>; 2],
}

/// The same for the low and the high face of one axis.
pub(crate) fn along(
    rules: &[&Rule],
    (field, own_faces): Bounded,
    (source, source_faces): Bounded,
    w: Axis,
) -> Vec<[[f64; 2]; 2]> {
    let (grid, [u, v]) = (field.grid(), w.others());
    let shape = grid.shape();
    let transposed: Vec<Stencil> =
        rules.iter().map(|rule| rule.cells[w.index()].transposed(shape[w.index()])).collect();
    let work = Work { rules, field, source, w, transposed };
    let sheets = map_slabs(
        shape[u.index()],
        || Scratch { rooms: from_fn(|_| Room::on(grid)), line: vec![0.0; shape[2]], kept: Default::default() },
        #[inline(always)]
        |scratch, index| {
            let rules = if sample_for(index, shape[u.index()]) == index { rules.len() } else { 1 };
            if w == Axis::Z { work.vertical(index, rules, scratch) } else { work.horizontal(index, rules, scratch) }
        },
    );
    // By sheet, for each rule, side and source. A sheet that a rule skipped has NaN.
    let by_sheet = |task: usize| -> Vec<f64> {
        let (rule, side, which) = (task / 4, Side::ALL[task / 2 % 2], task % 2);
        let (face, down) = (Face::new(w, side), &rules[rule].weights[v.index()]);
        let normal = [own_faces, source_faces][which].face(face);
        let start = normal.iter().any(|&value| value != 0.0).then(|| on_face(&rules[rule].cells, face, normal));
        let of_sheet = |(index, sheet): (usize, &Vec<Sheet>)| {
            let Some(Sheet { products, totals }) = sheet.get(rule) else { return f64::NAN };
            let terms = start.iter().flatten().zip(totals).flat_map(|(start, totals)| {
                start
                    .row(index)
                    .into_iter()
                    .zip(totals)
                    .zip(down)
                    .map(|((start, total), weight)| weight * start * total)
            });
            w.handedness() * (products[which][0] - f64::from(side == Side::High) * products[which][1])
                + terms.sum::<f64>()
        };
        sheets.iter().enumerate().map(of_sheet).collect()
    };
    let found: Vec<Vec<f64>> = (0..4 * rules.len()).into_par_iter().map(by_sheet).collect();
    let integral = |rule: usize, task: usize| {
        let (first, own) = (&found[task], &found[4 * rule + task]);
        let value = |index: usize| {
            let sample = sample_for(index, first.len());
            first[index] + (own[sample] - first[sample])
        };
        rules[rule].weights[u.index()].iter().enumerate().map(|(index, weight)| weight * value(index)).sum()
    };
    (0..rules.len()).map(|rule| [[0, 1], [2, 3]].map(|tasks| tasks.map(|task| integral(rule, task)))).collect()
}

/// The sheet that stands in for this one. The choice is the same from both ends.
fn sample_for(index: usize, sheets: usize) -> usize {
    let (depth, stride) = (index.min(sheets - 1 - index), (sheets / SAMPLED_SHEETS).max(1));
    let sample = depth.checked_sub(NEAR_A_FACE).map_or(depth, |beyond| depth - beyond % stride + stride / 2);
    let sample = sample.min((sheets - 1) / 2);
    if depth == index { sample } else { sheets - 1 - sample }
}

struct Work<'a> {
    rules: &'a [&'a Rule],
    field: &'a dyn Lines,
    source: &'a dyn Lines,
    w: Axis,
    transposed: Vec<Stencil>,
}

struct Scratch {
    rooms: [Vec<f64>; 4],
    line: Vec<f64>,
    /// On a sheet: the two components of C, then those of the source, then C's weighted sums beyond each cell.
    kept: [Vec<f64>; 5],
}

/// Component c of A is this sign times the running integral of the other tangential component, times the handedness.
const SIGNS: [f64; 2] = [1.0, -1.0];

impl Work<'_> {
    /// A sheet of lines along x or y, which are handled side by side.
    #[inline(always)]
    fn horizontal(
        &self,
        index: usize,
        rules: usize,
        Scratch { rooms: [room, ..], line, kept }: &mut Scratch,
    ) -> Vec<Sheet> {
        let (nodes, nz) = (self.field.grid().shape()[self.w.index()], line.len());
        kept.iter_mut().for_each(|sheet| sheet.resize(nodes * nz, 0.0));
        let (values, beyond) = kept.split_at_mut(4);
        for node in 0..nodes {
            let at = if self.w == Axis::X { [node, index] } else { [index, node] };
            for (n, sheet) in values.iter_mut().enumerate() {
                let found = [self.field, self.source][n / 2].line(self.w.others()[n % 2], at, room);
                sheet[node * nz..][..nz].copy_from_slice(found);
            }
        }
        let mut sheets = Vec::new();
        for (rule, transposed) in self.rules[..rules].iter().zip(&self.transposed) {
            let (weights, heights) = (&rule.weights[self.w.index()], &rule.weights[2]);
            let [mut own, mut mixed, mut shift] = from_fn(|_| vec![0.0; nz]);
            let mut totals: [Vec<f64>; 2] = from_fn(|_| vec![0.0; nz]);
            for (c, total) in totals.iter_mut().enumerate() {
                let rows = beyond[0].chunks_exact_mut(nz).zip(values[c].chunks_exact(nz)).zip(weights);
                for ((beyond, values), weight) in rows.rev() {
                    for ((beyond, total), value) in beyond.iter_mut().zip(total.iter_mut()).zip(values) {
                        (*beyond, *total) = (*total, *total + weight * value);
                    }
                }
                let rows = values[1 - c].chunks_exact(nz).zip(values[3 - c].chunks_exact(nz));
                for (node, (partner, source)) in rows.enumerate() {
                    transposed.across_with(node, |cell| &beyond[0][cell * nz..][..nz], line);
                    add_products(&mut own, SIGNS[c], line, partner);
                    add_products(&mut mixed, SIGNS[c], line, source);
                    add_products(&mut shift, SIGNS[c] * weights[node], total, source);
                }
            }
            // For C itself the two components' shifts cancel.
            let products = [[dot(&own, heights), 0.0], [dot(&mixed, heights), dot(&shift, heights)]];
            sheets.push(Sheet { products, totals });
        }
        sheets
    }

    /// The vertical lines of one slab.
    #[inline(always)]
    fn vertical(&self, i: usize, rules: usize, scratch: &mut Scratch) -> Vec<Sheet> {
        let Scratch { rooms: [a, b, c, d], line, kept: [beyond_x, beyond_y, ..] } = scratch;
        let [_, ny, nz] = self.field.grid().shape();
        let mut sheets: Vec<Sheet> = (0..rules).map(|_| Sheet::default()).collect();
        [&mut *beyond_x, &mut *beyond_y].into_iter().for_each(|sums| sums.resize(nz, 0.0));
        for j in 0..ny {
            let values = [self.field.line(Axis::X, [i, j], a), self.field.line(Axis::Y, [i, j], b)];
            let sources = [self.source.line(Axis::X, [i, j], c), self.source.line(Axis::Y, [i, j], d)];
            for ((rule, transposed), sheet) in self.rules.iter().zip(&self.transposed).zip(&mut sheets) {
                let (weights, mut sums) = (&rule.weights[2], [0.0; 2]);
                let terms = weights.iter().zip(values[0].iter().zip(values[1]));
                for ((x, y), (weight, (along_x, along_y))) in
                    beyond_x.iter_mut().zip(beyond_y.iter_mut()).zip(terms).rev()
                {
                    [*x, *y] = sums;
                    sums = [sums[0] + weight * along_x, sums[1] + weight * along_y];
                }
                for (c, beyond) in [&*beyond_x, &*beyond_y].into_iter().enumerate() {
                    transposed.along(&beyond[..nz - 1], line);
                    let share = SIGNS[c] * rule.weights[1][j];
                    sheet.products[0][0] += share * dot(line, values[1 - c]);
                    sheet.products[1][0] += share * dot(line, sources[1 - c]);
                    sheet.products[1][1] += share * sums[c] * dot(weights, sources[1 - c]);
                    sheet.totals[c].push(sums[c]);
                }
            }
        }
        sheets
    }
}
