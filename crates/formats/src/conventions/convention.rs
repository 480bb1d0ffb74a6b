//! What a convention is given, and what it may state.

use potbox_grid::{Centring, FieldUnit, LengthUnit};

use crate::containers::attributes::Attributes;
use crate::containers::catalogue::{Catalogue, Variable};
use crate::remarks::Remarks;
use crate::{AxisOrder, Error, ReadOptions, Surface};

/// A standard or a producer. Each is shown every file, and leaves alone those that are not its own.
///
/// Whatever it meets that bears on the values, geometry, units or time, it applies, warns of or refuses.
pub(crate) trait Convention: Sync {
    /// Puts the arrays into the common form, before a field is chosen among them.
    fn prepare(&self, _: &mut Catalogue, _: &ReadOptions) -> Result<(), Error> {
        Ok(())
    }

    /// States what it knows of the chosen field.
    fn describe(&self, _: &Subject, _: &mut Description) -> Result<(), Error> {
        Ok(())
    }
}

/// The chosen field.
pub(crate) struct Subject<'c, 'a> {
    pub(crate) catalogue: &'c Catalogue<'a>,
    pub(crate) options: &'c ReadOptions,
    /// One array with an axis for the components, or three arrays.
    pub(crate) parts: &'c [&'c Variable<'a>],
    /// The lengths of the spatial axes as they are stored. On faces they count the cells.
    pub(crate) shape: [usize; 3],
    /// The names of those axes. On faces they are the names of the faces' axes.
    pub(crate) dimensions: Option<[&'c str; 3]>,
    pub(crate) components_last: bool,
}

impl<'c, 'a> Subject<'c, 'a> {
    pub(crate) fn first(&self) -> &'c Variable<'a> {
        self.parts[0]
    }

    /// The field's own attributes, and then the file's.
    pub(crate) fn header(&self) -> Attributes {
        let mut header = self.first().attributes.clone();
        header.add_all(&self.catalogue.attributes);
        header
    }

    /// The numbers called `name`, whether an attribute or a short array near the field holds them.
    pub(crate) fn numbers(&self, name: &str) -> Result<Option<Vec<f64>>, Error> {
        self.catalogue.numbers(self.first(), name)
    }

    pub(crate) fn number(&self, name: &str) -> Result<Option<f64>, Error> {
        self.catalogue.number(self.first(), name)
    }

    /// The title line of a legacy VTK file, or nothing.
    pub(crate) fn title(&self) -> &'c str {
        self.catalogue.attributes.text("vtk title").unwrap_or_default()
    }
}

/// What is known of a field. A fact that is stated stays.
#[derive(Default)]
pub(crate) struct Description {
    /// The order of the axes, with a clause that can follow "because".
    pub(crate) order: Option<(AxisOrder, String)>,
    /// The order to take if nothing shows another.
    pub(crate) usual_order: Option<AxisOrder>,
    pub(crate) coordinates: Option<Coordinates>,
    /// It counts if there are no coordinates.
    pub(crate) spacing: Option<EvenSpacing>,
    /// Where the values sit, with a clause that can follow "since".
    pub(crate) centring: Option<(Centring, String)>,
    /// The producer's units, which count if the file gives none.
    pub(crate) length_unit: Option<LengthUnit>,
    pub(crate) field_unit: Option<(FieldUnit, &'static str)>,
    /// The code that wrote the file, if it keeps its own units, with an energy density of B²/2.
    pub(crate) code: Option<&'static str>,
    /// Whether the values are in gauss already, though the code's usual output is in its own units.
    pub(crate) is_scaled: bool,
    pub(crate) cell_values: CellValues,
    /// Whether an even grid may stand for a stretched one.
    pub(crate) may_hide_stretch: bool,
    pub(crate) has_levels: bool,
    /// Along x, y and z.
    pub(crate) periodic: [bool; 3],
    pub(crate) time: Option<String>,
    /// In seconds, for a time that is a number.
    pub(crate) time_unit: Option<f64>,
    /// It counts if the file gives none.
    pub(crate) velocity_unit: Option<&'static str>,
    /// The format version of a file that potbox wrote.
    pub(crate) format_version: Option<u32>,
    pub(crate) surface: Option<Surface>,
    pub(crate) remarks: Remarks,
}

/// What a producer keeps in a cell.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum CellValues {
    #[default]
    Points,
    /// Each component is the mean of its two faces, as under constrained transport.
    FaceAverages,
    /// That depends on how the run was set up.
    Either,
}

impl Description {
    /// For a code that can keep a part of its field apart, under the name `setting`, and leave it out of its files.
    pub(crate) fn note_split_background(&mut self, subject: &Subject, setting: &str) {
        if subject.options.background.is_none() {
            self.remarks.note(format!(
                "if the run splits off a background field ({setting}), the file leaves it out without a sign, and the \
                 results are those of the rest; add it with --background"
            ));
        }
    }

    pub(crate) fn state_time(&mut self, time: String, source: &str) {
        if self.time.is_none() {
            self.remarks.apply(format!("time {time}"), source);
            self.time = Some(time);
        }
    }
}

pub(crate) struct Coordinates {
    pub(crate) vectors: [Vector; 3],
    /// Whether they are listed by stored axis, not for x, y and z.
    pub(crate) by_stored_axis: bool,
}

/// The positions along one axis: of the values, or of the edges of their cells.
pub(crate) struct Vector {
    pub(crate) values: Vec<f64>,
    pub(crate) unit: Option<String>,
    pub(crate) source: String,
}

pub(crate) struct EvenSpacing {
    /// Along x, y and z.
    pub(crate) steps: [f64; 3],
    pub(crate) start: [f64; 3],
    pub(crate) unit: Option<LengthUnit>,
    pub(crate) source: String,
}

impl EvenSpacing {
    /// From one step or three.
    pub(crate) fn new(steps: &[f64], unit: Option<LengthUnit>, source: &str) -> Option<Self> {
        let steps = if let [step] = *steps { [step; 3] } else { steps.try_into().ok()? };
        Some(Self { steps, start: [0.0; 3], unit, source: source.into() })
    }
}
