//! The positions along one axis, in the order that they are stored.

use potbox_grid::Axis;

use crate::Error;

#[derive(Debug, Clone)]
pub(super) enum Ruler {
    /// The step is negative where the positions descend.
    Even {
        start: f64,
        step: f64,
    },
    Uneven(Vec<f64>),
}

impl Ruler {
    /// Positions that are even but for rounding become even.
    pub(super) fn of(axis: Axis, values: &[f64]) -> Result<Self, Error> {
        let (&[start, _, ..], Some(&last)) = (values, values.last()) else {
            return Ok(Self::Even { start: 0.0, step: 1.0 });
        };
        if values.iter().all(|&value| value == start) || !values.iter().all(|value| value.is_finite()) {
            return Err(Error::Ambiguous(format!(
                "the {axis} coordinates are missing or do not advance; give --spacing"
            )));
        }
        let step = (last - start) / (values.len() - 1) as f64;
        if let Some(index) = values.windows(2).position(|pair| (pair[1] - pair[0]) * step <= 0.0) {
            return Err(Error::Unsupported(format!(
                "the {axis} coordinates are not monotonic: {} follows {} at index {}; sort them with the field, and drop \
                 any that repeat",
                values[index + 1],
                values[index],
                index + 1
            )));
        }
        // Room for float32, or for text with six digits.
        let slack = (1e-3 + 1e-5 * start.abs().max(last.abs()) / step.abs()).min(0.05);
        if potbox_grid::is_even(values, slack) {
            return Ok(Self::Even { start, step: without_rounding(step, values) });
        }
        Ok(Self::Uneven(values.to_vec()))
    }

    pub(super) fn times(self, factor: f64) -> Self {
        match self {
            Self::Even { start, step } => Self::Even { start: start * factor, step: step * factor },
            Self::Uneven(values) => Self::Uneven(values.into_iter().map(|value| value * factor).collect()),
        }
    }

    pub(super) fn descends(&self) -> bool {
        match self {
            Self::Even { step, .. } => *step < 0.0,
            Self::Uneven(values) => values[1] < values[0],
        }
    }

    /// The first `count` positions.
    pub(super) fn positions(&self, count: usize) -> Vec<f64> {
        match self {
            Self::Even { start, step } => (0..count).map(|i| start + i as f64 * step).collect(),
            Self::Uneven(values) => values[..count].to_vec(),
        }
    }

    /// The centres of the cells that have these edges.
    pub(super) fn centres(&self) -> Self {
        match *self {
            Self::Even { start, step } => Self::Even { start: start + step / 2.0, step },
            Self::Uneven(ref edges) => Self::Uneven(edges.windows(2).map(|cell| (cell[0] + cell[1]) / 2.0).collect()),
        }
    }

    /// The edges of cells that have these centres, and whether each centre is in the very middle of its cell.
    pub(super) fn edges(&self) -> (Self, bool) {
        match *self {
            Self::Even { start, step } => (Self::Even { start: start - step / 2.0, step }, true),
            Self::Uneven(ref centres) => match edges_around(centres) {
                Some(edges) => (Self::Uneven(edges), true),
                None => (Self::Uneven(halfway(centres)), false),
            },
        }
    }
}

/// Halfway between the centres, and as far again at each end.
fn halfway(centres: &[f64]) -> Vec<f64> {
    let mut edges: Vec<_> = centres.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
    edges.insert(0, 2.0 * centres[0] - edges[0]);
    edges.push(2.0 * centres[centres.len() - 1] - edges[centres.len() - 1]);
    edges
}

/// The smoothest edges that have `centres` in their middles, unless their widths are unlike the centres' steps.
///
/// Each edge is the one before, mirrored in a centre. So the first fixes them all, and an error in it alternates in
/// sign. Each fourth difference measures that error, and their median is exact where the widths change in jumps.
fn edges_around(centres: &[f64]) -> Option<Vec<f64>> {
    let rough = halfway(centres);
    let mut edges = vec![rough[0]];
    centres.iter().for_each(|centre| edges.push(2.0 * centre - edges[edges.len() - 1]));
    let sign = |index: usize| if index.is_multiple_of(2) { 1.0 } else { -1.0 };
    let mut differences = edges.clone();
    for _ in 0..centres.len().min(4) {
        differences = differences.windows(2).map(|pair| (pair[0] - pair[1]) / 2.0).collect();
    }
    let mut errors: Vec<_> =
        differences.iter().enumerate().map(|(index, difference)| sign(index) * difference).collect();
    errors.sort_by(f64::total_cmp);
    edges.iter_mut().enumerate().for_each(|(index, edge)| *edge -= sign(index) * errors[errors.len() / 2]);
    let alike = |(cell, rough): (&[f64], &[f64])| (0.4..2.5).contains(&((cell[1] - cell[0]) / (rough[1] - rough[0])));
    edges.windows(2).zip(rough.windows(2)).all(alike).then_some(edges)
}

/// The shortest decimal that the rounding of `values` cannot tell from `step`: 0.36, not 0.360000014.
fn without_rounding(step: f64, values: &[f64]) -> f64 {
    // Many equal steps show that nothing was rounded, as with a step of 1/4096.
    if values.len() > 8 && values.windows(2).all(|pair| pair[1] - pair[0] == step) {
        return step;
    }
    // Text gives a float32 to nine digits.
    let single = values.iter().all(|&value| (f64::from(value as f32) - value).abs() <= 5e-9 * value.abs());
    let epsilon = if single { f64::from(f32::EPSILON) } else { 2.0 * f64::EPSILON };
    let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let doubt = (epsilon * largest / (values.len() - 1) as f64).min(1e-5 * step.abs());
    let mut decimals = (0..17).filter_map(|digits| format!("{step:.digits$e}").parse::<f64>().ok());
    decimals.find(|decimal| (decimal - step).abs() <= doubt).unwrap_or(step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edges_come_back_from_the_centres() {
        let smooth: Vec<_> = (0..40).map(|i| (0.05 * f64::from(i)).exp()).collect();
        let in_jumps: Vec<_> = (0..30).map(|i| f64::from(if i < 12 { i } else { 3 * i - 24 })).collect();
        for (edges, tolerance) in [(smooth, 1e-5), (in_jumps, 1e-12)] {
            let (found, exact) = Ruler::Uneven(edges.clone()).centres().edges();
            assert!(exact && found.positions(edges.len()).iter().zip(&edges).all(|(a, b)| (a - b).abs() < tolerance));
        }
    }

    #[test]
    fn centres_that_no_cells_have_get_edges_halfway() {
        let (edges, exact) = Ruler::Uneven(vec![0.0, 1.0, 2.0, 12.0, 13.0, 14.0]).edges();
        assert_eq!((edges.positions(7), exact), (vec![-0.5, 0.5, 1.5, 7.0, 12.5, 13.5, 14.5], false));
    }
}
