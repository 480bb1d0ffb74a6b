//! Field lines, in coordinates that count nodes.

use ndarray::ArrayView2;
use potbox_grid::FieldView;

/// A position as fractional node indices.
pub type Node = [f64; 3];

/// In cells.
const STEP: f64 = 0.4;
const SEEDS: usize = 90;
/// The least distance between seeds, as a fraction of the box's sides.
const SEED_SEPARATION: f64 = 0.022;

/// Places on the bottom face, drawn in proportion to |Bz| and kept apart. A face with no flux has none.
pub fn seeds(bz: ArrayView2<f64>) -> Vec<Node> {
    let mut total = 0.0;
    let running_flux = Vec::from_iter(bz.iter().map(|bz| {
        total += bz.abs();
        total
    }));
    let cells = [bz.nrows() - 1, bz.ncols() - 1].map(|cells| cells as f64);
    let mut seeds: Vec<Node> = Vec::new();
    for draw in 0..if total > 0.0 { 40 * SEEDS } else { 0 } {
        // Multiples of irrational numbers cover their range evenly, and need no random generator.
        let [share, dx, dy] = [5f64, 2.0, 3.0].map(|n| (0.5 + draw as f64 * n.sqrt() / 2.0).fract());
        let index = running_flux.partition_point(|&flux| flux < share * total);
        let x = ((index / bz.ncols()) as f64 + dx - 0.5).clamp(0.0, cells[0]);
        let y = ((index % bz.ncols()) as f64 + dy - 0.5).clamp(0.0, cells[1]);
        if seeds.iter().all(|seed| ((seed[0] - x) / cells[0]).hypot((seed[1] - y) / cells[1]) > SEED_SEPARATION) {
            seeds.push([x, y, 0.0]);
        }
        if seeds.len() == SEEDS {
            break;
        }
    }
    seeds
}

/// The line that rises from `seed`, by fourth-order Runge–Kutta, until it meets a face or a null or grows too long.
pub fn trace(field: &FieldView, seed: Node) -> Vec<Node> {
    let last = field.grid().shape().map(|nodes| (nodes - 1) as f64);
    let sense = direction(field, seed).map_or(1.0, |along| along[2].signum());
    let step = sense * STEP;
    let moved = |from: Node, along: Node, length: f64| [0, 1, 2].map(|a| from[a] + length * along[a]);
    let mean_direction = |from: Node| {
        let k1 = direction(field, from)?;
        let k2 = direction(field, moved(from, k1, step / 2.0))?;
        let k3 = direction(field, moved(from, k2, step / 2.0))?;
        let k4 = direction(field, moved(from, k3, step))?;
        Some([0, 1, 2].map(|a| (k1[a] + 2.0 * k2[a] + 2.0 * k3[a] + k4[a]) / 6.0))
    };

    let (mut line, mut here) = (vec![seed], seed);
    for _ in 0..(4.0 * last.iter().sum::<f64>() / STEP) as usize {
        // Directions that cancel within one step mean a null, around which the line would only jitter.
        let Some(along) = mean_direction(here).filter(|&along| length(along) > 0.5) else { break };
        let next = moved(here, along, step);
        let inside = |a: usize| (next[a].clamp(0.0, last[a]) - here[a]) / (next[a] - here[a]);
        let exit = (0..3).filter(|&a| !(0.0..=last[a]).contains(&next[a])).map(inside).reduce(f64::min);
        here = moved(here, along, step * exit.unwrap_or(1.0));
        line.push(here);
        if exit.is_some() {
            break;
        }
    }
    line
}

/// The unit vector along the trilinearly interpolated field, in cells. Outside the box it is that of the nearest face.
fn direction(field: &FieldView, at: Node) -> Option<Node> {
    let (shape, spacing) = (field.grid().shape(), field.grid().spacing());
    let cell = [0, 1, 2].map(|a| (at[a] as usize).min(shape[a] - 2));
    let offset = [0, 1, 2].map(|a| (at[a] - cell[a] as f64).clamp(0.0, 1.0));
    let mut along = [0.0; 3];
    for corner in (0..8).map(|bits: usize| [bits >> 2, bits >> 1 & 1, bits & 1]) {
        let weight: f64 = (0..3).map(|a| if corner[a] == 1 { offset[a] } else { 1.0 - offset[a] }).product();
        for (a, component) in field.components().iter().enumerate() {
            along[a] += weight * component[[0, 1, 2].map(|b| cell[b] + corner[b])] / spacing[a];
        }
    }
    let size = length(along);
    (size > 0.0).then(|| along.map(|component| component / size))
}

fn length([x, y, z]: Node) -> f64 {
    (x * x + y * y + z * z).sqrt()
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;
    use potbox_grid::{Field, Grid};

    use super::*;

    #[test]
    fn an_arcade_is_followed_from_either_foot_to_the_other() {
        // The lines of B = (z, 0.1, −x) are helices about the y axis, which advance by 0.1π in half a turn.
        let grid = Grid::new([41, 9, 61], [0.05, 0.125, 0.02]).unwrap().with_origin([-1.0, 0.0, 0.0]).unwrap();
        let field = Field::from_fn(&grid, |[x, _, z]| [z, 0.1, -x]).unwrap();
        for (start, sense) in [(6.0, 1.0), (34.0, -1.0)] {
            let line = trace(&field.view(), [start, 4.0, 0.0]);
            assert!(line.iter().all(|node| ((node[0] * 0.05 - 1.0).hypot(node[2] * 0.02) - 0.7).abs() < 1e-4));
            let [_, y, z] = line[line.len() - 1];
            assert!(z.abs() < 1e-12 && (y * 0.125 - 0.5 - sense * 0.1 * std::f64::consts::PI).abs() < 1e-5);
        }
    }

    #[test]
    fn a_line_stops_at_a_null() {
        let grid = Grid::new([11; 3], [1.0; 3]).unwrap();
        let field = Field::from_fn(&grid, |[x, _, z]| [x - 5.0, 0.0, 5.1 - z]).unwrap();
        let line = trace(&field.view(), [5.0, 5.0, 0.0]);
        assert!(line.len() < 15 && (line[line.len() - 1][2] - 5.1).abs() <= STEP);
    }

    #[test]
    fn seeds_lie_in_the_flux_of_both_polarities() {
        let bz = Array2::from_shape_fn([60, 40], |(i, _)| [1.0, 0.0, -1.0][i / 20]);
        let seeds = seeds(bz.view());
        let count = |range: std::ops::Range<f64>| seeds.iter().filter(|seed| range.contains(&seed[0])).count();
        assert_eq!((count(19.5..39.5), seeds.len()), (0, SEEDS));
        assert!(count(0.0..19.5).abs_diff(SEEDS / 2) < 8);
    }
}
