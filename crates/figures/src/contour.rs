//! The lines on which a 2D array changes sign, by marching squares.

use std::collections::BTreeMap;

use ndarray::{ArrayView2, s};

/// The side of a cell: its lower node, and the axis that it runs along.
type Side = ([usize; 2], usize);

/// A point of a zero line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Crossing {
    /// In fractional indices.
    pub(crate) at: [f64; 2],
    /// The largest size of the values within two nodes.
    pub(crate) strength: f64,
}

pub(crate) fn zero_lines(values: ArrayView2<f64>) -> Vec<Vec<Crossing>> {
    let ends = |(node, axis): Side| [values[node], values[[node[0] + 1 - axis, node[1] + axis]]];
    let is_crossed = |side: &Side| {
        let [from, to] = ends(*side);
        (from > 0.0) != (to > 0.0) && (to - from).is_finite()
    };
    let mut links: BTreeMap<Side, Vec<Side>> = BTreeMap::new();
    for (i, j) in ndarray::indices((values.nrows().saturating_sub(1), values.ncols().saturating_sub(1))) {
        let sides = [([i, j], 0), ([i + 1, j], 1), ([i, j + 1], 0), ([i, j], 1)];
        let crossed: Vec<Side> = sides.into_iter().filter(is_crossed).collect();
        for pair in crossed.chunks_exact(2) {
            links.entry(pair[0]).or_default().push(pair[1]);
            links.entry(pair[1]).or_default().push(pair[0]);
        }
    }
    let crossing = |side: Side| {
        let ([from, to], mut point) = (ends(side), side.0.map(|index| index as f64));
        point[side.1] += from / (from - to);
        let [x, y] = [0, 1].map(|a| side.0[a].saturating_sub(2)..values.shape()[a].min(side.0[a] + 3));
        Crossing { at: point, strength: values.slice(s![x, y]).fold(0.0, |most, value| value.abs().max(most)) }
    };
    let mut lines = Vec::new();
    while let Some((start, neighbours)) = links.pop_first() {
        let mut line = vec![start];
        for first in neighbours {
            line.reverse();
            let mut next = Some(first);
            while let Some(side) = next {
                let previous = line[line.len() - 1];
                line.push(side);
                next = links.remove(&side).and_then(|onward| onward.into_iter().find(|&other| other != previous));
            }
            if line[0] == line[line.len() - 1] {
                break;
            }
        }
        lines.push(line.into_iter().map(crossing).collect());
    }
    lines
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    #[test]
    fn a_circle_is_one_closed_line_and_a_cut_one_is_open() {
        for (centre, is_closed) in [([10.2, 9.7], true), ([19.0, 9.7], false)] {
            let radius = |[x, y]: [f64; 2]| (x - centre[0]).hypot(y - centre[1]);
            let values = Array2::from_shape_fn([21, 20], |(i, j)| radius([i as f64, j as f64]) - 6.0);
            let [line] = &super::zero_lines(values.view())[..] else { panic!("not one line") };
            assert!(line.iter().all(|point| (radius(point.at) - 6.0).abs() < 0.03));
            assert!(
                line.windows(2).all(|pair| (pair[0].at[0] - pair[1].at[0]).hypot(pair[0].at[1] - pair[1].at[1]) < 1.5)
            );
            assert_eq!(line[0] == line[line.len() - 1], is_closed);
        }
    }
}
