//! The flags of `potbox flux`.

use std::path::PathBuf;

use potbox_jobs::failure::Result;
use potbox_jobs::flux::Settings;
use potbox_jobs::series::Mark;
use potbox_jobs::source::Source;

use super::force_free::FittingFlags;
use super::planning::PlanningFlags;
use super::reading::ReadingFlags;
use super::values::source;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  potbox flux run.*.athdf --crop 4:32,6:40,3:25 --plot books.png
  potbox flux hmi.sharp_cea_720s.377.*.fits --csv flux.csv --resume --plot flux.png
  potbox flux *.Br.fits --force-free --no-spread -o flow-{time}.nc --plot-maps flow.png")]
pub struct Flux {
    /// Snapshots that hold a velocity, or vector magnetograms, in any order
    #[arg(required = true, value_name = "INPUT", value_parser = source())]
    pub inputs: Vec<Source>,

    /// Write one row for each snapshot or pair of magnetograms, as it finishes. The sums are filled in at the end
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,

    /// Keep the finished rows of the CSV, and compute the rest
    #[arg(long, requires = "csv")]
    pub resume: bool,

    /// Draw the rates, and the accumulated inflow beside the change in the volume: .png or .svg
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,

    /// Draw a labelled line at this time, as for a flare. Give it once for each
    #[arg(long, value_name = "TIME[=LABEL]", requires = "plot", allow_hyphen_values = true)]
    pub mark: Vec<Mark>,

    /// Write the last pair's maps of the flow and the fluxes, or each pair's if the name holds {time}: .npz, .nc or .fits
    #[arg(long, short, value_name = "OUT", help_heading = "Magnetograms")]
    pub output: Option<PathBuf>,

    /// Draw those maps, likewise: .png or .svg
    #[arg(long, value_name = "FILE", help_heading = "Magnetograms")]
    pub plot_maps: Option<PathBuf>,

    /// The width of the window in which the flow is fitted, in pixels, from 24 to 200 [default: 32]
    #[arg(long, value_name = "N", help_heading = "Magnetograms")]
    aperture: Option<usize>,

    /// Count only pixels above this many gauss [default: five times the noise, and at most 250]
    #[arg(long, value_name = "G", allow_negative_numbers = true, help_heading = "Magnetograms")]
    threshold: Option<f64>,

    /// Fit a force-free field to each magnetogram, and set its budget beside the fluxes
    #[arg(long, help_heading = "Magnetograms")]
    force_free: bool,

    /// Make only one fit of each, and give its budget no spread
    #[arg(long, requires = "force_free", help_heading = "Magnetograms")]
    no_spread: bool,

    #[command(flatten)]
    fitting: FittingFlags,

    #[command(flatten)]
    planning: PlanningFlags,

    #[command(flatten)]
    pub reading: ReadingFlags,
}

impl Flux {
    pub fn settings(&self) -> Result<Settings> {
        let mut fitting = self.fitting.get()?;
        fitting.spread = !self.no_spread;
        let mut settings = Settings::new(self.planning.get(), self.reading.get(), fitting, self.force_free)?;
        (settings.aperture, settings.threshold) = (self.aperture, self.threshold);
        Ok(settings)
    }
}
