//! PNG and SVG plots of magnetic fields and their budgets, with no system fonts.
//!
//! [`BudgetFigure`] shows where one cube's free energy lies, and [`SeriesFigure`] shows budgets against time.
//! [`InflowFigure`] shows what flows in, and [`RopeFigure`] a flux rope.
//! [`Chart`] and [`Map`] plot any curves and any 2D array, and [`MapsFigure`] sets maps side by side.
//! Each is saved in the format that its file name asks for.
//! Values that cannot be drawn, such as NaN, leave a gap and are never an error.
//!
//! ```
//! use potbox_figures::{Chart, Colour, Series, Style};
//!
//! let decay = (0..50).map(|k| [k as f64, 1e32 * (-0.2 * k as f64).exp()]);
//! let chart = Chart::new()
//!     .title("Energy against height")
//!     .x_label("z (Mm)")
//!     .y_label("erg/Mm")
//!     .log_y()
//!     .series(Series::new("potential field", decay).colour(Colour::BLUE).style(Style::Dashed));
//!
//! let folder = tempfile::tempdir()?;
//! chart.save(folder.path().join("profile.png"))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrows;
mod budget;
mod chart;
mod colour;
mod contour;
mod energy;
mod error;
mod force_free;
mod frame;
mod heading;
mod inflow;
mod legend;
mod map;
mod maps;
mod oblique;
mod output;
mod paint;
mod render;
mod rope;
mod scale;
mod scene;
mod series;
mod text;
mod time;
mod time_series;

pub use budget::BudgetFigure;
pub use chart::Chart;
pub use colour::{Colour, Palette};
pub use energy::free_energy_map;
pub use error::Error;
pub use force_free::ForceFreeFigure;
pub use inflow::{Curve, InflowFigure};
pub use map::Map;
pub use maps::MapsFigure;
pub use output::{Format, check_output};
pub use rope::RopeFigure;
pub use series::{Series, Style};
pub use time_series::SeriesFigure;
