//! One default fit of a known field, beside the truth.

use std::ops::ControlFlow;

use anyhow::{Context, Result, ensure};
use ndarray::Array2;
use potbox::{Method, Solver, Values};
use potbox_jobs::force_free::{self, Fitting, Members, VectorMap};
use potbox_jobs::input::Reading;
use potbox_jobs::planning::Planning;
use serde_json::{Value, json};

use super::known::{Known, units};
use super::scenes::PIXEL;

type Getter = fn(&Values) -> f64;

/// In the order of [`Known::truth`].
pub const QUANTITIES: [(&str, Getter); 3] =
    [("Free energy", Values::free_energy), ("H", Values::relative_helicity), ("Hj", Values::helicity_j)];

pub struct Trial {
    truth: [f64; 3],
    members: Members,
}

/// One quantity, or its change.
#[derive(Clone, Copy)]
pub struct Sample {
    truth: f64,
    value: f64,
    spread: [f64; 2],
}

impl Trial {
    /// With pixels of `coarseness` times 1.5 Mm, in the box of the equilibrium.
    pub fn new(known: &Known, observed: [Array2<f64>; 3], coarseness: usize) -> Result<Self> {
        let (mut map, mut fitting) = (VectorMap::default(), Fitting::default());
        (map.field, map.pixel, map.units) = (observed, Some([known.scene.pixel; 2]), units());
        let bin = coarseness * (PIXEL / known.scene.pixel).round() as usize;
        (fitting.bin, fitting.height, fitting.spread) = (Some(bin), Some((known.scene.shape[2] - 1) / bin + 1), true);
        let planning = Planning::new(Method::default(), Solver::DEFAULT_TOLERANCE);
        let given = map.given(&Reading::default())?;
        let outcome = force_free::run(&given, &fitting, &planning, &mut |_| ControlFlow::Continue(()))?;
        ensure!(outcome.converged(), "a fit did not converge");
        Ok(Self { truth: known.truth, members: outcome.members.context("the fit has no spread")? })
    }

    pub fn samples(&self) -> [Sample; 3] {
        [0, 1, 2].map(|index| {
            let value_of = QUANTITIES[index].1;
            Sample {
                truth: self.truth[index],
                value: value_of(self.members.own()),
                spread: self.members.spread(value_of),
            }
        })
    }

    /// The changes since an `earlier` frame.
    pub fn less(&self, earlier: &Self) -> [Sample; 3] {
        let (now, before) = (self.samples(), earlier.samples());
        [0, 1, 2].map(|index| Sample {
            truth: now[index].truth - before[index].truth,
            value: now[index].value - before[index].value,
            spread: self.members.spread_of_change(&earlier.members, QUANTITIES[index].1),
        })
    }

    pub fn json(&self) -> Value {
        json!({ "truth": self.truth, "members": self.members.to_json() })
    }
}

impl Sample {
    pub fn error(&self) -> f64 {
        self.value / self.truth - 1.0
    }

    pub fn half_width(&self) -> f64 {
        (self.spread[1] - self.spread[0]) / (2.0 * self.truth.abs())
    }

    pub fn is_covered(&self) -> bool {
        (self.spread[0]..=self.spread[1]).contains(&self.truth)
    }

    pub fn excludes_zero(&self) -> bool {
        !(self.spread[0]..=self.spread[1]).contains(&0.0)
    }
}
