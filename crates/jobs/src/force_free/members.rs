//! The values of the fits behind a spread, and the interval that follows from them.

use potbox::Values;
use serde_json::{Value, json};

use crate::failure::{Failure, Result};

/// A cause of error in a fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    /// The weights of the objective.
    Prior,
    /// An α that differs between the two ends of a line.
    Polarity,
    Resolution,
    Window,
    /// What the smoothing still takes after the second pass, and what no other fit shows.
    Bias,
    /// Of measurement.
    Noise,
}

impl Cause {
    pub const ALL: [Self; 6] = [Self::Prior, Self::Polarity, Self::Resolution, Self::Window, Self::Bias, Self::Noise];

    pub fn name(self) -> &'static str {
        match self {
            Self::Prior => "prior",
            Self::Polarity => "polarity",
            Self::Resolution => "resolution",
            Self::Window => "window",
            Self::Bias => "bias",
            Self::Noise => "noise",
        }
    }

    /// Its part of the spread, over the RMS shift of its fits. From `cargo xtask calibrate-fit` on seeds below 2000.
    fn factor(self) -> f64 {
        match self {
            Self::Prior | Self::Window => 1.0,
            Self::Polarity => 2.0,
            Self::Resolution => 0.5,
            Self::Bias => 0.4,
            Self::Noise => 2.0,
        }
    }
}

/// The factor for the noise in a change. There it is most of the error, and three draws give it only roughly.
const NOISE_OF_CHANGE: f64 = 3.0;

/// The true free energy and helicity over the fit's.
#[derive(Clone, Copy)]
struct Miss {
    energy: f64,
    helicity: f64,
}

/// Known fields are missed by this much either way, even where all the fits agree. It counts as bias. It is lopsided
/// because what is false in a map can be force-free too, and then adds energy.
const UNSEEN: [Miss; 2] = [Miss { energy: 0.83, helicity: 0.93 }, Miss { energy: 1.06, helicity: 1.06 }];

#[derive(Debug, Clone, PartialEq)]
struct Member {
    name: String,
    cause: Cause,
    values: Values,
}

/// The values of a fit, and of the other fits of its spread, each by name. It is plain data, and small.
#[derive(Debug, Clone, PartialEq)]
pub struct Members {
    own: Values,
    others: Vec<Member>,
}

impl Members {
    pub(super) fn new(own: Values) -> Self {
        Self { own, others: Vec::new() }
    }

    pub(super) fn push(&mut self, name: &str, cause: Cause, values: Values) {
        self.others.push(Member { name: name.into(), cause, values });
    }

    /// The values of the fit itself.
    pub fn own(&self) -> &Values {
        &self.own
    }

    /// The interval to quote for a quantity: its parts added in quadrature, and then widened to hold every fit that
    /// is as plausible as this one.
    pub fn spread(&self, value_of: fn(&Values) -> f64) -> [f64; 2] {
        let (value, seen) = (value_of(&self.own), in_quadrature(Cause::ALL.map(|cause| self.part(cause, value_of))));
        let [less, more] = self.unseen(value_of);
        let [below, above] = [less.min(more), less.max(more)].map(|unseen| seen.hypot(unseen));
        let plausible = self.others.iter().filter(|member| member.cause != Cause::Bias);
        let values = plausible.map(|member| value_of(&member.values));
        values.fold([value - below, value + above], |[low, high], value| [low.min(value), high.max(value)])
    }

    /// The half-width that each cause gives, under its name.
    pub fn parts(&self, value_of: fn(&Values) -> f64) -> [(&'static str, f64); 6] {
        let unseen = |cause| if cause == Cause::Bias { half_range(self.unseen(value_of)) } else { 0.0 };
        Cause::ALL.map(|cause| (cause.name(), self.part(cause, value_of).hypot(unseen(cause))))
    }

    fn part(&self, cause: Cause, value_of: fn(&Values) -> f64) -> f64 {
        cause.factor() * rms(self.shifts(cause, value_of).map(|(_, shift)| shift))
    }

    /// The interval for a quantity less that of the `reference`. Fits of one name are paired, so that what is the same
    /// in both frames cancels. Their noise is independent, and so is the error of a fit that has no partner.
    pub fn spread_of_change(&self, reference: &Self, value_of: fn(&Values) -> f64) -> [f64; 2] {
        let of_cause = |cause: Cause| {
            let [own, theirs] = [self, reference].map(|frame| frame.shifts(cause, value_of).collect::<Vec<_>>());
            let is_paired = cause != Cause::Noise && own.iter().map(|own| own.0).eq(theirs.iter().map(|other| other.0));
            let shift = match is_paired {
                true => rms(own.iter().zip(&theirs).map(|(own, other)| own.1 - other.1)),
                false => in_quadrature([own, theirs].map(|shifts| rms(shifts.iter().map(|(_, shift)| *shift)))),
            };
            shift * if cause == Cause::Noise { NOISE_OF_CHANGE } else { cause.factor() }
        };
        let unseen = half_range(self.unseen(value_of)) - half_range(reference.unseen(value_of));
        let reach = in_quadrature(Cause::ALL.map(of_cause)).hypot(unseen);
        let change = value_of(&self.own) - value_of(&reference.own);
        [change - reach, change + reach]
    }

    fn shifts(&self, cause: Cause, value_of: fn(&Values) -> f64) -> impl Iterator<Item = (&str, f64)> {
        let members = self.others.iter().filter(move |member| member.cause == cause);
        members.map(move |member| (member.name.as_str(), value_of(&member.values) - value_of(&self.own)))
    }

    /// The shift of a quantity in each of the [`UNSEEN`] misses. Hj grows about as the square of H.
    fn unseen(&self, value_of: fn(&Values) -> f64) -> [f64; 2] {
        let [potential, free, hj, hpj2] = numbers(&self.own);
        UNSEEN.map(|Miss { energy, helicity }| {
            let missed = Values::new(potential, energy * free, helicity * helicity * hj, helicity * hpj2);
            value_of(&missed) - value_of(&self.own)
        })
    }

    /// As JSON, to be sent to another process.
    pub fn to_json(&self) -> Value {
        let other = |member: &Member| json!([member.name, member.cause.name(), numbers(&member.values)]);
        json!([numbers(&self.own), self.others.iter().map(other).collect::<Value>()])
    }

    /// The inverse of [`to_json`](Self::to_json).
    pub fn from_json(json: &Value) -> Result<Self> {
        type Plain = ([f64; 4], Vec<(String, String, [f64; 4])>);
        let refusal = || Failure::data("these are not the fits of a spread; compute the reference again");
        let (own, others): Plain = serde_json::from_value(json.clone()).map_err(|_| refusal())?;
        let values = |[potential, free, hj, hpj2]: [f64; 4]| Values::new(potential, free, hj, hpj2);
        let mut members = Self::new(values(own));
        for (name, cause, numbers) in others {
            let cause = Cause::ALL.into_iter().find(|known| known.name() == cause).ok_or_else(refusal)?;
            members.push(&name, cause, values(numbers));
        }
        Ok(members)
    }
}

fn numbers(values: &Values) -> [f64; 4] {
    [values.potential_energy(), values.free_energy(), values.helicity_j(), values.helicity_pj2()]
}

fn half_range([first, second]: [f64; 2]) -> f64 {
    (second - first) / 2.0
}

fn in_quadrature(parts: impl IntoIterator<Item = f64>) -> f64 {
    parts.into_iter().fold(0.0, f64::hypot)
}

/// 0 if there are none.
fn rms(shifts: impl Iterator<Item = f64>) -> f64 {
    let shifts: Vec<f64> = shifts.collect();
    in_quadrature(shifts.iter().copied()) / (shifts.len().max(1) as f64).sqrt()
}
