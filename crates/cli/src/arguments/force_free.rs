//! The flags of `potbox force-free`, most of which `potbox budget --force-free` shares.

use std::path::PathBuf;

use potbox_jobs::failure::Result;
use potbox_jobs::force_free::Fitting;
use potbox_jobs::lists::Ranges;
use potbox_jobs::source::Source;

use super::planning::PlanningFlags;
use super::reading::ReadingFlags;
use super::values::{OUTPUT, source};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  potbox force-free hmi.sharp_cea_720s.377.20110215_020000_TAI.Br.fits -o box.nc --plot fit.png
  potbox force-free bx.fits,by.fits,bz.fits -o box.npz --bin 2 --window 120:632,48:368 --height 100
  potbox force-free model:low-lou -o box.npz --smoothing 0")]
pub struct ForceFree {
    /// Any one file of a SHARP CEA record, three FITS maps as BX,BY,BZ, or a cube whose boundary is to be used
    #[arg(value_parser = source())]
    pub input: Source,

    #[arg(long, short, value_name = "OUT", help = OUTPUT)]
    pub output: PathBuf,

    /// Draw field lines, and the observed horizontal field beside the fitted one: .png or .svg
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,

    #[command(flatten)]
    pub fitting: FittingFlags,

    #[command(flatten)]
    pub planning: PlanningFlags,

    #[command(flatten)]
    pub reading: ReadingFlags,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Force-free fit")]
pub struct FittingFlags {
    /// The number of nodes along z [default: the smaller of the counts along x and y]
    #[arg(long, value_name = "NZ")]
    height: Option<usize>,

    /// Average blocks of N by N pixels [default: up to 1.5 Mm, which is 4 for HMI, but keeping 64 pixels each way]
    #[arg(long, value_name = "N")]
    bin: Option<usize>,

    /// Use only these pixels, counted from 0 before binning. Each end is excluded
    #[arg(long, value_name = "X0:X1,Y0:Y1")]
    window: Option<Ranges<2>>,

    /// How much currents, their twist and their energy cost. 0 suits only data that are force-free [default: 0.004]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    smoothing: Option<f64>,

    /// The pull towards the observed horizontal field: per Mm, or per pixel if lengths have no unit
    /// [default: 0.2 per Mm, and 0.3 per pixel for a cube]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    pull: Option<f64>,

    /// Currents wider than this are held back by their energy: in Mm, or in pixels if lengths have no unit
    /// [default: 30 Mm, or 0.4 of the narrower side]
    #[arg(long, value_name = "L", allow_negative_numbers = true)]
    reach: Option<f64>,

    /// Pixels weaker than this many gauss count as unknown, and at twice that they have a quarter of their weight
    /// [default: 250, and 0 for a cube]
    #[arg(long, value_name = "G", allow_negative_numbers = true)]
    noise: Option<f64>,

    /// The most steps in each stage of the fit [default: 2000]
    #[arg(long, value_name = "N")]
    steps: Option<usize>,

    /// A fit has converged when its objective, free energy and helicity have moved by less than this share over the
    /// last third of its steps [default: 0.002]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    fit_tolerance: Option<f64>,

    /// Leave a SHARP's error and confidence maps out of the weights
    #[arg(long)]
    no_error_maps: bool,
}

impl FittingFlags {
    pub fn get(&self) -> Result<Fitting> {
        let mut fitting = Fitting::default();
        (fitting.height, fitting.bin, fitting.window) = (self.height, self.bin, self.window);
        (fitting.smoothing, fitting.pull, fitting.noise) = (self.smoothing, self.pull, self.noise);
        (fitting.reach, fitting.steps, fitting.no_error_maps) = (self.reach, self.steps, self.no_error_maps);
        fitting.tolerance = self.fit_tolerance;
        fitting.checked()
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Force-free fit")]
pub struct BudgetFitFlags {
    /// Take each input as a vector magnetogram, fit a force-free field, and give each value the interval to quote.
    /// --crop and --box then choose a part of the whole fit, by its binned nodes
    #[arg(long)]
    force_free: bool,

    /// Make one fit in place of eleven, and leave the model's error out
    #[arg(long, requires = "force_free")]
    no_spread: bool,

    /// Keep the whole fitted field of one input too, in any format that `force-free` writes
    #[arg(long, short, value_name = "OUT", requires = "force_free")]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    fitting: FittingFlags,
}

impl BudgetFitFlags {
    /// `None` for an ordinary budget.
    pub fn get(&self) -> Result<Option<Fitting>> {
        let mut fitting = self.fitting.get()?;
        fitting.spread = !self.no_spread;
        fitting.if_wanted(self.force_free)
    }
}
