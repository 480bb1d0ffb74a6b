//! Force-free equilibria by the iteration of Grad and Rubin (1958). No code is shared with the fit that they judge.
//!
//! α is carried along each closed line from its positive foot, the field of the currents αB is added to the potential
//! field, and that is repeated until nothing changes. Lengths are in pixels.

use ndarray::{Array2, Array3, Zip, s};

use super::half_space::{Cube, HalfSpace};

/// The iteration ends when a round changes the current-carrying field by this share.
const SETTLED: f32 = 4e-3;
const MOST_ROUNDS: usize = 24;
/// It is given up when the change is above `SLACK` × `HOPELESS` to the power of the round.
const HOPELESS: f32 = 0.8;
const SLACK: f32 = 1.1;
/// The share of each round's change that is taken.
const RELAXATION: f32 = 0.8;
/// α fades on lines that come within this many pixels of a side or the top, so that no current leaves the box.
const CLEARANCE: [f32; 2] = [3.0, 12.0];
/// α below this share of its peak is dropped, which keeps the currents in a small part of the box.
const NEGLIGIBLE: f32 = 4e-3;
const MOST_STEPS: usize = 600;

type Point = [f32; 3];

/// B on the nodes, for tracing.
pub struct Lines {
    values: Vec<[f32; 4]>,
    /// Along z, x and y.
    shape: [usize; 3],
}

/// A line from a point down to the bottom.
pub struct Line {
    foot: [f32; 2],
    pub length: f32,
    /// Its least distance from the sides and the top.
    clearance: f32,
}

impl Lines {
    pub fn new([x, y, z]: &[Cube; 3]) -> Self {
        let values = x.iter().zip(y).zip(z).map(|((&x, &y), &z)| [x, y, z, 0.0]).collect();
        Self { values, shape: x.dim().into() }
    }

    /// The unit vector of B.
    fn direction(&self, at: Point) -> Point {
        let ([_, nx, ny], cell) = (self.shape, at.map(|position| position.max(0.0) as u16));
        let ([i, j, k], [u, v, w]) = (cell.map(usize::from), [0, 1, 2].map(|c| at[c] - f32::from(cell[c])));
        let mix = |a: [f32; 4], b: [f32; 4], share: f32| std::array::from_fn(|c| a[c] + share * (b[c] - a[c]));
        let along_y = |first: usize| mix(self.values[first], self.values[first + 1], v);
        let in_plane = |first: usize| mix(along_y(first), along_y(first + ny), u);
        let first = (k * nx + i) * ny + j;
        let [x, y, z, _] = mix(in_plane(first), in_plane(first + nx * ny), w);
        let scale = (x * x + y * y + z * z + 1e-20).sqrt().recip();
        [x * scale, y * scale, z * scale]
    }

    /// Follows B, or with a `sense` of −1 goes against it. `None` if the line leaves the box.
    pub fn follow(&self, mut at: Point, sense: f32) -> Option<Line> {
        let [top, right, back] = self.shape.map(|nodes| (nodes - 1) as f32);
        let (mut clearance, mut length, mut direction) = (f32::INFINITY, 0.0, None);
        for _ in 0..MOST_STEPS {
            clearance = clearance.min(at[0].min(right - at[0]).min(at[1]).min(back - at[1]).min(top - at[2]));
            if clearance <= CLEARANCE[0] {
                break;
            }
            // The midpoint rule, with the midpoint found from the last direction. Higher lines curve less.
            let step = (0.8 + 0.08 * at[2]).min(CLEARANCE[0]);
            let moved = |along: Point, step: f32| [0, 1, 2].map(|c| at[c] + sense * step * along[c]);
            let midpoint = moved(direction.unwrap_or_else(|| self.direction(at)), step / 2.0);
            let next = moved(*direction.insert(self.direction(midpoint)), step);
            if next[2] < 0.0 {
                let share = at[2] / (at[2] - next[2]);
                let foot = [0, 1].map(|c| at[c] + share * (next[c] - at[c]));
                return Some(Line { foot, length: length + share * step, clearance });
            }
            (at, length) = (next, length + step);
        }
        None
    }

    /// α at every node, from its values at the positive feet.
    fn carry(&self, alpha: &Array2<f32>) -> Cube {
        let least = NEGLIGIBLE * alpha.fold(0.0, |most, value| value.abs().max(most));
        let at_feet = Zip::indexed(alpha).map_collect(|(i, j), &alpha| {
            let line = (alpha.abs() > least).then(|| self.follow([i as f32, j as f32, 0.0], 1.0)).flatten();
            let share = line.map_or(0.0, |line| (line.clearance - CLEARANCE[0]) / (CLEARANCE[1] - CLEARANCE[0]));
            (alpha - least.copysign(alpha)) * share.clamp(0.0, 1.0)
        });
        // The currents are connected to their feet, so a flood from there finds them all.
        let (mut carried, mut seen) = (Cube::zeros(self.shape), Array3::from_elem(self.shape, false));
        let feet = at_feet.indexed_iter().filter(|(_, alpha)| **alpha != 0.0);
        let mut waiting: Vec<[usize; 3]> = feet.map(|((i, j), _)| [0, i, j]).collect();
        while let Some(node @ [k, i, j]) = waiting.pop() {
            if std::mem::replace(&mut seen[node], true) {
                continue;
            }
            let line = self.follow([i as f32, j as f32, k as f32], -1.0);
            carried[node] = line.map_or(0.0, |line| between_pixels(&at_feet, line.foot));
            if carried[node] != 0.0 {
                let below = k.saturating_sub(1);
                waiting.extend([
                    [below, i, j],
                    [k + 1, i, j],
                    [k, i - 1, j],
                    [k, i + 1, j],
                    [k, i, j - 1],
                    [k, i, j + 1],
                ]);
            }
        }
        carried
    }
}

fn between_pixels(map: &Array2<f32>, [x, y]: [f32; 2]) -> f32 {
    let at = |i: usize, j: usize| map.get([x as usize + i, y as usize + j]).copied().unwrap_or(0.0);
    let (u, v) = (x.fract(), y.fract());
    (1.0 - u) * ((1.0 - v) * at(0, 0) + v * at(0, 1)) + u * ((1.0 - v) * at(1, 0) + v * at(1, 1))
}

pub struct Equilibrium {
    pub field: [Cube; 3],
    /// αBz on the bottom.
    pub vertical_current: Array2<f32>,
}

/// `None` if the iteration does not settle, as when α is too large for any equilibrium.
pub fn solve(space: &HalfSpace, potential: &[Cube; 3], alpha: &Array2<f32>) -> Option<Equilibrium> {
    let mut field = potential.clone();
    for round in 0..MOST_ROUNDS {
        let carried = Lines::new(&field).carry(alpha);
        let current = field.each_ref().map(|component| component * &carried);
        let (mut change, mut size) = (0.0, 0.0);
        for ((field, potential), added) in field.iter_mut().zip(potential).zip(space.field_of(&current)) {
            let step = potential + &added - &*field;
            (change, size) = (change + step.pow2().sum(), size + added.pow2().sum());
            field.scaled_add(if round < 3 { 1.0 } else { RELAXATION }, &step);
        }
        if change < SETTLED * SETTLED * size {
            return Some(Equilibrium { field, vertical_current: current[2].slice(s![0, .., ..]).to_owned() });
        }
        if change > (HOPELESS.powi(round as i32) * SLACK).powi(2) * size {
            break;
        }
    }
    None
}
