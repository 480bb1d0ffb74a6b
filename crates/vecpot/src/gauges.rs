//! ∫A·C in all six gauges, with no A ever stored. Shared by the potbox crates; not a stable interface.
//!
//! A is a running integral K of a source field S, so ∫A·C is the product of S with the transposed integral of C. That
//! is found once, and serves both ends of the axis and any number of sources.

use std::array::from_fn;

use potbox_grid::lines::{Lines, Room, Rule, add_products, dot, map_slabs};
use potbox_grid::stencil::Stencil;
use potbox_grid::{Axis, Face, NormalField, Side};

use crate::devore::on_face;

/// A field by lines, with its normal component on the faces.
pub type Bounded<'a> = (&'a dyn Lines, &'a NormalField);

/// For each face's gauge, ∫A·C with A the vector potential of C itself, and with A that of `source`.
pub fn helicities(rule: &Rule, field: Bounded, source: Bounded) -> [[f64; 2]; 6] {
    let by_axis = Axis::ALL.map(|axis| along(rule, field, source, axis));
    Face::ALL.map(|face| by_axis[face.axis().index()][face.side() as usize])
}

/// What one sheet of lines along the axis gives, with each line weighted by its share of the face.
struct Sheet {
    /// For each source, ∫A·C from the low face, and what starting from the high face takes from that.
    products: [[f64; 2]; 2],
    /// The integral of C's two tangential components along each line.
    totals: [Vec<f64>; 2],
}

/// The same for the low and the high face of one axis.
pub(crate) fn along(
    rule: &Rule,
    (field, own_faces): Bounded,
    (source, source_faces): Bounded,
    w: Axis,
) -> [[f64; 2]; 2] {
    let (grid, [u, v]) = (field.grid(), w.others());
    let shape = grid.shape();
    let work = Work { rule, field, source, w, transposed: rule.cells[w.index()].transposed(shape[w.index()]) };
    let scratch =
        || Scratch { rooms: from_fn(|_| Room::on(grid)), line: vec![0.0; shape[2]], kept: Default::default() };
    let sheets = map_slabs(
        shape[u.index()],
        scratch,
        #[inline(always)]
        |scratch, index| if w == Axis::Z { work.vertical(index, scratch) } else { work.horizontal(index, scratch) },
    );
    let (across, down) = (&rule.weights[u.index()], &rule.weights[v.index()]);
    let integral = |side: Side, which: usize| {
        let face = Face::new(w, side);
        let start = on_face(&rule.cells, face, [own_faces, source_faces][which].face(face));
        let start = start.each_ref().map(|component| component.as_standard_layout());
        let of_sheet = |(index, sheet): (usize, &Sheet)| {
            let [from_low, shift] = sheet.products[which];
            let on_face =
                |c: usize| (0..down.len()).map(|n| down[n] * start[c][[index, n]] * sheet.totals[c][n]).sum::<f64>();
            across[index]
                * (w.handedness() * (from_low - f64::from(side == Side::High) * shift) + on_face(0) + on_face(1))
        };
        sheets.iter().enumerate().map(of_sheet).sum()
    };
    let (low, high) = rayon::join(
        || [0, 1].map(|which| integral(Side::Low, which)),
        || [0, 1].map(|which| integral(Side::High, which)),
    );
    [low, high]
}

struct Work<'a> {
    rule: &'a Rule,
    field: &'a dyn Lines,
    source: &'a dyn Lines,
    w: Axis,
    transposed: Stencil,
}

struct Scratch {
    rooms: [Vec<f64>; 4],
    line: Vec<f64>,
    /// C's two components, and their weighted sums over all that lies beyond each cell.
    kept: [Vec<f64>; 4],
}

/// Component c of A is this sign times the running integral of the other tangential component, times the handedness.
const SIGNS: [f64; 2] = [1.0, -1.0];

impl Work<'_> {
    /// A sheet of lines along x or y, which are handled side by side.
    #[inline(always)]
    fn horizontal(&self, index: usize, Scratch { rooms: [room, ..], line, kept }: &mut Scratch) -> Sheet {
        let (weights, heights, components) =
            (&self.rule.weights[self.w.index()], &self.rule.weights[2], self.w.others());
        let (nodes, nz) = (weights.len(), heights.len());
        let at = |node: usize| if self.w == Axis::X { [node, index] } else { [index, node] };
        kept.iter_mut().for_each(|sheet| sheet.resize(nodes * nz, 0.0));
        let (values, beyond) = kept.split_at_mut(2);
        let mut totals: [Vec<f64>; 2] = from_fn(|_| vec![0.0; nz]);
        for (node, c) in (0..nodes).rev().flat_map(|node| [(node, 0), (node, 1)]) {
            let found = self.field.line(components[c], at(node), room);
            values[c][node * nz..][..nz].copy_from_slice(found);
            beyond[c][node * nz..][..nz].copy_from_slice(&totals[c]);
            totals[c].iter_mut().zip(found).for_each(|(total, value)| *total += weights[node] * value);
        }
        let [mut own, mut mixed, mut shift] = from_fn(|_| vec![0.0; nz]);
        for (node, c) in (0..nodes).flat_map(|node| [(node, 0), (node, 1)]) {
            self.transposed.across_with(node, |cell| &beyond[c][cell * nz..][..nz], line);
            let source = self.source.line(components[1 - c], at(node), room);
            add_products(&mut own, SIGNS[c], line, &values[1 - c][node * nz..][..nz]);
            add_products(&mut mixed, SIGNS[c], line, source);
            add_products(&mut shift, SIGNS[c] * weights[node], &totals[c], source);
        }
        // For C itself the two components' shifts cancel.
        Sheet { products: [[dot(&own, heights), 0.0], [dot(&mixed, heights), dot(&shift, heights)]], totals }
    }

    /// The vertical lines of one slab.
    #[inline(always)]
    fn vertical(
        &self,
        i: usize,
        Scratch { rooms: [a, b, c, d], line, kept: [beyond_x, beyond_y, ..] }: &mut Scratch,
    ) -> Sheet {
        let (across, weights) = (&self.rule.weights[1], &self.rule.weights[2]);
        let nz = weights.len();
        let [mut own, mut mixed, mut shift] = from_fn(|_| vec![0.0; nz]);
        let mut totals: [Vec<f64>; 2] = Default::default();
        [&mut *beyond_x, &mut *beyond_y].into_iter().for_each(|sums| sums.resize(nz, 0.0));
        for (j, &share) in across.iter().enumerate() {
            let values = [self.field.line(Axis::X, [i, j], a), self.field.line(Axis::Y, [i, j], b)];
            let sources = [self.source.line(Axis::X, [i, j], c), self.source.line(Axis::Y, [i, j], d)];
            let mut sums = [0.0; 2];
            let terms = weights.iter().zip(values[0].iter().zip(values[1]));
            for ((x, y), (weight, (along_x, along_y))) in beyond_x.iter_mut().zip(beyond_y.iter_mut()).zip(terms).rev()
            {
                [*x, *y] = sums;
                sums = [sums[0] + weight * along_x, sums[1] + weight * along_y];
            }
            for (c, beyond) in [&*beyond_x, &*beyond_y].into_iter().enumerate() {
                self.transposed.along(&beyond[..nz - 1], line);
                add_products(&mut own, SIGNS[c] * share, line, values[1 - c]);
                add_products(&mut mixed, SIGNS[c] * share, line, sources[1 - c]);
                add_products(&mut shift, SIGNS[c] * share * sums[c], weights, sources[1 - c]);
                totals[c].push(sums[c]);
            }
        }
        let [own, mixed, shift] = [own, mixed, shift].map(|sums| sums.iter().sum());
        Sheet { products: [[own, 0.0], [mixed, shift]], totals }
    }
}
