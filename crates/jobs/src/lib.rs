//! What the command and the Python package share, so that both give the same records and messages: opening an input,
//! checking memory and outputs, reporting, and keeping the table of a series.
//!
//! It serves those two alone, and is not a stable interface. To compute in a program of your own, use the `potbox` crate.
//!
//! ```
//! use potbox_jobs::{input::Reading, needs::Need, record::Record, source::Source};
//!
//! let input = Reading::default().field(&Source::parse("model:twisted".as_ref())?, Need::BUDGET)?;
//! let budget = potbox::budget(&input.field, input.about.units)?;
//! let record = Record::new(input.about, Default::default(), budget);
//! assert_eq!(record.json()["free_energy"]["unit"], "grid units");
//! println!("{}", record.report());
//! # Ok::<(), potbox_jobs::failure::Failure>(())
//! ```

pub mod about;
pub mod change;
pub mod comparison;
pub mod energy_maps;
pub mod extrapolation;
pub mod failure;
pub mod flux;
pub mod force_free;
pub mod input;
pub mod lines;
pub mod lists;
pub mod magnetogram;
pub mod needs;
pub mod outputs;
pub mod pictures;
pub mod planning;
pub mod record;
pub mod report;
pub mod series;
pub mod source;
pub mod summary;
pub mod table;
