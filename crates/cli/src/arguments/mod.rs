//! The subcommands, their flags and their help.

pub mod extrapolate;
pub mod flux;
pub mod force_free;
pub mod lines;
pub mod planning;
pub mod reading;
pub mod values;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use potbox::{FieldUnit, Gauge};
use potbox_formats::Spacing;
use potbox_jobs::lists::counts;
use potbox_jobs::series::Mark;
use potbox_jobs::source::Source;
use potbox_models::Model;

use planning::PlanningFlags;
use reading::ReadingFlags;
use values::{INPUT, OUTPUT, model, named, source};

/// The potential field, free energy and relative helicity of a magnetic field in a box
#[derive(Debug, Parser)]
#[command(
    name = "potbox",
    bin_name = "potbox",
    version,
    after_help = "\
Examples:
  potbox budget model:low-lou
  potbox budget cube.npy --spacing 0.36Mm --plot budget.png
  potbox budget *.nc --csv series.csv
  potbox solve cube.nc -o potential.npz

The exit status is 0, 1 for bad data or a failed file, and 2 for a wrong call."
)]
pub struct Call {
    #[command(subcommand)]
    pub command: Command,

    /// The number of threads [default: one for each core]
    #[arg(long, global = true, help_heading = "General", value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,

    /// Print one JSON object a line, one for each input
    #[arg(long, global = true, help_heading = "General")]
    pub json: bool,

    /// Replace outputs that exist
    #[arg(long, global = true, help_heading = "General")]
    pub force: bool,

    /// Print results and errors only: no progress, notes or warnings
    #[arg(long, short, global = true, help_heading = "General")]
    pub quiet: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Report free energy and relative helicity, with their errors
    #[command(after_help = "\
Examples:
  potbox budget model:low-lou
  potbox budget Bout.bin --spacing 0.36Mm --crop 16:284,16:284,:240 --plot budget.png
  potbox budget *.nc --csv series.csv --resume
  potbox budget --force-free *.Br.fits --csv series.csv --plot series.png
  potbox budget --force-free after.Br.fits --reference before.Br.fits")]
    Budget(Budget),

    /// Compute the potential field that has the input's normal component on all six faces
    #[command(after_help = "\
Examples:
  potbox solve model:charges
  potbox solve cube.nc -o potential.npz --vector-potential --gauge tangential
  potbox solve bx.raw,by.raw,bz.raw --shape 300,200,100 --dtype float32 -o potential.vti")]
    Solve(Solve),

    /// Compute the potential field above a magnetogram, by FFT
    #[command(after_help = "\
Examples:
  potbox extrapolate Br.fits -o box.npz --height 128 --window 200:500,50:330 --decay-index
  potbox extrapolate Br.fits -o box.npz --height 256 --bin 2 --pad 768,768 --cut-out 300,300")]
    Extrapolate(extrapolate::Extrapolate),

    /// Map twist, squashing factor and helicity along field lines
    Lines(lines::Lines),

    /// Compute a nonlinear force-free field with no divergence from a vector magnetogram
    ForceFree(force_free::ForceFree),

    /// Report the energy and helicity that flow in, from snapshots or from vector magnetograms
    Flux(flux::Flux),

    /// Remove a field's divergence, and report what changed
    #[command(after_help = "\
Examples:
  potbox clean cube.nc -o solenoidal.nc")]
    Clean(Clean),

    /// Measure how far a field is from a reference field
    #[command(after_help = "\
Examples:
  potbox compare potential.npz model:charges")]
    Compare(Compare),

    /// Say what a file holds, and how potbox reads it
    #[command(after_help = "\
Examples:
  potbox info cube.h5
  potbox info cube.h5 --field potential --json")]
    Info(Info),

    /// Write a built-in field to a file
    #[command(after_help = "\
Examples:
  potbox model low-lou -o low-lou.nc --shape 65,65,65")]
    Model(WriteModel),

    /// Print a completion script for a shell
    #[command(after_help = "\
Examples:
  source <(potbox completions bash)
  potbox completions fish > ~/.config/fish/completions/potbox.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub struct Budget {
    #[arg(required = true, value_name = "INPUT", help = INPUT, value_parser = source())]
    pub inputs: Vec<Source>,

    /// Write one row for each input, as it finishes
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,

    /// Keep the finished rows of the CSV, and compute the rest
    #[arg(long, requires = "csv")]
    pub resume: bool,

    /// Draw one cube's budget, or a series against time: .png or .svg
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,

    /// Also give each value's change from that of this input, as for the release of a flare
    #[arg(long, value_name = "INPUT", value_parser = source())]
    pub reference: Option<Source>,

    /// Draw a labelled line on the plot of a series, as in 2011-02-15T01:56=X2.2. It may be repeated
    #[arg(long, value_name = "TIME[=LABEL]", requires = "plot", allow_negative_numbers = true)]
    pub mark: Vec<Mark>,

    /// Write one cube's energies by height as CSV
    #[arg(long, value_name = "FILE", conflicts_with = "resume")]
    pub profiles: Option<PathBuf>,

    /// Write one input's map of free energy, and B on its bottom face: .npz, .nc, .fits or .vti
    #[arg(long, value_name = "FILE", conflicts_with = "resume")]
    pub maps: Option<PathBuf>,

    #[command(flatten)]
    pub fit: force_free::BudgetFitFlags,

    #[command(flatten)]
    pub planning: PlanningFlags,

    #[command(flatten)]
    pub reading: ReadingFlags,
}

#[derive(Debug, Args)]
pub struct Solve {
    #[arg(help = INPUT, value_parser = source())]
    pub input: Source,

    #[arg(long, short, value_name = "OUT", help = OUTPUT)]
    pub output: Option<PathBuf>,

    /// Compute the vector potential A too
    #[arg(long)]
    pub vector_potential: bool,

    /// The gauge of A, which implies --vector-potential [default: coulomb]
    #[arg(long, ignore_case = true, value_parser = named::<Gauge>(Gauge::all().map(|gauge| (gauge, None))))]
    pub gauge: Option<Gauge>,

    #[command(flatten)]
    pub planning: PlanningFlags,

    #[command(flatten)]
    pub reading: ReadingFlags,
}

#[derive(Debug, Args)]
pub struct Clean {
    #[arg(help = INPUT, value_parser = source())]
    pub input: Source,

    #[arg(long, short, value_name = "OUT", help = OUTPUT)]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub reading: ReadingFlags,
}

#[derive(Debug, Args)]
pub struct Compare {
    #[arg(id = "compared", value_name = "FIELD", help = INPUT, value_parser = source())]
    pub input: Source,

    /// The field to measure it against, on the same grid
    #[arg(value_parser = source())]
    pub reference: Source,

    #[command(flatten)]
    pub reading: ReadingFlags,
}

#[derive(Debug, Args)]
pub struct Info {
    #[arg(help = INPUT, value_parser = source())]
    pub input: Source,

    #[command(flatten)]
    pub reading: ReadingFlags,
}

#[derive(Debug, Args)]
pub struct WriteModel {
    /// The field
    #[arg(ignore_case = true, value_parser = model())]
    pub name: Model,

    #[arg(long, short, value_name = "OUT", help = OUTPUT)]
    pub output: PathBuf,

    /// The node counts [default: enough to resolve the field]
    #[arg(long, value_name = "NX,NY,NZ", value_parser = counts::<3>)]
    pub shape: Option<[usize; 3]>,

    /// The distance between nodes, in place of the model's, as in 0.36Mm
    #[arg(long, value_name = "DX[,DY,DZ]", allow_hyphen_values = true)]
    pub spacing: Option<Spacing>,

    /// The unit to record for the values: G, mT or T
    #[arg(long, value_name = "UNIT")]
    pub field_unit: Option<FieldUnit>,
}
