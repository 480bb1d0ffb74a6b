//! How far one field is from another (Eq. 23–31).

use ndarray::{Array3, ArrayView3, Zip};
use potbox_grid::{Axis, Error, FieldView, memory};
use rayon::prelude::*;

/// A set of nodes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Region {
    /// Every node that is not on a face: the paper's V.
    Volume,
    /// The nodes on the faces: the paper's S.
    Surface,
    /// Every node.
    All,
}

impl Region {
    fn contains(self, node: (usize, usize, usize), shape: (usize, usize, usize)) -> bool {
        let inner = |index: usize, nodes: usize| index > 0 && index + 1 < nodes;
        let inside = inner(node.0, shape.0) && inner(node.1, shape.1) && inner(node.2, shape.2);
        self == Region::All || inside == (self == Region::Volume)
    }
}

/// The local relative error ε = |B − Bref| / |Bref| on every node (Eq. 23).
///
/// Where the reference is zero, ε is 0 if the field is zero too, and otherwise undefined.
#[derive(Debug, Clone)]
pub struct RelativeErrors {
    differences: Array3<f64>,
    strengths: Array3<f64>,
}

/// Statistics of ε over a set of nodes. They are NaN if ε is defined on none of them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Summary {
    mean: f64,
    median: f64,
    max: f64,
    weighted: f64,
    undefined: usize,
}

impl RelativeErrors {
    /// Compares two fields of one shape.
    pub fn new<'a, 'b>(field: impl Into<FieldView<'a>>, reference: impl Into<FieldView<'b>>) -> Result<Self, Error> {
        Self::between(field.into(), reference.into())
    }

    fn between(field: FieldView, reference: FieldView) -> Result<Self, Error> {
        let shape = reference.grid().shape();
        Error::check_shape("the field", &shape, &field.grid().shape())?;
        let (mut differences, mut strengths) = (memory::zeros(shape)?, memory::zeros(shape)?);
        for (field, reference) in field.components().into_iter().zip(reference.components()) {
            Zip::from(&mut differences).and(&mut strengths).and(field).and(reference).par_for_each(
                |difference, strength, b, exact| {
                    *difference += (b - exact) * (b - exact);
                    *strength += exact * exact;
                },
            );
        }
        differences.par_mapv_inplace(f64::sqrt);
        strengths.par_mapv_inplace(f64::sqrt);
        Ok(Self { differences, strengths })
    }

    /// The statistics of Eq. 24–26 over a region.
    pub fn summary(&self, region: Region) -> Summary {
        let mut tally = Tally::default();
        self.visit(region, |difference, strength| tally.add(difference, strength));
        tally.finish()
    }

    /// The statistics of each horizontal plane, from the bottom up (Eq. 28–30).
    pub fn by_height(&self) -> Vec<Summary> {
        let planes =
            self.differences.axis_iter(Axis::Z.into()).into_par_iter().zip(self.strengths.axis_iter(Axis::Z.into()));
        let summarise = |(differences, strengths)| {
            let mut tally = Tally::default();
            Zip::from(differences).and(strengths).for_each(|&difference, &strength| tally.add(difference, strength));
            tally.finish()
        };
        planes.map(summarise).collect()
    }

    /// For each limit, the fraction of the region's nodes whose ε is below it (Eq. 31).
    pub fn fractions_below(&self, region: Region, limits: &[f64]) -> Vec<f64> {
        let mut sorted = limits.to_vec();
        sorted.sort_by(f64::total_cmp);
        let mut counts = vec![0usize; limits.len() + 1];
        self.visit(region, |difference, strength| {
            counts[sorted.partition_point(|&limit| limit <= ratio(difference, strength))] += 1;
        });
        let below = |limit: &f64| counts[..sorted.partition_point(|other| other <= limit)].iter().sum::<usize>();
        limits.iter().map(|limit| below(limit) as f64 / counts.iter().sum::<usize>() as f64).collect()
    }

    fn visit(&self, region: Region, mut visitor: impl FnMut(f64, f64)) {
        Zip::indexed(&self.differences).and(&self.strengths).for_each(|node, &difference, &strength| {
            if region.contains(node, self.strengths.dim()) {
                visitor(difference, strength);
            }
        });
    }
}

impl Summary {
    /// The mean of ε (Eq. 24).
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The median of ε (Eq. 25).
    pub fn median(&self) -> f64 {
        self.median
    }

    /// The largest ε.
    pub fn max(&self) -> f64 {
        self.max
    }

    /// The mean of ε weighted by |Bref| (Eq. 26).
    pub fn weighted(&self) -> f64 {
        self.weighted
    }

    /// The number of nodes where ε is undefined. The mean, median and maximum leave them out.
    pub fn undefined(&self) -> usize {
        self.undefined
    }
}

fn ratio(difference: f64, size: f64) -> f64 {
    if difference == 0.0 { 0.0 } else { difference / size }
}

#[derive(Default)]
struct Tally {
    errors: Vec<f64>,
    difference: f64,
    strength: f64,
    undefined: usize,
}

impl Tally {
    fn add(&mut self, difference: f64, strength: f64) {
        self.difference += difference;
        self.strength += strength;
        match ratio(difference, strength) {
            error if error.is_finite() => self.errors.push(error),
            _ => self.undefined += 1,
        }
    }

    fn finish(mut self) -> Summary {
        let count = self.errors.len();
        let mean = self.errors.iter().sum::<f64>() / count as f64;
        let max = self.errors.iter().copied().fold(f64::NAN, f64::max);
        let median = if count == 0 {
            f64::NAN
        } else {
            let (lower, &mut upper, _) = self.errors.select_nth_unstable_by(count / 2, f64::total_cmp);
            if count % 2 == 1 { upper } else { 0.5 * (upper + lower.iter().copied().fold(0.0, f64::max)) }
        };
        Summary { mean, median, max, weighted: ratio(self.difference, self.strength), undefined: self.undefined }
    }
}

/// The mean of 2|φ − φref| / (|φ| + |φref|) over a region (Eq. 27). A potential's constant is free, so φ is first
/// shifted to the reference's mean over the whole box.
pub fn potential_error(potential: ArrayView3<f64>, reference: ArrayView3<f64>, region: Region) -> Result<f64, Error> {
    Error::check_shape("the potential", reference.shape(), potential.shape())?;
    let shift = (reference.sum() - potential.sum()) / reference.len() as f64;
    let (sum, count) = Zip::indexed(potential).and(reference).fold((0.0, 0.0), |(sum, count), node, phi, exact| {
        if !region.contains(node, reference.dim()) {
            return (sum, count);
        }
        (sum + ratio(2.0 * (phi + shift - exact).abs(), (phi + shift).abs() + exact.abs()), count + 1.0)
    });
    Ok(sum / count)
}
