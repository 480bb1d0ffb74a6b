//! The flags that choose how the potential field is computed.

use potbox::{Method, Solver};
use potbox_jobs::planning::Planning;

use super::values::method;

#[derive(Debug, Clone, Copy, clap::Args)]
#[command(next_help_heading = "Solving")]
pub struct PlanningFlags {
    /// How the potential field is computed. spline, fourier and finite-difference are the paper's Cases I, II and III
    #[arg(long, ignore_case = true, default_value = "high-order", value_parser = method())]
    method: Method,

    /// The most that cutting a series short may change B, as a share of the largest |B·n| [default: 1e-8]
    #[arg(long, value_name = "T", default_value_t = Solver::DEFAULT_TOLERANCE, hide_default_value = true)]
    #[arg(allow_negative_numbers = true, value_parser = tolerance)]
    tolerance: f64,
}

impl PlanningFlags {
    pub fn get(&self) -> Planning {
        Planning::new(self.method, self.tolerance)
    }
}

fn tolerance(text: &str) -> Result<f64, Box<dyn std::error::Error + Send + Sync>> {
    Ok(Planning::new(Method::FiniteDifference, text.parse()?).checked()?.tolerance)
}
