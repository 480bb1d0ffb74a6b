//! The grid of a field, from what its file and the caller say.

use potbox_grid::{Axis, Centring, Grid, LengthUnit};

use super::ruler::Ruler;
use crate::conventions::convention::{Description, Subject, Vector};
use crate::remarks::Remarks;
use crate::{AxisOrder, Error};

pub(super) struct Geometry {
    /// Along x, y and z.
    rulers: [Ruler; 3],
    /// How many positions the file lists along each.
    lengths: Option<[usize; 3]>,
    pub(super) unit: Option<LengthUnit>,
    /// Whether the file or the caller gives a spacing. If not, it is 1.
    pub(super) known: bool,
}

/// The coordinates for x, y and z, if the axes are stored in this order.
pub(super) fn vectors(description: &Description, order: AxisOrder) -> Option<[&Vector; 3]> {
    let coordinates = description.coordinates.as_ref()?;
    let vectors = coordinates.vectors.each_ref();
    Some(if coordinates.by_stored_axis { order.to_xyz(vectors) } else { vectors })
}

impl Geometry {
    pub(super) fn new(
        subject: &Subject,
        description: &Description,
        order: AxisOrder,
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        let options = subject.options;
        if options.spacing.is_some() && options.length_scale.is_some() {
            return Err(Error::BadOption("--spacing and --length-scale both set the lengths; give one".into()));
        }
        // Under an option that replaces the file's units, its faults in those no longer matter.
        let unheard = &mut Remarks::default();
        let replaced = options.spacing.is_some() || options.length_scale.is_some();
        let stated = Self::stated(subject, description, order, if replaced { unheard } else { remarks });
        if let Some((spacing, unit)) = options.spacing {
            Grid::new([3; 3], spacing)?;
            let stated = match stated {
                Err(Error::Ambiguous(_) | Error::Grid(_)) => Self::unknown(),
                stated => stated?,
            };
            return stated.spaced(spacing, unit, remarks);
        }
        let stated = stated?;
        let Some(scale) = options.length_scale else { return Ok(stated) };
        let replaces = stated.unit.map_or(String::new(), |unit| format!(", in place of the file's {unit}"));
        remarks.note(format!("took a length of 1 for {} {}{replaces}", scale.value(), scale.unit()));
        Ok(Self {
            rulers: stated.rulers.map(|ruler| ruler.times(scale.value())),
            unit: Some(scale.unit()),
            known: true,
            ..stated
        })
    }

    fn unknown() -> Self {
        Self {
            rulers: [(); 3].map(|()| Ruler::Even { start: 0.0, step: 1.0 }),
            lengths: None,
            unit: None,
            known: false,
        }
    }

    fn stated(
        subject: &Subject,
        description: &Description,
        order: AxisOrder,
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        if let Some(vectors) = vectors(description, order) {
            return Self::from_vectors(subject, vectors, description.length_unit, remarks);
        }
        let Some(spacing) = &description.spacing else { return Ok(Self::unknown()) };
        Grid::new([3; 3], spacing.steps)?;
        remarks.apply("spacing", &spacing.source);
        let rulers = [0, 1, 2].map(|a| Ruler::Even { start: spacing.start[a], step: spacing.steps[a] });
        Ok(Self { rulers, lengths: None, unit: spacing.unit, known: true })
    }

    fn from_vectors(
        subject: &Subject,
        vectors: [&Vector; 3],
        usual_unit: Option<LengthUnit>,
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        let ruler = |a: usize| Ruler::of(Axis::ALL[a], &vectors[a].values);
        let rulers = [ruler(0)?, ruler(1)?, ruler(2)?];
        let texts = vectors.map(|vector| vector.unit.as_deref().or(subject.catalogue.attributes.text("length_unit")));
        // A unit on one coordinate alone is meant for all.
        let first = texts.into_iter().flatten().next();
        let texts = texts.map(|text| text.or(first));
        let units = texts.map(|text| text.map_or(usual_unit, |text| text.parse().ok()));
        if units.contains(&None) && texts != [first; 3] && subject.options.spacing.is_none() {
            return Err(Error::Ambiguous(format!(
                "the coordinates are in {}, which cannot be brought to one unit; give --spacing DX,DY,DZ",
                texts.map(Option::unwrap_or_default).join(", ")
            )));
        }
        if let (None, Some(text)) = (units[0], first.filter(|text| !crate::unit_text::is_none(text))) {
            remarks.warn(format!(
                "the length unit {text:?} is not known, so lengths have no unit; give --spacing or --length-scale"
            ));
        }
        let mut sources = vectors.map(|vector| vector.source.as_str()).to_vec();
        sources.dedup();
        remarks
            .apply(units[0].map_or("coordinates".into(), |unit| format!("coordinates in {unit}")), sources.join(", "));

        let mut factors = units
            .into_iter()
            .map(|unit| unit.zip(units[0]).map_or(1.0, |(unit, common)| unit.in_cm() / common.in_cm()));
        let mut rulers = rulers.map(|ruler| ruler.times(factors.next().unwrap_or(1.0)));
        // Coordinates hold the spacing only to rounding, and potbox's own files also hold it exactly.
        for (ruler, exact) in rulers.iter_mut().zip(subject.numbers("spacing")?.unwrap_or_default()) {
            if let Ruler::Even { step, .. } = ruler
                && (exact / *step - 1.0).abs() < 2e-5
            {
                *step = exact;
            }
        }
        Ok(Self { rulers, lengths: Some(vectors.map(|vector| vector.values.len())), unit: units[0], known: true })
    }

    /// The file still says which axes descend, and how many cells the first node is from zero.
    fn spaced(self, spacing: [f64; 3], unit: Option<LengthUnit>, remarks: &mut Remarks) -> Result<Self, Error> {
        let even = |a: usize| match self.rulers[a] {
            Ruler::Even { start, step } => Ok((start, step)),
            Ruler::Uneven(_) => Err(Error::BadOption(format!(
                "the grid is uneven along {}, so it has no one spacing; give --length-scale in place of --spacing",
                Axis::ALL[a]
            ))),
        };
        let stated = [even(0)?, even(1)?, even(2)?];
        if self.known {
            let stated_unit = self.unit.map_or(String::new(), |unit| format!(" {unit}"));
            remarks.note(format!(
                "--spacing replaces the file's spacing of {:?}{stated_unit}",
                stated.map(|(_, step)| step.abs())
            ));
        }
        let ruler = |a: usize| {
            let (start, step) = stated[a];
            Ruler::Even { start: start * (spacing[a] / step.abs()), step: spacing[a].copysign(step) }
        };
        Ok(Self { rulers: [0, 1, 2].map(ruler), unit, known: true, ..self })
    }

    /// The first `counts` positions, as the edges of one cell fewer.
    pub(super) fn first(mut self, counts: [usize; 3]) -> Self {
        for (ruler, count) in self.rulers.iter_mut().zip(counts) {
            if let Ruler::Uneven(values) = ruler {
                values.truncate(count);
            }
        }
        Self { lengths: self.lengths.map(|_| counts), ..self }
    }

    pub(super) fn descending(&self) -> [bool; 3] {
        self.rulers.each_ref().map(Ruler::descends)
    }

    /// Whether the file lists the edges of `count` cells along axis `a`.
    fn lists_edges(&self, a: usize, count: usize) -> bool {
        self.lengths.is_some_and(|lengths| lengths[a] == count + 1)
    }

    /// Where `counts` values along x, y and z sit.
    pub(super) fn positions(&self, counts: [usize; 3]) -> Option<[Vec<f64>; 3]> {
        let along = |a: usize| match &self.rulers[a] {
            // Only differences matter, and a distant origin would blur them.
            &Ruler::Even { step, .. } => Ruler::Even { start: 0.0, step }.positions(counts[a]),
            ruler if self.lists_edges(a, counts[a]) => ruler.centres().positions(counts[a]),
            ruler => ruler.positions(counts[a]),
        };
        self.known.then(|| [0, 1, 2].map(along))
    }

    /// The ascending grid of `counts` nodes, or of the corners of as many cells.
    pub(super) fn grid(&self, counts: [usize; 3], centring: Centring, remarks: &mut Remarks) -> Result<Grid, Error> {
        let in_cells = centring != Centring::Nodes;
        let shape = counts.map(|count| count + usize::from(in_cells));
        let rulers = [0, 1, 2].map(|a| match (in_cells, self.lists_edges(a, counts[a])) {
            (false, true) => self.rulers[a].centres(),
            (true, false) if self.lengths.is_some() => {
                let (edges, exact) = self.rulers[a].edges();
                if !exact {
                    remarks.warn(format!(
                        "put the cells' edges along {} halfway between the centres, which are then not in their middles; \
                         save the edges",
                        Axis::ALL[a]
                    ));
                }
                edges
            }
            _ => self.rulers[a].clone(),
        });
        let ascending = [0, 1, 2].map(|a| {
            let mut nodes = rulers[a].positions(shape[a]);
            nodes.sort_by(f64::total_cmp);
            nodes
        });
        Ok(match rulers {
            [Ruler::Even { step: dx, .. }, Ruler::Even { step: dy, .. }, Ruler::Even { step: dz, .. }] => {
                Grid::new(shape, [dx, dy, dz].map(f64::abs))?.with_origin(ascending.map(|nodes| nodes[0]))?
            }
            _ => Grid::from_coordinates(ascending.each_ref().map(Vec::as_slice))?,
        })
    }
}
