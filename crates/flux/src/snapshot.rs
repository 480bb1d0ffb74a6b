//! The rates at which a known flow changes the energy and the relative helicity in a box. With n pointing out,
//!
//! ```text
//! dH/dt = 2 ∮ ((Ap·v) B − (Ap·B) v)·n dS
//! dE/dt = ∮ ((v·B) B − B² v)·n dS / 4π − ∫ v·((∇×B) × B) dV / 4π
//! ```
//!
//! A periodic axis has no faces. Between two walls with a mean field B0 across them, Ap is that of Bp − B0, and dH/dt
//! gains −2 ∫ B0·(v × B) dV, because the flow winds the field around B0 (Berger 1997).

use std::array::from_fn;
use std::f64::consts::PI;

use ndarray::{Array2, ArrayView2, ArrayView3, Zip};
use potbox_grid::columns::{Rule, dot, map_slabs};
use potbox_grid::stencil::derivatives;
use potbox_grid::{Axis, Differences, Face, FieldView, Grid, Quadrature};

use crate::error::Error;
use crate::rate::Rate;

/// A bar is the change from these lower orders.
const ROUGH_DEGREE: usize = 5;
const ROUGH_ORDER: usize = 4;
/// The nodes whose weights are changed at an edge, in the fine and in the rough rule.
const EDGE_NODES: [usize; 2] = [6, 5];
/// Errors of the inputs are taken to be alike over this many nodes of a face, and independent beyond.
const CORRELATED_NODES: f64 = 16.0;

/// All three components of a vector on the six faces.
#[derive(Debug, Clone)]
pub struct FaceVectors {
    grid: Grid,
    faces: [[Array2<f64>; 3]; 6],
}

impl FaceVectors {
    /// Copies the faces of a vector potential. Along a periodic axis it loses what does not repeat, and its mean.
    pub fn of<'a>(potential: impl Into<FieldView<'a>>) -> Self {
        let potential = potential.into();
        let (grid, components) = (*potential.grid(), potential.components());
        let mut faces = Face::ALL.map(|face| on_face(potential, face).map(|map| map.to_owned()));
        for axis in Axis::ALL.into_iter().filter(|&axis| grid.is_periodic(axis)) {
            let (a, quadrature) = (axis.index(), Quadrature::new(&grid, Quadrature::DEFAULT_DEGREE));
            let far: [usize; 3] = from_fn(|other| if other == a { grid.shape()[a] - 1 } else { 0 });
            let (length, start) = (grid.lengths()[a], grid.origin()[a]);
            let mean = quadrature.volume(components[a]).unwrap_or(0.0) / grid.lengths().iter().product::<f64>();
            for face in grid.faces() {
                for (c, map) in faces[face.index()].iter_mut().enumerate() {
                    let jump = components[c][far] - components[c][[0; 3]];
                    for ((i, j), value) in map.indexed_iter_mut() {
                        let along = (grid.position(grid.node_on(face, [i, j]))[a] - start) / length;
                        *value -= jump * (along - 0.5) + if c == a { mean } else { 0.0 };
                    }
                }
            }
        }
        Self { grid, faces }
    }
}

/// A field, and the flow that it is frozen into, at one time.
///
/// ```
/// use potbox_flux::grid::{Face, Field, Grid};
/// use potbox_flux::{FaceVectors, Snapshot};
///
/// // A uniform field is carried in through one side, and squeezed against the other.
/// let grid = Grid::new([9, 9, 9], [0.125; 3])?;
/// let field = Field::from_fn(&grid, |_| [0.0, 0.0, 2.0])?;
/// let velocity = Field::from_fn(&grid, |[x, _, _]| [1.0 - x, 0.0, 0.0])?;
/// let ap = Field::from_fn(&grid, |[x, y, _]| [0.5 - y, x - 0.5, 0.0])?;
/// let rates = Snapshot::new(&field, &velocity)?.rates(&FaceVectors::of(&ap))?;
/// assert!((rates.energy_through(Face::ALL[0]).value() - 1.0 / std::f64::consts::PI).abs() < 1e-12);
/// # Ok::<(), potbox_flux::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Snapshot<'a> {
    field: FieldView<'a>,
    velocity: FieldView<'a>,
    doubt: f64,
}

/// The rates into a box.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rates {
    helicity: [Rate; 6],
    energy: [Rate; 6],
    flow_work: Rate,
    winding: Rate,
}

impl<'a> Snapshot<'a> {
    /// Takes B and v on the nodes of one grid.
    pub fn new(field: impl Into<FieldView<'a>>, velocity: impl Into<FieldView<'a>>) -> Result<Self, Error> {
        let (field, velocity) = (field.into(), velocity.into());
        field.grid().check_matches(velocity.grid())?;
        Ok(Self { field, velocity, doubt: 0.0 })
    }

    /// Gives the relative error of the inputs, as from moving them to the nodes. It joins each bar.
    pub fn doubt(self, doubt: f64) -> Self {
        Self { doubt, ..self }
    }

    /// The rates, from the vector potential of the potential field. Its gauge must be ∇·Ap = 0 with Ap·n = 0: in any
    /// other, dH/dt has more terms.
    pub fn rates(&self, potential: &FaceVectors) -> Result<Rates, Error> {
        let grid = self.field.grid();
        grid.check_matches(&potential.grid)?;
        let rules = [Quadrature::DEFAULT_DEGREE, ROUGH_DEGREE].map(|degree| Rule::new(grid, degree).weights);
        let [flow_work, winding] = self.inside(&rules)?;
        let mut rates = Rates { helicity: Default::default(), energy: Default::default(), flow_work, winding };
        let for_ap = [0, 1]
            .map(|rule| Axis::ALL.map(|axis| exact_at_edges(grid, axis, &rules[rule][axis.index()], EDGE_NODES[rule])));
        for face in grid.faces() {
            let ap = potential.faces[face.index()].each_ref().map(|map| map.view());
            rates.helicity[face.index()] = self.through(face, ap, &for_ap) * 2.0;
            rates.energy[face.index()] = self.through(face, on_face(self.field, face), &rules) * (0.25 / PI);
        }
        Ok(rates)
    }

    /// The axis and the size of the mean field across the walls, if both other axes are periodic.
    fn mean_field(&self) -> Result<Option<(usize, f64)>, Error> {
        let grid = self.field.grid();
        let [wall, _] = grid.faces().collect::<Vec<_>>()[..] else { return Ok(None) };
        let (axis, quadrature) = (wall.axis(), Quadrature::new(grid, Quadrature::DEFAULT_DEGREE));
        let area: f64 = axis.others().map(|other| grid.lengths()[other.index()]).iter().product();
        Ok(Some((axis.index(), quadrature.plane(axis, on_face(self.field, wall)[axis.index()])? / area)))
    }

    /// ∫ ((C·v) B − (C·B) v)·n dS
    fn through(&self, face: Face, carried: [ArrayView2<f64>; 3], rules: &[[Vec<f64>; 3]; 2]) -> Rate {
        let (b, v, normal) = (on_face(self.field, face), on_face(self.velocity, face), face.axis().index());
        let [first, second] = face.axis().others().map(Axis::index);
        let mut sums = Sums::default();
        Zip::indexed(b[normal]).and(v[normal]).for_each(|(i, j), bn, vn| {
            let term = |c: usize| carried[c][[i, j]] * (v[c][[i, j]] * bn - b[c][[i, j]] * vn);
            let flux = face.side().outward() * (term(first) + term(second));
            sums.add(rules.each_ref().map(|weights| weights[first][i] * weights[second][j] * flux));
        });
        sums.rate(self.doubt)
    }

    /// ∫ (∇×B)·(v × B) dV / 4π and −2 ∫ B0·(v × B) dV, one vertical line at a time.
    fn inside(&self, rules: &[[Vec<f64>; 3]; 2]) -> Result<[Rate; 2], Error> {
        let mean_field = self.mean_field()?;
        let (grid, b) = (self.field.grid(), self.field.components());
        let [nx, ny, nz] = grid.shape();
        let orders = [Differences::DEFAULT_ORDER, ROUGH_ORDER].map(|order| derivatives(grid, order));
        let lines = || from_fn::<_, 3, _>(|_| vec![0.0; nz]);
        let slabs = map_slabs(
            nx,
            || [lines(), lines(), lines(), lines()],
            #[inline(always)]
            |[spare_b, spare_v, emf, [ahead, behind, power]], i| {
                let [mut work, mut winding] = [Sums::default(); 2];
                for j in 0..ny {
                    let (own, v) = (column(b, [i, j], spare_b), column(self.velocity.components(), [i, j], spare_v));
                    for (c, emf) in emf.iter_mut().enumerate() {
                        let (p, q) = ((c + 1) % 3, (c + 2) % 3);
                        let pairs = v[p].iter().zip(own[q]).zip(v[q].iter().zip(own[p]));
                        emf.iter_mut().zip(pairs).for_each(|(emf, ((vp, bq), (vq, bp)))| *emf = vp * bq - vq * bp);
                    }
                    let along =
                        |rule: usize, line: &[f64]| rules[rule][0][i] * rules[rule][1][j] * dot(line, &rules[rule][2]);
                    if let Some((axis, size)) = mean_field {
                        winding.add([0, 1].map(|rule| -2.0 * size * along(rule, &emf[axis])));
                    }
                    let mut by_rule = [0.0; 2];
                    for rule in 0..2 {
                        power.fill(0.0);
                        for (c, emf) in emf.iter().enumerate() {
                            let (p, q) = ((c + 1) % 3, (c + 2) % 3);
                            orders[rule][p].on_line(Axis::ALL[p], b[q], [i, j], ahead);
                            orders[rule][q].on_line(Axis::ALL[q], b[p], [i, j], behind);
                            for ((power, emf), (ahead, behind)) in
                                power.iter_mut().zip(emf).zip(ahead.iter().zip(&*behind))
                            {
                                *power += emf * (ahead - behind);
                            }
                        }
                        by_rule[rule] = along(rule, power);
                    }
                    work.add(by_rule.map(|work| work / (4.0 * PI)));
                }
                [work, winding]
            },
        );
        Ok([0, 1].map(|term| slabs.iter().fold(Sums::default(), |sum, slab| sum.plus(slab[term])).rate(self.doubt)))
    }
}

impl Rates {
    /// The flux of relative helicity in through all the faces, with any [`winding`](Self::winding).
    pub fn helicity_flux(&self) -> Rate {
        self.helicity.into_iter().sum::<Rate>() + self.winding
    }

    /// With two periodic axes, the helicity that the flow adds by winding the field around the mean one. It belongs to
    /// no face, and is zero in any other box.
    pub fn winding(&self) -> Rate {
        self.winding
    }

    /// The Poynting flux in through all the faces.
    pub fn energy_flux(&self) -> Rate {
        self.energy.into_iter().sum()
    }

    /// One face's part of the helicity flux. Only the sum over the faces is free of the gauge.
    pub fn helicity_through(&self, face: Face) -> Rate {
        self.helicity[face.index()]
    }

    /// One face's part of the Poynting flux.
    pub fn energy_through(&self, face: Face) -> Rate {
        self.energy[face.index()]
    }

    /// The rate at which the flow inside gives energy to the field, by working against the Lorentz force.
    pub fn flow_work(&self) -> Rate {
        self.flow_work
    }
}

/// An integral by the fine and the rough rule, and the sum of the squares of its terms.
#[derive(Clone, Copy, Default)]
struct Sums {
    fine: f64,
    rough: f64,
    squares: f64,
}

impl Sums {
    fn add(&mut self, [fine, rough]: [f64; 2]) {
        *self = self.plus(Self { fine, rough, squares: fine * fine });
    }

    fn plus(self, other: Self) -> Self {
        Self { fine: self.fine + other.fine, rough: self.rough + other.rough, squares: self.squares + other.squares }
    }

    fn rate(self, doubt: f64) -> Rate {
        let size = self.fine.abs() + CORRELATED_NODES.sqrt() * self.squares.sqrt();
        Rate::new(self.fine, (self.fine - self.rough).abs() + (doubt.abs() + 100.0 * f64::EPSILON) * size)
    }
}

/// At a distance r from an edge of the box, a vector potential with Ap·n = 0 goes as r ln r, which would make any rule one
/// of second order. So each end gains the multiple of a difference over `count` nodes that makes the rule exact for it.
fn exact_at_edges(grid: &Grid, axis: Axis, weights: &[f64], count: usize) -> Vec<f64> {
    let (nodes, mut changed) = (grid.in_cells(axis), weights.to_vec());
    let (last, spacing) = (nodes.len() - 1, grid.spacing()[axis.index()]);
    if grid.is_periodic(axis) || nodes.len() < 2 * count {
        return changed;
    }
    for (edge, near) in [(nodes[0], 0..count), (nodes[last], last + 1 - count..last + 1)] {
        let singular =
            |node: usize| (nodes[node] - edge).abs() * (nodes[node] - edge).abs().max(f64::MIN_POSITIVE).ln();
        let exact = spacing * nodes[last].powi(2) / 2.0 * (nodes[last].ln() - 0.5);
        let missed = exact - weights.iter().enumerate().map(|(node, weight)| weight * singular(node)).sum::<f64>();
        let difference = |node: usize| {
            near.clone().filter(|&other| other != node).map(|other| 1.0 / (nodes[node] - nodes[other])).product::<f64>()
        };
        let factor = missed / near.clone().map(|node| difference(node) * singular(node)).sum::<f64>();
        near.clone().for_each(|node| changed[node] += factor * difference(node));
    }
    changed
}

fn on_face(field: FieldView<'_>, face: Face) -> [ArrayView2<'_, f64>; 3] {
    let node = face.side().node(field.grid().shape()[face.axis().index()]);
    field.components().map(|component| component.index_axis_move(face.axis().into(), node))
}

/// The vertical lines of three components, copied only if they are not contiguous.
#[inline(always)]
fn column<'a, 'b: 'a>(
    components: [ArrayView3<'b, f64>; 3],
    [i, j]: [usize; 2],
    spare: &'a mut [Vec<f64>; 3],
) -> [&'a [f64]; 3] {
    let lines =
        components.map(|values| values.index_axis_move(ndarray::Axis(0), i).index_axis_move(ndarray::Axis(0), j));
    for (line, spare) in lines.iter().zip(&mut *spare).filter(|(line, _)| !line.is_standard_layout()) {
        spare.iter_mut().zip(line).for_each(|(spare, value)| *spare = *value);
    }
    from_fn(|c| lines[c].to_slice().unwrap_or(&spare[c]))
}
