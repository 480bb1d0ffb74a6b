//! Following lines from their seeds, both ways, until each half ends.

use std::array;

use potbox_grid::{Axis, Face, Side};
use potbox_runtime::simd::vectorised;

use crate::limits::Limits;
use crate::line::Status;
use crate::spline::Spline;
use crate::stepper::{Curve, DEVIATING, DEVIATIONS, LANES, Stepper, larger, smaller};
use crate::vector::{Vector, dot, perpendiculars};

/// Steps in cells. A longer one could jump over structure.
const FIRST_STEP: f64 = 0.7;
const LONGEST_STEP: f64 = 4.0;
/// Times the fifth root of the tolerance. Only within about a twentieth of a cell of a null is a shorter step needed.
const SHORTEST_STEP: f64 = 0.1;
/// A step aims no further than this beyond a face, where the spline is a guess.
const OVERSHOOT: f64 = 0.3;
/// A line that strays less than this from the box, in cells, runs along the face and has not left.
const SLACK: f64 = 1e-5;
/// A step that comes nearer than this to a face, in cells, is searched for a crossing.
const NEAR_FACE: f64 = 0.05;
/// A line has closed if it comes back within this many tolerances of its seed.
const CLOSING: f64 = 100.0;
/// The most cells between two points of a path.
const POINT_SPACING: f64 = 0.5;
/// On an edge of the box, a line ends on the first of the faces in this order.
const AXES: [Axis; 3] = [Axis::Z, Axis::X, Axis::Y];

/// The part of a line on one side of its seed.
#[derive(Clone)]
pub(crate) struct Half<const N: usize> {
    pub(crate) status: Status,
    pub(crate) face: Option<Face>,
    /// At the end, with the position as an offset from the first node.
    pub(crate) state: [f64; N],
    pub(crate) length: f64,
    /// The offsets of its points after the seed, if they were asked for.
    pub(crate) path: Vec<Vector>,
}

impl<const N: usize> Half<N> {
    pub(crate) fn end(&self) -> Vector {
        array::from_fn(|a| self.state[a])
    }
}

/// A half that is under way.
#[derive(Clone, Copy)]
struct Journey {
    /// Twice the seed's index, plus 1 along the field.
    half: usize,
    seed: Vector,
    /// The direction in which it set out.
    heading: Vector,
    length: f64,
    steps: usize,
    /// Cells per unit length at its last point.
    per_length: Vector,
}

struct Follower<'a, const N: usize> {
    spline: &'a Spline,
    lengths: Vector,
    tolerance: f64,
    shortest_step: f64,
    max_length: f64,
    max_steps: usize,
    with_paths: bool,
    stepper: Stepper<N>,
    halves: Vec<Half<N>>,
}

/// Two halves for each seed: against the field, then along it.
pub(crate) fn follow<const N: usize>(
    spline: &Spline,
    seeds: &[Vector],
    limits: Limits,
    with_paths: bool,
) -> Vec<Half<N>> {
    let mut follower = Follower {
        spline,
        lengths: spline.grid.lengths(),
        tolerance: limits.tolerance(),
        shortest_step: SHORTEST_STEP * limits.tolerance().powf(0.2),
        max_length: limits.length_in(&spline.grid),
        max_steps: limits.steps_in(&spline.grid),
        with_paths,
        stepper: Stepper::new(),
        halves: Vec::with_capacity(2 * seeds.len()),
    };
    let mut waiting = Vec::with_capacity(2 * seeds.len());
    seeds.chunks(LANES).for_each(|seeds| follower.set_out(seeds, &mut waiting));
    let (mut waiting, mut journeys) = (waiting.into_iter(), [None; LANES]);
    loop {
        for (lane, journey) in journeys.iter_mut().enumerate().filter(|(_, journey)| journey.is_none()) {
            follower.stepper.step[lane] = 0.0;
            *journey = waiting.next().map(|(journey, rates)| follower.board(lane, journey, rates));
        }
        if journeys.iter().all(Option::is_none) {
            return follower.halves;
        }
        vectorised(
            #[inline(always)]
            || follower.stepper.advance(spline, follower.lengths),
        );
        for (lane, slot) in journeys.iter_mut().enumerate() {
            slot.take_if(|journey| follower.judge(lane, journey));
        }
    }
}

impl<const N: usize> Follower<'_, N> {
    /// Makes the halves of a few seeds, and lists those that do not end where they start, with their first rates.
    fn set_out(&mut self, seeds: &[Vector], waiting: &mut Vec<(Journey, [f64; N])>) {
        self.stepper.step = array::from_fn(|lane| if lane < seeds.len() { 1.0 } else { 0.0 });
        for (lane, &seed) in seeds.iter().enumerate() {
            let mut state = [0.0; N];
            state[..3].copy_from_slice(&seed);
            if N == DEVIATING {
                state[DEVIATIONS[0]..].copy_from_slice(perpendiculars(self.spline.field_at(seed)).as_flattened());
            }
            (0..N).for_each(|n| self.stepper.to[n][lane] = state[n]);
        }
        vectorised(
            #[inline(always)]
            || self.stepper.find_rates(self.spline, 0),
        );
        for (lane, &seed) in seeds.iter().enumerate() {
            let (state, rates) =
                (self.stepper.to.map(|lanes| lanes[lane]), self.stepper.rates[0].map(|lanes| lanes[lane]));
            let per_length = self.stepper.per_length.map(|lanes| lanes[lane]);
            for sense in [-1.0, 1.0] {
                let heading: Vector = array::from_fn(|a| sense * rates[a]);
                let face = AXES.into_iter().find_map(|axis| {
                    let a = axis.index();
                    let side = if heading[a] < 0.0 { Side::Low } else { Side::High };
                    let gap = (seed[a] - self.face_offset(a, side)).abs() * per_length[a];
                    (gap < 1e-9 && heading[a].abs() > SLACK).then_some(Face::new(axis, side))
                });
                let status = if face.is_some() { Status::Complete } else { Status::Null };
                if face.is_none() && heading != [0.0; 3] {
                    waiting.push((
                        Journey { half: self.halves.len(), seed, heading, length: 0.0, steps: 0, per_length },
                        rates,
                    ));
                }
                self.halves.push(Half { status, face, state, length: 0.0, path: Vec::new() });
            }
        }
    }

    fn board(&mut self, lane: usize, journey: Journey, rates: [f64; N]) -> Journey {
        for (n, rate) in rates.into_iter().enumerate() {
            (self.stepper.from[n][lane], self.stepper.rates[0][n][lane]) = (self.halves[journey.half].state[n], rate);
        }
        let step = FIRST_STEP / self.cells_per_length(lane, &journey);
        self.aim(lane, &journey, step);
        journey
    }

    /// Along the line, at the start of the step.
    fn cells_per_length(&self, lane: usize, journey: &Journey) -> f64 {
        (0..3).fold(0.0, |most, a| larger(most, self.stepper.rates[0][a][lane].abs() * journey.per_length[a]))
    }

    /// Sets the next step to `wanted`, or as much of it as the cells and the faces allow.
    fn aim(&mut self, lane: usize, journey: &Journey, wanted: f64) {
        let (sense, mut step) = (if journey.half % 2 == 1 { 1.0 } else { -1.0 }, wanted);
        for a in 0..3 {
            let (offset, rate) = (self.stepper.from[a][lane], sense * self.stepper.rates[0][a][lane]);
            let to_face = if rate < 0.0 { offset } else { self.lengths[a] - offset };
            let most = smaller(LONGEST_STEP, to_face * journey.per_length[a] + OVERSHOOT);
            step = smaller(most / (rate.abs() * journey.per_length[a]), step);
        }
        self.stepper.step[lane] = sense * step;
    }

    /// Accepts or rejects a lane's step, and prepares its next. True if the half has ended.
    fn judge(&mut self, lane: usize, journey: &mut Journey) -> bool {
        let (step, error) = (self.stepper.step[lane].abs(), self.stepper.error[lane] / self.tolerance);
        let wanted = step * larger(smaller(4.0, 0.85 / error.sqrt().sqrt()), 0.2);
        journey.steps += 1;
        if error <= 1.0 {
            if let Some((fraction, status, face)) = self.ending(lane, journey) {
                self.finish(lane, journey, fraction, status, face);
                return true;
            }
            self.accept(lane, journey);
        }
        let cells = self.cells_per_length(lane, journey);
        let status = if cells == 0.0 || (wanted < step && wanted * cells < self.shortest_step) {
            Status::Null
        } else if journey.length > self.max_length || journey.steps > self.max_steps {
            Status::Endless
        } else {
            self.aim(lane, journey, wanted);
            return false;
        };
        let half = &mut self.halves[journey.half];
        (half.status, half.state, half.length) = (status, self.stepper.from.map(|lanes| lanes[lane]), journey.length);
        true
    }

    fn accept(&mut self, lane: usize, journey: &mut Journey) {
        if self.with_paths {
            self.record(lane, journey, 1.0);
        }
        let stepper = &mut self.stepper;
        journey.length += stepper.step[lane].abs();
        journey.per_length = array::from_fn(|a| stepper.per_length[a][lane]);
        for n in 0..N {
            (stepper.from[n][lane], stepper.rates[0][n][lane]) = (stepper.to[n][lane], stepper.rates[6][n][lane]);
        }
        (0..3).for_each(|a| stepper.from[a][lane] = smaller(larger(stepper.from[a][lane], 0.0), self.lengths[a]));
        // In a chaotic field the deviations would overflow. Their common scale does not enter Q.
        if (DEVIATIONS[0]..N).any(|n| stepper.from[n][lane].abs() > 1e50) {
            for n in DEVIATIONS[0]..N {
                stepper.from[n][lane] *= 1e-50;
                stepper.rates[0][n][lane] *= 1e-50;
            }
        }
    }

    /// The fraction of the step at which the half ends, and how.
    fn ending(&self, lane: usize, journey: &Journey) -> Option<(f64, Status, Option<Face>)> {
        let stepper = &self.stepper;
        if stepper.clearance[lane] < NEAR_FACE
            && let Some((fraction, face)) = self.crossing(lane, journey)
        {
            return Some((fraction, Status::Complete, Some(face)));
        }
        let vector = |state: &[[f64; LANES]; N]| -> Vector { array::from_fn(|a| state[a][lane]) };
        if dot(vector(&stepper.rates[0]), vector(&stepper.rates[6])) < -0.5 {
            return Some((0.5, Status::Null, None));
        }
        // A closed line comes up from behind through the plane that it set out from.
        let from_seed = |point: Vector| -> Vector { array::from_fn(|a| point[a] - journey.seed[a]) };
        let [before, after] = [&stepper.from, &stepper.to].map(|state| from_seed(vector(state)));
        let is_near = dot(after, after) < 4.0 * stepper.step[lane].powi(2);
        if !(is_near && dot(before, journey.heading) < 0.0 && dot(after, journey.heading) >= 0.0) {
            return None;
        }
        let curves = self.curves(lane);
        let gap_at = |t: f64| from_seed(curves.map(|curve| curve.at(t)));
        let fraction = root(0.0, 1.0, |t| dot(gap_at(t), journey.heading));
        let reach = (CLOSING * self.tolerance).clamp(1e-3, 0.05);
        let gap = gap_at(fraction);
        (0..3).all(|a| gap[a].abs() * journey.per_length[a] < reach).then_some((fraction, Status::Closed, None))
    }

    /// Where the step first leaves the box. It may come back before its end, as over a bald patch.
    fn crossing(&self, lane: usize, journey: &Journey) -> Option<(f64, Face)> {
        const SAMPLES: u32 = 8;
        let mut first: Option<(f64, Face)> = None;
        for axis in AXES {
            let (a, curve) = (axis.index(), self.stepper.curve(lane, axis.index()));
            let (slack, mut inside) = (SLACK / journey.per_length[a], 0.0);
            for t in (1..=SAMPLES).map(|sample| f64::from(sample) / f64::from(SAMPLES)) {
                let offset = curve.at(t);
                let side = if offset < 0.0 { Side::Low } else { Side::High };
                let beyond = |offset: f64| side.outward() * (offset - self.face_offset(a, side));
                if beyond(offset) <= 0.0 {
                    inside = t;
                } else if beyond(offset) > slack {
                    let fraction = root(inside, t, |t| beyond(curve.at(t)));
                    if first.is_none_or(|(earliest, _)| fraction < earliest - 1e-6) {
                        first = Some((fraction, Face::new(axis, side)));
                    }
                    break;
                }
            }
        }
        first
    }

    fn finish(&mut self, lane: usize, journey: &Journey, fraction: f64, status: Status, face: Option<Face>) {
        if self.with_paths {
            self.record(lane, journey, fraction);
        }
        let mut state: [f64; N] = array::from_fn(|n| self.stepper.curve(lane, n).at(fraction));
        (0..3).for_each(|a| state[a] = state[a].clamp(0.0, self.lengths[a]));
        if let Some(face) = face {
            state[face.axis().index()] = self.face_offset(face.axis().index(), face.side());
        }
        let half = &mut self.halves[journey.half];
        (half.status, half.face, half.state) = (status, face, state);
        half.length = journey.length + fraction * self.stepper.step[lane].abs();
        if half.path.pop().is_some() {
            half.path.push(half.end());
        }
    }

    /// Adds the points of a step up to a fraction of it.
    fn record(&mut self, lane: usize, journey: &Journey, fraction: f64) {
        let cells = fraction * self.stepper.step[lane].abs() * self.cells_per_length(lane, journey);
        let (count, curves) = ((cells / POINT_SPACING).ceil() as u32, self.curves(lane));
        let fractions = (1..=count).map(|point| fraction * f64::from(point) / f64::from(count));
        let points = fractions.map(|t| array::from_fn(|a| curves[a].at(t).clamp(0.0, self.lengths[a])));
        self.halves[journey.half].path.extend(points);
    }

    fn curves(&self, lane: usize) -> [Curve; 3] {
        array::from_fn(|a| self.stepper.curve(lane, a))
    }

    fn face_offset(&self, axis: usize, side: Side) -> f64 {
        if side == Side::Low { 0.0 } else { self.lengths[axis] }
    }
}

/// Where a function that is positive at `high` rises through zero. Halving comes first, because `low` may be a zero too.
fn root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for halving in 0..40 {
        let middle = 0.5 * (low + high);
        if function(middle) > 0.0 {
            high = middle
        } else {
            low = middle
        }
        if halving >= 7 && high - low < low / 1024.0 {
            let (below, above) = (function(low), function(high));
            return if above > below { low - below * (high - low) / (above - below) } else { low };
        }
    }
    low
}
