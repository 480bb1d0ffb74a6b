//! The flags that settle what a file leaves open.

use potbox::{Centring, FieldUnit, LengthUnit};
use potbox_formats::{AxisOrder, RawType, Scale, Spacing};
use potbox_jobs::input::Reading;
use potbox_jobs::lists::{Ranges, counts};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadingFlags {
    /// The distance between nodes, in place of the file's, as in 0.36Mm. Units: cm, m, km, Mm, Rsun
    #[arg(long, value_name = "DX[,DY,DZ]", allow_hyphen_values = true)]
    spacing: Option<Spacing>,

    /// The unit of the values, in place of the file's: G, kG, mT, T and so on
    #[arg(long, value_name = "UNIT")]
    field_unit: Option<FieldUnit>,

    /// The order of the stored array's axes, as NumPy shows them
    #[arg(long, value_name = "xyz|zyx")]
    axes: Option<AxisOrder>,

    /// The field to read from a file that holds several
    #[arg(long, value_name = "NAME")]
    field: Option<String>,

    /// The node counts of a raw file or a model
    #[arg(long, value_name = "NX,NY,NZ", value_parser = counts::<3>)]
    shape: Option<[usize; 3]>,

    /// The numbers in a raw file: float32, float64 or, if big-endian, '>f4' or '>f8'
    #[arg(long, value_name = "TYPE")]
    dtype: Option<RawType>,

    /// Use only these nodes or cells, counted from 0. Each end is excluded, and may be left out
    #[arg(long, value_name = "X0:X1,Y0:Y1,Z0:Z1")]
    crop: Option<Ranges<3>>,

    /// Where the values sit, in place of what the file shows
    #[arg(long, value_name = "nodes|cells|cell-means|faces")]
    centring: Option<Centring>,

    /// The level at which to read a refined mesh, from 0. The default is the finest that covers the box
    #[arg(long, value_name = "N")]
    level: Option<u32>,

    /// The length that 1 in a simulation's file stands for, as in 10Mm
    #[arg(long, value_name = "LENGTH", conflicts_with = "spacing", allow_hyphen_values = true)]
    length_scale: Option<Scale<LengthUnit>>,

    /// The field that 1 stands for, as in 2.5G. Include any factor of sqrt(4 pi): none is added
    #[arg(long, value_name = "FIELD", conflicts_with = "field_unit", allow_hyphen_values = true)]
    field_scale: Option<Scale<FieldUnit>>,

    /// Let an HDF5 or parallel VTK file name other files outside its own folder
    #[arg(long)]
    read_outside: bool,
}

impl ReadingFlags {
    pub fn get(&self) -> Reading {
        let mut reading = Reading::default();
        reading.spacing = self.spacing;
        reading.field_unit = self.field_unit;
        reading.axes = self.axes;
        reading.field = self.field.clone();
        reading.shape = self.shape;
        reading.dtype = self.dtype;
        reading.crop = self.crop;
        reading.centring = self.centring;
        reading.level = self.level;
        reading.length_scale = self.length_scale;
        reading.field_scale = self.field_scale;
        reading.read_outside = self.read_outside;
        reading
    }
}
