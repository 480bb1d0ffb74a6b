//! The flags of `potbox lines`.

use std::path::PathBuf;

use potbox::field_lines::Limits;
use potbox_jobs::lines::{Place, Zoom, parse_seed};
use potbox_jobs::source::Source;

use super::reading::ReadingFlags;
use super::values::{INPUT, source};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  potbox lines cube.nc -o maps.npz --plot maps.png
  potbox lines cube.nc -o cut.nc --plane x=120 --refine 4
  potbox lines model:titov-demoulin --ropes --plot rope.png --trace axes.vtp
  potbox lines cube.nc --trace rope.vtp --seed 120,65,4 --seed 125,66,6")]
pub struct Lines {
    #[arg(help = INPUT, value_parser = source())]
    pub input: Source,

    /// The file of maps to write: .npz, .nc, .vti or .vtr
    #[arg(long, short, value_name = "OUT")]
    pub output: Option<PathBuf>,

    /// The plane of the maps: a coordinate in the grid's unit, as in z=2.5, a face, as in x-low, or the x and y
    /// of the ends of a vertical cut, as in 10,5:40,25
    #[arg(long, default_value = "z-low", allow_hyphen_values = true)]
    pub plane: Place,

    /// Map only these ranges of the plane's two coordinates, but follow whole lines. Each end may be left out
    #[arg(long, value_name = "U0:U1,V0:V1", allow_hyphen_values = true)]
    pub zoom: Option<Zoom>,

    /// List the flux ropes. --plot then draws the largest, and --trace with no seeds writes their axes
    #[arg(long)]
    pub ropes: bool,

    /// The least twist of a rope, in turns
    #[arg(long, value_name = "TURNS", default_value_t = 1.0, requires = "ropes", allow_negative_numbers = true)]
    pub threshold: f64,

    /// Cut each cell of the plane into N by N
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    pub refine: u32,

    /// Draw the maps: .png or .svg
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,

    /// Write whole lines for ParaView: .vtp. Without seeds, up to 400 follow the plane's flux
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,

    /// A point whose line --trace writes. Give it once for each
    #[arg(long, value_name = "X,Y,Z", requires = "trace", allow_hyphen_values = true, value_parser = parse_seed)]
    pub seed: Vec<[f64; 3]>,

    /// A text file of such points, one a line
    #[arg(long, value_name = "FILE", requires = "trace")]
    pub seeds: Option<PathBuf>,

    /// The most error of one step, in cells, from 1e-7 to 0.1
    #[arg(long, default_value_t = Limits::DEFAULT_TOLERANCE, allow_negative_numbers = true)]
    pub tolerance: f64,

    /// A line is endless after this many diagonals of the box
    #[arg(long, value_name = "DIAGONALS", default_value_t = Limits::DEFAULT_MAX_LENGTH, allow_negative_numbers = true)]
    pub max_length: f64,

    #[command(flatten)]
    pub reading: ReadingFlags,
}
