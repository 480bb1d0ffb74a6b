//! Budgets of many files: one plan, one row each, and a table that can be resumed.

pub mod picture;
pub mod read_ahead;
pub mod row;
pub mod table;

use potbox::{Grid, Method, Solver};
use serde_json::{Value, json};

use crate::failure::Result;
use crate::input::Reading;

#[derive(Debug, Clone, Copy, clap::Args)]
#[command(next_help_heading = "Solving")]
pub struct Planning {
    /// How the potential field is computed. spline, fourier and finite-difference are the paper's Cases I, II and III
    #[arg(long, ignore_case = true, default_value = "high-order", value_parser = crate::arguments::method())]
    pub method: Method,

    /// The most that cutting a series short may change B, as a share of the largest |B·n| [default: 1e-8]
    #[arg(long, value_name = "T", default_value_t = Solver::DEFAULT_TOLERANCE, hide_default_value = true)]
    #[arg(allow_negative_numbers = true, value_parser = tolerance)]
    pub tolerance: f64,
}

impl Planning {
    pub fn plan(&self, grid: &Grid) -> Result<Solver> {
        Ok(Solver::with_tolerance(grid, self.method, self.tolerance)?)
    }

    /// The last plan if it still fits, else a new one.
    pub fn replan(&self, last: Option<Solver>, grid: &Grid) -> Result<Solver> {
        // An exact match, so that a row never depends on the file before it.
        let fits = |solver: &Solver| {
            (solver.grid().shape(), solver.grid().spacing()) == (grid.shape(), grid.spacing())
                && (solver.method(), solver.tolerance()) == (self.method, self.tolerance)
        };
        last.filter(fits).map_or_else(|| self.plan(grid), Ok)
    }

    /// Asks the library whether it takes the tolerance, by planning for the smallest grid.
    pub fn checked(self) -> Result<Self> {
        self.plan(&Grid::new([3; 3], [1.0; 3])?).map(|_| self)
    }
}

fn tolerance(text: &str) -> Result<f64, Box<dyn std::error::Error + Send + Sync>> {
    Ok(Planning { method: Method::FiniteDifference, tolerance: text.parse()? }.checked()?.tolerance)
}

/// Every setting that can change a row, in one spelling. Tables hold this text, so it must stay the same.
pub fn settings(planning: &Planning, reading: &Reading) -> String {
    let spacing = reading.spacing.map(|spacing| {
        let [dx, dy, dz] = spacing.values();
        format!("{dx},{dy},{dz}{}", spacing.unit().map(|unit| unit.to_string()).unwrap_or_default())
    });
    // The number type is named by the first spelling that gives it.
    let dtype = ["float32", "float64", ">f4", ">f8"].into_iter().find(|name| name.parse().ok() == reading.dtype);
    let settings = [
        ("method", Some(planning.method.to_string())),
        ("tolerance", Some(format!("{:e}", planning.tolerance))),
        ("spacing", spacing),
        ("field-unit", reading.field_unit.map(|unit| unit.to_string())),
        ("axes", reading.axes.map(|axes| axes.to_string())),
        ("field", reading.field.clone()),
        ("shape", reading.shape.map(|[nx, ny, nz]| format!("{nx},{ny},{nz}"))),
        ("dtype", dtype.map(String::from)),
        ("crop", reading.crop.map(|crop| crop.to_string())),
    ];
    let given = settings.into_iter().filter_map(|(name, value)| Some(format!("{name}={}", value?)));
    crate::source::one_line(&given.collect::<Vec<_>>().join(" "))
}

/// The JSON object of an input that has no budget.
pub fn failed_record(name: &str, error: &str) -> Value {
    json!({ "input": name, "shape": null, "spacing": null, "warnings": [], "error": error })
}
