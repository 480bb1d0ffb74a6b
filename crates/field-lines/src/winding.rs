//! The axis of a bundle: the line that the others wind around.
//!
//! The axis of a straight or a toroidal rope is a circular arc, and a line that winds around it is not. So the axis is the
//! line nearest to an arc among those that start within the outline of the bundle's foot, and stay as near its mean path
//! as its own lines do. It need not be in the bundle, whose core may be less twisted.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use crate::bundles::Bundle;
use crate::error::Error;
use crate::line::{Line, Status};
use crate::tracer::Tracer;
use crate::vector::{Vector, dot, perpendiculars};

/// The lines that give the mean path, and the points along it.
const LINES: usize = 48;
const POINTS: usize = 17;
/// Each round looks in eight directions, and halves its step if none is better.
const ROUNDS: usize = 16;
/// The axis has at least this share of the least twist in the bundle.
const CORE_TWIST: f64 = 0.5;

type Path = [Vector; POINTS];

impl Tracer {
    /// The axis of a bundle that this tracer found, with its points.
    pub fn axis_of(&self, bundle: &Bundle) -> Result<Line, Error> {
        let mut lines = self.trace(&bundle.seeds(LINES))?;
        let starts: Vec<Vector> = lines.iter().map(|line| line.ends[0]).collect();
        let least = CORE_TWIST * lines.iter().map(|line| line.twist.abs()).fold(f64::MAX, f64::min);
        let paths: Vec<Path> = lines.iter().map(evenly).collect();
        let mean: Path =
            from_fn(|n| from_fn(|a| paths.iter().map(|path| path[n][a]).sum::<f64>() / paths.len() as f64));
        let away = |path: &Path| {
            (path.iter().zip(&mean).map(|(p, q)| distance(*p, *q).powi(2)).sum::<f64>() / POINTS as f64).sqrt()
        };
        let radius = paths.iter().map(away).sum::<f64>() / paths.len() as f64;
        let nearest =
            (0..paths.len()).min_by(|&one, &other| away(&paths[one]).total_cmp(&away(&paths[other]))).unwrap_or(0);
        let (mut best, mut step, hand) = (lines.swap_remove(nearest), radius / 2.0, bundle.twist().signum());
        for round in 0..ROUNDS {
            let path = evenly(&best);
            let (middle, [across, up]) =
                (path[POINTS / 2], perpendiculars(from_fn(|a| path[POINTS / 2 + 1][a] - path[POINTS / 2 - 1][a])));
            let around = (0..8).map(|turn| (f64::from(turn) * PI / 4.0).sin_cos());
            let seeds = around.map(|(sin, cos)| from_fn(|a| middle[a] + step * (cos * across[a] + sin * up[a])));
            let seeds = seeds.chain((round == 0).then_some(mean[POINTS / 2]));
            let tried = self.trace(&Vec::from_iter(seeds.filter(|&seed| self.grid().offset_of(seed).is_ok())))?;
            let fits = |line: &Line| {
                line.status == Status::Complete
                    && line.twist * hand > least
                    && is_among(line, &starts, bundle)
                    && away(&evenly(line)) <= radius
            };
            match tried.into_iter().filter(fits).min_by(|one, other| wobble(one).total_cmp(&wobble(other))) {
                Some(line) if wobble(&line) < wobble(&best) => best = line,
                _ => step /= 2.0,
            }
        }
        Ok(best)
    }
}

/// Whether a line starts within the convex outline of these starts of the bundle's lines.
fn is_among(line: &Line, starts: &[Vector], bundle: &Bundle) -> bool {
    let ([u, v], own) = (bundle.face().axis().others().map(|axis| axis.index()), line.ends[0]);
    let mut angles: Vec<f64> = starts.iter().map(|start| (start[v] - own[v]).atan2(start[u] - own[u])).collect();
    angles.sort_by(f64::total_cmp);
    angles.extend(angles.first().map(|first| first + TAU));
    line.faces[0] == Some(bundle.face()) && angles.windows(2).all(|pair| pair[1] - pair[0] < PI)
}

fn distance(one: Vector, other: Vector) -> f64 {
    (0..3).map(|a| (one[a] - other[a]).powi(2)).sum::<f64>().sqrt()
}

/// Points at equal distances along a line.
fn evenly(line: &Line) -> Path {
    let (points, mut along) = (&line.points, vec![0.0]);
    points.windows(2).for_each(|pair| along.push(along[along.len() - 1] + distance(pair[0], pair[1])));
    from_fn(|n| {
        let wanted = along[along.len() - 1] * n as f64 / (POINTS - 1) as f64;
        let after = along.partition_point(|&length| length < wanted).min(points.len() - 1);
        let before = after.saturating_sub(1);
        let share = (wanted - along[before]) / (along[after] - along[before]).max(f64::MIN_POSITIVE);
        from_fn(|a| points[before][a] + share * (points[after][a] - points[before][a]))
    })
}

/// How far a line is from a circular arc: the square of the part of its third differences that is across it.
fn wobble(line: &Line) -> f64 {
    let across = |four: &[Vector]| {
        let along: Vector = from_fn(|a| four[2][a] - four[1][a]);
        let third: Vector = from_fn(|a| four[3][a] - four[0][a] - 3.0 * along[a]);
        (dot(third, third) - dot(third, along).powi(2) / dot(along, along)) / dot(along, along)
    };
    evenly(line).windows(4).map(across).sum()
}
