//! The flags of `potbox extrapolate`.

use std::path::PathBuf;

use clap::Args;
use potbox::FieldUnit;
use potbox_formats::Spacing;
use potbox_jobs::lists::{Ranges, counts};
use potbox_jobs::source::Source;

use super::values::{OUTPUT, source};

#[derive(Debug, Args)]
pub struct Extrapolate {
    /// A FITS image of the vertical field, or model:NAME for the bottom face of a built-in field
    #[arg(value_parser = source())]
    pub magnetogram: Source,

    #[arg(long, short, value_name = "OUT", help = OUTPUT)]
    pub output: PathBuf,

    /// The number of nodes along z. They are as far apart as those along x [default: the smaller of the counts along x
    /// and y]
    #[arg(long, value_name = "NZ")]
    pub height: Option<usize>,

    /// Average blocks of N by N pixels
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    pub bin: u16,

    /// Use only these pixels, counted from 0 before binning. Each end is excluded
    #[arg(long, value_name = "X0:X1,Y0:Y1", allow_hyphen_values = true)]
    pub window: Option<Ranges<2>>,

    /// The size of the periodic plane, in binned pixels [default: at least twice the data]
    #[arg(long, value_name = "NX,NY", value_parser = counts::<2>)]
    pub pad: Option<[usize; 2]>,

    /// Keep this many central nodes of that plane [default: the extent of the data]
    #[arg(long, value_name = "NX,NY", value_parser = counts::<2>)]
    pub cut_out: Option<[usize; 2]>,

    /// Add the decay index, and the height at which it first reaches 1.5
    #[arg(long)]
    pub decay_index: bool,

    /// Draw the magnetogram, and that height: .png or .svg
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,

    /// The size of a pixel before binning, in place of the file's, as in 0.36Mm
    #[arg(long, value_name = "DX[,DY,DZ]", allow_hyphen_values = true)]
    pub spacing: Option<Spacing>,

    /// The unit of the values, in place of the file's: G, mT or T
    #[arg(long, value_name = "UNIT")]
    pub field_unit: Option<FieldUnit>,
}
