//! From the catalogue of a file to a cube: everything that is the same for all formats.

use std::ops::Range;

use ndarray::{Array3, Array4, Axis, s};
use potbox_grid::{Centring, Field, Grid, Samples, Units, memory};

use super::divergence::Reading;
use super::geometry::{self, Geometry};
use super::order::{Candidates, Decision};
use super::stored::{Stored, Turn, flip};
use super::{select, units};
use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::conventions::convention::{Description, Subject};
use crate::conventions::list;
use crate::remarks::Remarks;
use crate::{AxisOrder, Cube, Error, ReadOptions, tiles};

/// The side of the corner on which the axis order is measured, so that a crop need not read the whole array.
const PROBE: usize = 64;

pub(crate) fn cube(mut catalogue: Catalogue, options: &ReadOptions) -> Result<Cube, Error> {
    list::prepare(&mut catalogue, options)?;
    let (catalogue, mut remarks) = (&catalogue, catalogue.remarks.clone());
    let (chosen, other_fields) = select::choose(catalogue, options, &mut remarks)?;
    let stored = Stored::new(chosen.parts.clone(), catalogue, options, &mut remarks)?;
    chosen.parts.iter().try_for_each(|part| part.check_size())?;
    chosen.parts.iter().for_each(|part| remarks.add_all(&part.remarks));
    Grid::new(stored.shape.map(|count| if count == 2 { 3 } else { count }), [1.0; 3])?;

    let (shape, dimensions, components_last) = (stored.shape, stored.dimensions(), stored.components_last);
    let subject = Subject { catalogue, options, parts: &chosen.parts, shape, dimensions, components_last };
    let mut description = Description::default();
    list::describe(&subject, &mut description)?;
    remarks.add_all(&description.remarks);
    if options.level.is_some_and(|level| level > 0) && !description.has_levels {
        return Err(Error::BadOption("the file holds no refined mesh; leave out --level".into()));
    }
    let (factor, field_unit) = units::of_field(&subject, &description, &mut remarks)?;

    let own = description.format_version.is_some();
    let with_potentials = own && !options.skip_potentials && chosen.name == "b";
    let scalar =
        catalogue.variable("", "phi").filter(|phi| with_potentials && phi.shape.len() == 3).map(|phi| vec![phi]);
    let vector = select::candidates(catalogue).into_iter().find(|found| with_potentials && found.name == "a");
    let potentials = scalar.as_ref().map_or(0, |_| 1) + vector.as_ref().map_or(0, |_| 3);

    let candidates = Candidates::new(&subject, &stored, &description, &mut remarks);
    let job = Job { subject: &subject, stored: &stored, description: &description, potentials };
    let (decision, whole) = job.decide_order(&candidates, &mut remarks)?;
    let plan = job.plan(decision.order, &mut remarks)?;
    let (field, samples, resampling_error) =
        job.read(&plan, whole, factor).map_err(|error| with_cause(error, &chosen.parts))?;
    for (axis, _) in potbox_grid::Axis::ALL.into_iter().zip(plan.cut.descending).filter(|axis| axis.1) {
        remarks.note(format!("flipped the {axis} axis, whose coordinates descend"));
    }
    if !plan.spacing_known {
        remarks.note("the file gives no spacing, so lengths are in grid units; give one with --spacing");
    }

    // The potentials belong to the file's own nodes and units.
    let rescaled = options.length_scale.is_some() || options.field_scale.is_some();
    let on_nodes = |parts: Vec<&Variable>| {
        let beside = Stored::new(parts, catalogue, options, &mut Remarks::default())?;
        let nodes = plan.cut.counts.map(|count| count + usize::from(plan.cut.centring != Centring::Nodes));
        if rescaled || (options.centring.is_some() && plan.cut.order.to_xyz(beside.shape) != nodes) {
            return Ok(None);
        }
        potbox_grid::Error::check_shape(&beside.parts[0].name, &nodes, &plan.cut.order.to_xyz(beside.shape))?;
        beside.parts.iter().try_for_each(|part| part.check_size())?;
        plan.cut.read(&beside, [plan.cut.centring != Centring::Nodes; 3]).map(Some)
    };
    let potential = scalar.map(on_nodes).transpose()?.flatten().map(|values| values.index_axis_move(Axis(0), 0));
    if let Some(potential) = &potential {
        potbox_grid::Error::check_values("phi", potential.view())?;
    }
    let vector_potential = vector.map(|found| on_nodes(found.parts)).transpose()?.flatten();

    let own_text = |name| catalogue.attributes.text(name).filter(|_| own).map(String::from);
    Ok(Cube {
        vector_potential: vector_potential.map(|values| Field::new(field.grid(), values)).transpose()?,
        field,
        samples,
        centring: plan.cut.centring,
        resampling_error,
        potential,
        units: Units::new(plan.length_unit, field_unit),
        time: description.time.clone(),
        format: catalogue.format,
        field_name: chosen.name.clone(),
        other_fields,
        axis_order: decision.order,
        axis_reason: crate::text::one_line(&decision.reason),
        spacing_known: plan.spacing_known,
        remarks,
        method: own_text("method"),
        settings: own_text("settings"),
        gauge: own_text("gauge"),
        potbox_version: own_text("potbox_version"),
        format_version: description.format_version,
    })
}

/// One field of one file, with all that the conventions say of it.
struct Job<'j, 'c, 'a> {
    subject: &'j Subject<'c, 'a>,
    stored: &'j Stored<'c, 'a>,
    description: &'j Description,
    /// How many arrays like a component will be read beside the field.
    potentials: u64,
}

/// What to read, once the axis order is known.
struct Plan {
    cut: Cut,
    /// The nodes that are kept, or the corners of the cells that are.
    grid: Grid,
    length_unit: Option<potbox_grid::LengthUnit>,
    spacing_known: bool,
}

/// The part of the stored arrays that is kept.
struct Cut {
    order: AxisOrder,
    centring: Centring,
    /// The file's nodes or cells along x, y and z, and those kept, counted as the coordinates ascend.
    counts: [usize; 3],
    kept: [Range<usize>; 3],
    descending: [bool; 3],
}

impl Cut {
    /// The stored indices of an array that has a value more along the axes that are `longer`.
    fn stored_ranges(&self, longer: [bool; 3]) -> [Range<usize>; 3] {
        [0, 1, 2].map(|a| {
            let Range { start, end } = self.kept[a];
            let (start, end) =
                if self.descending[a] { (self.counts[a] - end, self.counts[a] - start) } else { (start, end) };
            start..end + usize::from(longer[a])
        })
    }

    fn read(&self, stored: &Stored, longer: [bool; 3]) -> Result<Array4<f64>, Error> {
        let mut values = stored.read(self.order, &self.stored_ranges(longer))?;
        flip(values.view_mut(), self.descending);
        Ok(values)
    }

    /// The same from an array that has been read whole.
    fn take(&self, mut values: Array4<f64>) -> Result<Array4<f64>, Error> {
        let [x, y, z] = self.stored_ranges([false; 3]);
        let part = values.slice(s![.., x, y, z]);
        if part.len() < values.len() {
            let mut kept = memory::zeros(part.raw_dim())?;
            tiles::copy(part, kept.view_mut());
            values = kept;
        }
        flip(values.view_mut(), self.descending);
        Ok(values)
    }
}

impl Job<'_, '_, '_> {
    /// The order, and the whole field in the order x, y, z if it had to be read to find that.
    fn decide_order(
        &self,
        candidates: &Candidates,
        remarks: &mut Remarks,
    ) -> Result<(Decision, Option<Array4<f64>>), Error> {
        if let Some(decision) = candidates.settled() {
            return Ok((decision, None));
        }
        let (from, keeps_grid) = (candidates.orders[0], self.subject.catalogue.layout == Layout::Raw);
        let is_cropped = self.subject.options.crop.is_some();
        // Any fault shows before the long read, but for a crop that may fit another order.
        let plan = match self.plan(from, &mut Remarks::default()) {
            Err(Error::Grid(potbox_grid::Error::BadRange { .. } | potbox_grid::Error::TooFewNodes { .. }))
                if is_cropped =>
            {
                None
            }
            plan => Some(plan?),
        };
        let counts = from.to_xyz(self.stored.shape);
        let measure = |values: &Array4<f64>, remarks: &mut Remarks| {
            let reading = |to: AxisOrder| {
                let values = Turn { from, to, keeps_grid }.view(values.view());
                let counts = if keeps_grid { counts } else { to.to_xyz(self.stored.shape) };
                let geometry = Geometry::new(self.subject, self.description, to, &mut Remarks::default());
                Reading { values, positions: geometry.ok().and_then(|geometry| geometry.positions(counts)) }
            };
            candidates.measure(&reading, remarks)
        };

        // Turning the axes takes room for one more component, but only before the caller's work.
        let whole = 32 * counts.iter().product::<usize>() as u64;
        // A compressed array would be decoded twice, which is worth it only to make it fit.
        let repays = || self.stored.parts.iter().all(|part| part.is_seekable()) || memory::require(whole).is_err();
        if is_cropped && !keeps_grid && repays() && counts.iter().any(|&count| count > PROBE) {
            let mut said = Remarks::default();
            let corner = self.stored.read(from, &counts.map(|count| 0..count.min(PROBE)))?;
            if let Ok(decision @ Decision { clear: true, .. }) = measure(&corner, &mut said) {
                remarks.add_all(&said);
                return Ok((decision, None));
            }
        }
        memory::require(plan.filter(|_| !is_cropped).map_or(whole, |plan| whole.max(self.bytes_for(&plan))))?;
        let values = self.stored.read(from, &counts.map(|count| 0..count))?;
        // Missing values are the first thing to mend, and may be why the measurement failed.
        let decision = measure(&values, remarks).or_else(|error| {
            let mut components = ["Bx", "By", "Bz"].into_iter().zip(values.outer_iter()).filter(|_| !is_cropped);
            let checked = components.try_for_each(|(name, values)| potbox_grid::Error::check_values(name, values));
            checked.map_err(|missing| with_cause(missing.into(), &self.stored.parts)).and(Err(error))
        })?;
        let values = Turn { from, to: decision.order, keeps_grid }.apply(values)?;
        Ok((decision, Some(values)))
    }

    fn plan(&self, order: AxisOrder, remarks: &mut Remarks) -> Result<Plan, Error> {
        let options = self.subject.options;
        // A raw file's shape is the grid's, whichever order the measurement finds.
        let is_raw = self.subject.catalogue.layout == Layout::Raw;
        let counts = if is_raw { options.axes.unwrap_or(AxisOrder::Xyz) } else { order }.to_xyz(self.stored.shape);
        if let Some(given) = options.shape.filter(|&given| given != counts) {
            return Err(Error::BadOption(format!("the field has {counts:?} nodes, not {given:?}; leave out --shape")));
        }
        let (centring, reason) = self.centring(order, counts)?;
        let geometry = Geometry::new(self.subject, self.description, order, remarks)?;
        let grid = geometry.grid(counts, centring, remarks)?;
        let kept = [0, 1, 2].map(|a| match &options.crop {
            Some(crop) if crop[a].end != usize::MAX => crop[a].clone(),
            crop => crop.as_ref().map_or(0, |crop| crop[a].start)..counts[a],
        });
        let grid = match (&options.crop, centring) {
            (None, _) => grid,
            (_, Centring::Nodes) => grid.crop(&kept)?,
            _ => {
                // The grid of the centres words the error in terms of cells.
                if kept.iter().zip(counts).any(|(range, count)| range.is_empty() || range.end > count) {
                    Grid::new(counts, [1.0; 3])?.crop(&kept)?;
                }
                grid.crop(&kept.clone().map(|range| range.start..range.end.saturating_add(1)))?
            }
        };
        let place = match centring {
            Centring::Nodes => None,
            Centring::Faces => Some("means over the faces"),
            Centring::CellMeans => Some("means over the volumes"),
            _ => Some("point values at the centres"),
        };
        if let Some(place) = place {
            let fix = if options.centring.is_none() { ", and --centring changes this" } else { "" };
            remarks.note(format!(
                "took the values for {place} of cells, since {reason}; the box runs to the cells' outer edges{fix}"
            ));
        }
        Ok(Plan {
            cut: Cut { order, centring, counts, kept, descending: geometry.descending() },
            grid,
            length_unit: geometry.unit,
            spacing_known: geometry.known,
        })
    }

    /// Where the values sit, and a clause that can follow "since".
    fn centring(&self, order: AxisOrder, counts: [usize; 3]) -> Result<(Centring, String), Error> {
        let lengths =
            geometry::vectors(self.description, order).map(|vectors| vectors.map(|vector| vector.values.len()));
        let on_faces =
            self.stored.on_faces.map(|_| (Centring::Faces, "each component has one more along its own axis".into()));
        let given = self.subject.options.centring.map(|centring| (centring, "--centring says so".into()));
        let stated = given.or(on_faces).or(self.description.centring.clone());
        match (stated.as_ref().map(|stated| stated.0), self.stored.on_faces) {
            (Some(Centring::Faces), None) => {
                return Err(Error::BadOption(format!(
                    "values on faces need bx of shape (nx + 1, ny, nz), and by and bz alike, but all three have {counts:?}; \
                     save all the faces, or give --centring cells"
                )));
            }
            (Some(other), Some(_)) if other != Centring::Faces => {
                return Err(Error::BadOption(format!(
                    "the components' shapes put them on faces, not on {other}; leave out --centring"
                )));
            }
            _ => {}
        }
        let Some(lengths) = lengths else { return Ok(stated.unwrap_or_default()) };
        let fits =
            |counts: [usize; 3], more: &[usize]| (0..3).all(|a| more.iter().any(|more| lengths[a] == counts[a] + more));
        match stated {
            Some(stated) if fits(counts, &[0, 1]) => return Ok(stated),
            None if fits(counts, &[0]) => return Ok(Default::default()),
            None if fits(counts, &[1]) => {
                return Ok((Centring::Cells, "the coordinates are one longer than the field".into()));
            }
            _ => {}
        }
        let mismatch = format!("x, y and z have {lengths:?} values, but read as {order} the field has {counts:?}");
        let in_another_order = |other: &AxisOrder| fits(other.to_xyz(counts), &[0]) || fits(other.to_xyz(counts), &[1]);
        Err(if AxisOrder::ALL.iter().any(in_another_order) {
            Error::BadOption(format!("{mismatch}; change --axes or leave it out"))
        } else if fits(counts, &[0, 1]) {
            Error::Ambiguous(format!("{mismatch}, as on a staggered grid; give --centring cells or nodes"))
        } else {
            Error::Unsupported(format!("{mismatch}; save one coordinate for each node, or the edges of the cells"))
        })
    }

    /// The memory for the cube and for the caller's work.
    fn bytes_for(&self, plan: &Plan) -> u64 {
        // Resampling holds the samples, and two components' worth on the way.
        let (samples, working) = if plan.cut.centring == Centring::Nodes { (0, 0) } else { (3, 16) };
        let per_node = self.subject.options.reserve.max(working).saturating_add(8 * (3 + samples + self.potentials));
        (plan.grid.node_count() as u64).saturating_mul(per_node)
    }

    /// The field on the nodes, the samples that it came from, and the error of that step.
    fn read(
        &self,
        plan: &Plan,
        whole: Option<Array4<f64>>,
        factor: f64,
    ) -> Result<(Field, Option<Samples>, f64), Error> {
        let Plan { cut, grid, .. } = plan;
        let scaled = |mut values: Array4<f64>| {
            if factor != 1.0 {
                values.par_mapv_inplace(|value| factor * value);
            }
            values
        };
        if whole.is_none() {
            memory::require(self.bytes_for(plan))?;
        }
        let components: [Array3<f64>; 3] = if cut.centring == Centring::Faces {
            let read = |c: usize| cut.read(&self.stored.component(c), [0, 1, 2].map(|a| a == c)).map(scaled);
            [read(0)?, read(1)?, read(2)?].map(|values| values.index_axis_move(Axis(0), 0))
        } else {
            let values = scaled(whole.map_or_else(|| cut.read(self.stored, [false; 3]), |whole| cut.take(whole))?);
            if cut.centring == Centring::Nodes {
                return Ok((Field::new(grid, values)?, None, 0.0));
            }
            [0, 1, 2].map(|c| values.index_axis(Axis(0), c).to_owned())
        };
        let samples = Samples::new(grid, cut.centring, components)?;
        let (field, error) = samples.to_nodes()?;
        Ok((field, Some(samples), error))
    }
}

/// Says which of the file's marks may have made values missing, since the stored numbers are then not NaN.
fn with_cause(error: Error, parts: &[&Variable]) -> Error {
    let packing = &parts[0].packing;
    let range = packing
        .valid_stored
        .or(packing.valid_unpacked)
        .map(|[least, most]| format!("lie outside its valid range of {least} to {most}"));
    let marks: Vec<_> = packing.missing.iter().map(|mark| format!("{mark:.4e}")).collect();
    let marked = (!marks.is_empty()).then(|| format!("equal its missing or fill value {}", marks.join(" or ")));
    let causes: Vec<_> = [range, marked].into_iter().flatten().collect();
    match error {
        Error::Grid(missing @ potbox_grid::Error::NotFinite { .. }) if !causes.is_empty() => Error::Unsupported(
            format!("{missing} (the file's values also count as NaN if they {})", causes.join(" or ")),
        ),
        other => other,
    }
}
