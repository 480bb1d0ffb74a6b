//! ∫A·C in all six gauges, with no A ever stored.

use potbox_grid::columns::{Columns, Rule, Scratch, Visitor, for_each_column, map_slabs, pair_at};
use potbox_grid::{Axis, Face, Grid, NormalField, Side};

use crate::devore::on_face;
use crate::sheets::{Sheet, Sums, Transposed};

/// A field by lines, with its normal component on the faces.
pub type Bounded<'a> = (&'a dyn Columns, &'a NormalField);

/// The rules after the first are applied to at most about this many sheets, beside those near the faces.
const SAMPLED_SHEETS: usize = 40;
/// Beyond this many sheets from a face, all rules have the same weights.
const NEAR_A_FACE: usize = 12;

/// ∫A·C in one gauge, for two choices of A.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Linkings {
    /// With A the vector potential of C itself.
    pub own: f64,
    /// With A that of the source.
    pub with_source: f64,
}

/// For each rule, the linkings of the field C in the gauge of each of [`Face::ALL`]. A periodic axis has no faces,
/// and repeats those of another.
///
/// The rules after the first serve to judge its error. On a large grid, their change from it is sampled. The
/// visitor sees every column of both fields on the way, which spares it a pass of its own.
pub fn helicities(rules: &[&Rule], field: Bounded, source: Bounded, visit: Visitor) -> Vec<[Linkings; 6]> {
    let walls = Vec::from_iter(Axis::ALL.into_iter().filter(|&axis| !field.0.grid().is_periodic(axis)));
    let (x, others) = walls.split_at(usize::from(walls[0] == Axis::X));
    let mut by_axis = if x.is_empty() { Vec::new() } else { along(rules, field, source, x, None) };
    if others.is_empty() {
        for_each_column([field.0, source.0], visit);
    } else {
        by_axis.extend(along(rules, field, source, others, Some(visit)));
    }
    let of_axis = |axis: Axis| &by_axis[walls.iter().position(|&wall| wall == axis).unwrap_or(walls.len() - 1)];
    (0..rules.len()).map(|rule| Face::ALL.map(|face| of_axis(face.axis())[rule][face.side() as usize])).collect()
}

/// The same by axis, rule and side, from one pass. The axes are x alone, or else y, z or both.
pub(crate) fn along(
    rules: &[&Rule],
    (field, own_faces): Bounded,
    (source, source_faces): Bounded,
    axes: &[Axis],
    visit: Option<Visitor>,
) -> Vec<Vec<[Linkings; 2]>> {
    let (grid, across) = (field.grid(), axes[0].others()[0].index());
    let (sheets, nodes) = (grid.shape()[across], grid.shape()[1 - across]);
    let transposed = |&w: &Axis| rules.iter().map(|rule| Transposed::new(rule, w)).collect();
    let transposed: Vec<Vec<Transposed>> = axes.iter().map(transposed).collect();
    let wanted = Axis::ALL.map(|component| visit.is_some() || axes.iter().any(|&w| w != component));
    let sheets: Vec<Vec<Vec<Sheet>>> = map_slabs(
        sheets,
        || [(); 3].map(|()| [(); 2].map(|()| Scratch::on(grid))),
        #[inline(always)]
        |scratches, index| {
            let used = if sample_for(index, grid, Axis::ALL[across]) == index { rules.len() } else { 1 };
            let mut sums: Vec<Sums> =
                axes.iter().zip(&transposed).map(|(&w, rules)| Sums::new(grid, w, &rules[..used])).collect();
            for node in (0..nodes).rev() {
                let at = if across == 0 { [index, node] } else { [node, index] };
                let pair = pair_at([field, source], wanted, at, scratches);
                visit.iter().for_each(|visit| visit(at, pair));
                for (sums, w) in sums.iter_mut().zip(axes) {
                    sums.add(node, pair.map(|lines| w.others().map(|component| lines[component.index()])));
                }
            }
            sums.into_iter().map(Sums::finish).collect()
        },
    );
    let of_axis = |(place, &w): (usize, &Axis)| {
        over_sheets(rules, [own_faces, source_faces], w, &sheets.iter().map(|sheet| &*sheet[place]).collect::<Vec<_>>())
    };
    axes.iter().enumerate().map(of_axis).collect()
}

/// Adds up the sheets of one axis, with what A has on the face that it starts from.
fn over_sheets(rules: &[&Rule], faces: [&NormalField; 2], w: Axis, sheets: &[&[Sheet]]) -> Vec<[Linkings; 2]> {
    let [u, v] = w.others();
    // By sheet, for each rule, side and source. A sheet that a rule skipped has NaN.
    let by_sheet = |task: usize| -> Vec<f64> {
        let (rule, side, which) = (task / 4, Side::ALL[task / 2 % 2], task % 2);
        let (face, down) = (Face::new(w, side), &rules[rule].weights[v.index()]);
        let normal = faces[which].face(face);
        let start = normal
            .iter()
            .any(|&value| value != 0.0)
            .then(|| on_face(faces[0].grid(), &rules[rule].cells, face, normal));
        let of_sheet = |(index, sheet): (usize, &&[Sheet])| {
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
    let found: Vec<Vec<f64>> = map_slabs(4 * rules.len(), || (), |(), task| by_sheet(task));
    let integral = |rule: usize, task: usize| {
        let (first, own) = (&found[task], &found[4 * rule + task]);
        let value = |index: usize| {
            let sample = sample_for(index, faces[0].grid(), u);
            first[index] + (own[sample] - first[sample])
        };
        rules[rule].weights[u.index()].iter().enumerate().map(|(index, weight)| weight * value(index)).sum()
    };
    let linkings = |rule, task| Linkings { own: integral(rule, task), with_source: integral(rule, task + 1) };
    (0..rules.len()).map(|rule| [0, 2].map(|task| linkings(rule, task))).collect()
}

/// The sheet that stands in for this one. The choice is the same from both ends, and a roll cannot change it.
fn sample_for(index: usize, grid: &Grid, across: Axis) -> usize {
    if grid.is_periodic(across) {
        return index;
    }
    let sheets = grid.shape()[across.index()];
    let (depth, stride) = (index.min(sheets - 1 - index), (sheets / SAMPLED_SHEETS).max(1));
    let sample = depth.checked_sub(NEAR_A_FACE).map_or(depth, |beyond| depth - beyond % stride + stride / 2);
    let sample = sample.min((sheets - 1) / 2);
    if depth == index { sample } else { sheets - 1 - sample }
}
