//! One budget as the user sees it. The list of [`QUANTITIES`] gives its JSON, its report, its row and its spread.

mod cells;
mod json;
mod quantities;
mod text;

use potbox::{Budget, Method, Values};

pub use json::estimate;
pub use quantities::{Measure, Part, QUANTITIES, Quantity};
pub use text::{WHY, caution, range_text};

use crate::about::About;

/// A budget with all that is said of it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Record {
    /// The description of the input, with every warning.
    pub about: About,
    /// The method that gave Bp.
    pub method: Method,
    /// The numbers.
    pub budget: Budget,
    /// The label and the text above the values of the solenoidal part.
    pub heading: (String, String),
    /// What the reader must know of those values.
    pub caution: Option<String>,
    /// For each of `QUANTITIES`, the lowest and highest value that the model allows.
    spreads: Vec<Option<[f64; 2]>>,
}

/// One quantity of a record.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Entry {
    /// Which it is.
    pub quantity: &'static Quantity,
    /// Its value.
    pub measure: Measure,
    /// The lowest and highest value that the model allows, if there is a model.
    pub spread: Option<[f64; 2]>,
}

impl Record {
    /// Adds the budget's warnings to `about`.
    pub fn new(mut about: About, method: Method, budget: Budget) -> Self {
        about.admit_assumed_gauss();
        if !budget.warnings().iter().any(|warning| matches!(warning, potbox::Warning::Periodic(_))) {
            about.admit_declared_periodic();
        }
        about.warn(budget.warnings());
        Self {
            heading: ("To quote".into(), format!("the {WHY}")),
            caution: budget.has_divergence().then(|| caution(budget.second_order().divergence_fraction())),
            spreads: vec![None; QUANTITIES.len()],
            about,
            method,
            budget,
        }
    }

    /// Gives a spread to every quantity that follows from [`Values`]. `spread_of` takes the quantity and its getter,
    /// and gives the interval for the solenoidal part. That of the field as given moves with its value.
    pub fn set_spreads(&mut self, spread_of: impl Fn(&Quantity, fn(&Values) -> f64) -> [f64; 2]) {
        let solenoidal = self.budget.solenoidal().values();
        for (spread, quantity) in self.spreads.iter_mut().zip(QUANTITIES) {
            *spread = quantity.of_values.map(|value_of| {
                let shift = match quantity.part {
                    Part::Solenoidal => 0.0,
                    _ => (quantity.measure)(&self.budget).value() - value_of(&solenoidal),
                };
                spread_of(quantity, value_of).map(|end| end + shift)
            });
        }
    }

    /// Every quantity, in the order of the list.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        let entry = |(quantity, &spread): (&'static Quantity, _)| Entry {
            quantity,
            measure: (quantity.measure)(&self.budget),
            spread,
        };
        QUANTITIES.iter().zip(&self.spreads).map(entry)
    }

    /// Those of one part.
    pub fn entries_of(&self, part: Part) -> impl Iterator<Item = Entry> {
        self.entries().filter(move |entry| entry.quantity.part == part)
    }

    /// The free energy and the relative helicity of the solenoidal part, which the list starts with.
    pub fn leading(&self) -> impl Iterator<Item = Entry> {
        self.entries().take(2)
    }
}
