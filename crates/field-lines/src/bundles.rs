//! Connected bundles of twisted lines.
//!
//! Every line that reaches the boundary enters the box once, so a bundle is a patch of the places where lines enter, and
//! is counted once. The faces are mapped on their nodes, and again more finely wherever the twist may pass the threshold.

use std::collections::BTreeMap;

use potbox_grid::{Face, Grid};

use crate::error::Error;
use crate::plane::Plane;
use crate::tracer::Tracer;
use crate::vector::Vector;

/// Each cell that may hold a bundle is cut into this many parts each way.
const PARTS: usize = 4;
/// A cell may if a corner has this share of the threshold.
const PROMISING: f64 = 0.5;

/// Lines of one hand whose twist passes a threshold, and that enter the box side by side.
#[derive(Debug, Clone, PartialEq)]
pub struct Bundle {
    face: Face,
    strands: Vec<Strand>,
}

/// The line through the middle of a small part of a face.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Strand {
    start: Vector,
    /// |B·n| there, and that times the part's area.
    field: f64,
    flux: f64,
    twist: f64,
    /// Whether it starts or ends on a side of the box.
    meets_side: bool,
}

impl Tracer {
    /// The bundles whose twist is at least `threshold` turns in size, with the largest flux first. Lines that never reach
    /// the boundary are in none.
    ///
    /// ```
    /// use potbox_field_lines::grid::{Field, Grid};
    /// use potbox_field_lines::{Limits, Tracer};
    ///
    /// // In Gold and Hoyle's tube, Tw = L / 2π√(1 + r²), and the flux inside r is π ln(1 + r²).
    /// let grid = Grid::new([31, 31, 11], [0.1, 0.1, 0.8])?.with_origin([-1.5, -1.5, 0.0])?;
    /// let field = Field::from_fn(&grid, |[x, y, _]| [-y, x, 1.0].map(|b| b / (1.0 + x * x + y * y)))?;
    /// let bundles = Tracer::new(&field, Limits::default())?.bundles(1.0)?;
    /// let exact = std::f64::consts::TAU * (8.0 / std::f64::consts::TAU).ln();
    /// assert!(bundles.len() == 1 && (bundles[0].flux() / exact - 1.0).abs() < 0.01);
    /// # Ok::<(), potbox_field_lines::Error>(())
    /// ```
    pub fn bundles(&self, threshold: f64) -> Result<Vec<Bundle>, Error> {
        if !(threshold > 0.0 && threshold.is_finite()) {
            return Err(Error::BadThreshold { threshold });
        }
        let mut bundles = Vec::new();
        for face in Face::ALL {
            let mut strands = self.twisted_parts(face, threshold)?;
            while let Some((first, strand)) = strands.pop_first() {
                let (mut members, mut open) = (vec![strand], vec![first]);
                while let Some([i, j]) = open.pop() {
                    for near in [[i + 1, j], [i, j + 1], [i.wrapping_sub(1), j], [i, j.wrapping_sub(1)]] {
                        if strands.get(&near).is_some_and(|other| other.twist * strand.twist > 0.0) {
                            members.extend(strands.remove(&near));
                            open.push(near);
                        }
                    }
                }
                bundles.push(Bundle { face, strands: members });
            }
        }
        bundles.sort_by_cached_key(|bundle| std::cmp::Reverse(bundle.flux().to_bits()));
        Ok(bundles)
    }

    /// The largest size of the twist among the lines that enter at a node with at least this |B·n|.
    pub fn largest_twist(&self, least_field: f64) -> Result<f64, Error> {
        Face::ALL.into_iter().try_fold(0.0, |most, face| {
            let strands = self.strands(face, nodes_of(self.grid(), face)?, least_field)?;
            Ok(strands.values().fold(most, |most: f64, strand| most.max(strand.twist.abs())))
        })
    }

    fn twisted_parts(&self, face: Face, threshold: f64) -> Result<BTreeMap<[usize; 2], Strand>, Error> {
        let (plane, corners) =
            (Plane::of_face(self.grid(), face, 1)?, self.strands(face, nodes_of(self.grid(), face)?, 0.0)?);
        let ([u, v], [rows, columns]) = (plane.coordinates(), plane.shape());
        let promises = |node: [usize; 2]| corners.get(&node).is_some_and(|at| at.twist.abs() >= PROMISING * threshold);
        let mut parts = Vec::new();
        for (i, j) in (0..rows - 1).flat_map(|i| (0..columns - 1).map(move |j| (i, j))) {
            if [[i, j], [i + 1, j], [i, j + 1], [i + 1, j + 1]].into_iter().any(promises) {
                let [du, dv] = [u[i + 1] - u[i], v[j + 1] - v[j]].map(|width| width / PARTS as f64);
                parts.extend((0..PARTS * PARTS).map(|part| (part / PARTS, part % PARTS)).map(|(m, n)| {
                    let point = plane.point([u[i] + (m as f64 + 0.5) * du, v[j] + (n as f64 + 0.5) * dv]);
                    ([PARTS * i + m, PARTS * j + n], point, du * dv)
                }));
            }
        }
        let mut strands = self.strands(face, parts, 0.0)?;
        strands.retain(|_, strand| strand.twist.abs() >= threshold);
        Ok(strands)
    }

    /// The complete lines that enter at these places, each given with its indices and its area.
    fn strands(&self, face: Face, places: Vec<Place>, least_field: f64) -> Result<BTreeMap<[usize; 2], Strand>, Error> {
        let mut strands = BTreeMap::new();
        for places in places.chunks(1 << 15) {
            let mut entries = Vec::new();
            for &(indices, start, area) in places {
                let field =
                    -face.side().outward() * self.spline.field_at(self.grid().offset_of(start)?)[face.axis().index()];
                entries.extend((field > least_field).then_some((indices, start, field, field * area)));
            }
            let lines = self.measure(&Vec::from_iter(entries.iter().map(|entry| entry.1)))?;
            for ((indices, start, field, flux), line) in entries.into_iter().zip(lines) {
                let meets_side = line.faces.iter().flatten().any(|face| face.axis() != Face::BOTTOM.axis());
                strands.extend(
                    line.twist
                        .is_finite()
                        .then_some((indices, Strand { start, field, flux, twist: line.twist, meets_side })),
                );
            }
        }
        Ok(strands)
    }
}

type Place = ([usize; 2], Vector, f64);

fn nodes_of(grid: &Grid, face: Face) -> Result<Vec<Place>, Error> {
    let plane = Plane::of_face(grid, face, 1)?;
    let (points, columns) = (plane.blocks().flat_map(|(first, points)| (first..).zip(points)), plane.shape()[1]);
    Ok(points.map(|(index, point)| ([index / columns, index % columns], point, 0.0)).collect())
}

impl Bundle {
    /// The face through which its lines enter.
    pub fn face(&self) -> Face {
        self.face
    }

    /// The axial flux, in units of B times area.
    pub fn flux(&self) -> f64 {
        self.strands.iter().map(|strand| strand.flux).sum()
    }

    /// The mean twist, weighted by flux. It is positive for a right-handed bundle.
    pub fn twist(&self) -> f64 {
        self.mean(|strand| strand.twist)
    }

    /// The twist that is largest in size.
    pub fn largest_twist(&self) -> f64 {
        self.strands.iter().map(|strand| strand.twist.abs()).fold(0.0, f64::max).copysign(self.twist())
    }

    /// The mean |B·n| where it enters, weighted by flux.
    pub fn foot_field(&self) -> f64 {
        self.mean(|strand| strand.field)
    }

    /// The area over which it enters, in cells.
    pub fn foot_cells(&self) -> f64 {
        self.strands.len() as f64 / (PARTS * PARTS) as f64
    }

    /// The share of its flux that enters or leaves through a side of the box.
    pub fn share_through_sides(&self) -> f64 {
        self.mean(|strand| f64::from(strand.meets_side))
    }

    /// Where `count` of its lines enter, each of which stands for an equal share of the flux.
    pub fn seeds(&self, count: usize) -> Vec<[f64; 3]> {
        let (step, mut passed) = (self.flux() / count as f64, 0.0);
        let mut seeds = Vec::new();
        for strand in &self.strands {
            passed += strand.flux;
            seeds.resize(((passed / step).round() as usize).clamp(seeds.len(), count), strand.start);
        }
        seeds
    }

    fn mean(&self, value: fn(&Strand) -> f64) -> f64 {
        self.strands.iter().map(|strand| strand.flux * value(strand)).sum::<f64>() / self.flux()
    }
}
