//! ∫A·C over one sheet of lines, from the values on one vertical line after another.
//!
//! A is a running integral K of a source field S, so ∫A·C is the product of S with the transposed integral of C. That
//! is found once, and serves both ends of the axis and any number of sources.

use std::array::from_fn;

use potbox_grid::columns::{Rule, Scratch, dot};
use potbox_grid::stencil::Stencil;
use potbox_grid::{Axis, Grid};

/// The two components of C across the axis of integration, and those of the source.
pub(crate) type Tangential<'a> = [[&'a [f64]; 2]; 2];

/// A rule, with the transpose of its integrals over the cells of one axis.
pub(crate) struct Transposed<'a> {
    rule: &'a Rule,
    stencil: Stencil,
    /// On the way down the axis, the node at which each one can be added: when all the cells that use it have been seen.
    ready: Vec<usize>,
    /// The lines that must be kept for that.
    kept: usize,
}

impl<'a> Transposed<'a> {
    pub fn new(rule: &'a Rule, w: Axis) -> Self {
        let nodes = rule.weights[w.index()].len();
        let (stencil, mut ready, mut kept) = (rule.cells[w.index()].transposed(nodes), vec![nodes; nodes + 1], 1);
        for node in (0..nodes).rev() {
            let (first, weights) = stencil.row(node);
            ready[node] = ready[node + 1].min(if weights.is_empty() { node } else { first.min(node) });
            kept = kept.max((first + weights.len()).max(node + 1) - ready[node]);
        }
        Self { rule, stencil, ready, kept: if w == Axis::Z { 1 } else { kept } }
    }
}

/// What one sheet of lines along the axis gives by one rule, with each line weighted by its share of the sheet.
pub(crate) struct Sheet {
    /// For each source, ∫A·C from the low face, and what starting from the high face takes from that.
    pub products: [[f64; 2]; 2],
    /// The integral of C's two tangential components along each line.
    pub totals: [Vec<f64>; 2],
}

/// The sums of a sheet in the making. It takes the vertical lines in falling order.
pub(crate) struct Sums<'a> {
    w: Axis,
    rules: &'a [Transposed<'a>],
    by_rule: Vec<ByRule>,
    /// For a horizontal axis, the last `kept` lines of the four components.
    last: Rows,
    kept: usize,
    /// The transposed integrals of C's two components.
    integrals: Rows,
}

struct ByRule {
    /// By height: ∫A·C with C as the source, and with S. Then the integrals of S's components, or along z their
    /// products with those of C.
    sums: Rows,
    /// The weighted sums of C's components beyond each cell: the last few of a horizontal axis, or all along z.
    beyond: Rows,
    totals: [Vec<f64>; 2],
    /// The nodes from this one up have been added.
    done: usize,
}

/// Vertical lines that start on cache lines, and fall on different cache sets.
struct Rows {
    values: Scratch,
    nz: usize,
}

impl Rows {
    fn new(count: usize, nz: usize) -> Self {
        Self { values: Scratch::of(count * Self::stride(nz)), nz }
    }

    #[inline(always)]
    fn stride(nz: usize) -> usize {
        8 * (nz.div_ceil(8) | 1)
    }

    #[inline(always)]
    fn row(&self, index: usize) -> &[f64] {
        &self.values[index * Self::stride(self.nz)..][..self.nz]
    }

    #[inline(always)]
    fn rows_mut<const N: usize>(&mut self, first: usize) -> [&mut [f64]; N] {
        let (nz, mut rest) = (self.nz, &mut self.values[first * Self::stride(self.nz)..]);
        from_fn(|_| &mut rest.split_off_mut(..Self::stride(nz)).unwrap_or_default()[..nz])
    }
}

impl<'a> Sums<'a> {
    pub fn new(grid: &Grid, w: Axis, rules: &'a [Transposed<'a>]) -> Self {
        let ([_, ny, nz], kept) = (grid.shape(), rules.iter().map(|rule| rule.kept).max().unwrap_or(1));
        let by_rule = |_| ByRule {
            sums: Rows::new(4, nz),
            beyond: Rows::new(2 * kept, nz),
            totals: from_fn(|_| vec![0.0; if w == Axis::Z { ny } else { nz }]),
            done: grid.shape()[w.index()],
        };
        Self {
            w,
            rules,
            by_rule: rules.iter().map(by_rule).collect(),
            last: Rows::new(4 * kept, nz),
            kept,
            integrals: Rows::new(2, nz),
        }
    }

    /// Adds the vertical line at a node of the horizontal axis that the sheet spans.
    #[inline(always)]
    pub fn add(&mut self, node: usize, lines: Tangential) {
        if self.w == Axis::Z { self.add_along(node, lines) } else { self.add_across(node, lines) }
    }

    /// The lines of integration are horizontal, and handled side by side.
    #[inline(always)]
    fn add_across(&mut self, node: usize, lines: Tangential) {
        let slot = |node: usize| (node as u32 % self.kept as u32) as usize;
        for (kept, line) in self.last.rows_mut::<4>(4 * slot(node)).into_iter().zip(lines.as_flattened()) {
            kept.copy_from_slice(line);
        }
        for (Transposed { rule, stencil, ready, .. }, ByRule { sums, beyond, totals, done }) in
            self.rules.iter().zip(&mut self.by_rule)
        {
            let weight = rule.weights[self.w.index()][node];
            let [own, mixed, source_totals @ ..] = sums.rows_mut::<4>(0);
            for (c, (beyond, source_total)) in
                beyond.rows_mut::<2>(2 * slot(node)).into_iter().zip(source_totals).enumerate()
            {
                for ((beyond, total), value) in beyond.iter_mut().zip(&mut totals[c]).zip(lines[0][c]) {
                    (*beyond, *total) = (*total, *total + weight * value);
                }
                source_total.iter_mut().zip(lines[1][c]).for_each(|(total, value)| *total += weight * value);
            }
            while *done > 0 && ready[*done - 1] >= node {
                *done -= 1;
                for (c, integral) in self.integrals.rows_mut::<2>(0).into_iter().enumerate() {
                    stencil.across_with(*done, |cell| beyond.row(2 * slot(cell) + c), integral);
                }
                let lines = from_fn(|n| from_fn(|c| self.last.row(4 * slot(*done) + 2 * n + c)));
                add_crosses([own, mixed], 1.0, from_fn(|c| self.integrals.row(c)), lines);
            }
        }
    }

    /// The line of integration is the vertical line itself.
    #[inline(always)]
    fn add_along(&mut self, j: usize, lines: Tangential) {
        for (Transposed { rule, stencil, .. }, ByRule { sums, beyond, totals, .. }) in
            self.rules.iter().zip(&mut self.by_rule)
        {
            let ([beyond_x, beyond_y], mut total) = (beyond.rows_mut(0), [0.0; 2]);
            let terms = rule.weights[2].iter().zip(lines[0][0].iter().zip(lines[0][1]));
            for ((x, y), (weight, (along_x, along_y))) in beyond_x.iter_mut().zip(beyond_y).zip(terms).rev() {
                [*x, *y] = total;
                total = [total[0] + weight * along_x, total[1] + weight * along_y];
            }
            for (c, integral) in self.integrals.rows_mut::<2>(0).into_iter().enumerate() {
                stencil.along(&beyond.row(c)[..integral.len() - 1], integral);
                totals[c][j] = total[c];
            }
            let ([own, mixed, shift], share) = (sums.rows_mut(0), rule.weights[1][j]);
            add_crosses([own, mixed], share, from_fn(|c| self.integrals.row(c)), lines);
            for (shift, (x, y)) in shift.iter_mut().zip(lines[1][0].iter().zip(lines[1][1])) {
                *shift += share * total[0] * y - share * total[1] * x;
            }
        }
    }

    /// The sheet by each rule.
    pub fn finish(self) -> Vec<Sheet> {
        let of_rule = |(Transposed { rule, .. }, ByRule { sums, totals, .. }): (&Transposed, ByRule)| {
            let heights = &rule.weights[2];
            // For C itself the two components' shifts cancel.
            let [own, mixed, shift] = if self.w == Axis::Z {
                [sums.row(0).iter().sum(), sums.row(1).iter().sum(), dot(sums.row(2), heights)]
            } else {
                let shift = |k: usize| heights[k] * (totals[0][k] * sums.row(3)[k] - totals[1][k] * sums.row(2)[k]);
                [dot(sums.row(0), heights), dot(sums.row(1), heights), (0..heights.len()).map(shift).sum()]
            };
            Sheet { products: [[own, 0.0], [mixed, shift]], totals }
        };
        self.rules.iter().zip(self.by_rule).map(of_rule).collect()
    }
}

/// A component of A is ± the running integral of the other one of the source, which makes each product a cross.
#[inline(always)]
fn add_crosses(sums: [&mut [f64]; 2], weight: f64, [u, v]: [&[f64]; 2], sources: Tangential) {
    for (sums, [source_u, source_v]) in sums.into_iter().zip(sources) {
        for ((sum, (u, v)), (source_u, source_v)) in
            sums.iter_mut().zip(u.iter().zip(v)).zip(source_u.iter().zip(source_v))
        {
            *sum += weight * (u * source_v - v * source_u);
        }
    }
}
