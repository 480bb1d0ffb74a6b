//! From the catalogue of a file to a cube: everything that is the same for all formats.

use ndarray::{Array3, Array4, Axis, s};
use potbox_grid::{Centring, Differences, Field, FieldUnit, Grid, Samples, Units, memory};

use super::divergence::Reading;
use super::geometry::Geometry;
use super::order::{Candidates, Decision};
use super::plan::{Plan, copy_of};
use super::select::{self, Candidate};
use super::stored::{Stored, Turn};
use super::{cells, units, velocity};
use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::conventions::convention::{Description, Subject};
use crate::conventions::list;
use crate::remarks::Remarks;
use crate::{AxisOrder, Cube, Error, InPlace, Periodic, ReadOptions};

/// The side of the corner on which the axis order is measured, so that a crop need not read the whole array.
const PROBE: usize = 64;

pub(crate) fn cube(catalogue: Catalogue, options: &ReadOptions) -> Result<Cube, Error> {
    with_job(catalogue, options, |job, remarks| job.cube(remarks))
}

pub(crate) fn in_place(catalogue: Catalogue, options: &ReadOptions) -> Result<Option<InPlace>, Error> {
    with_job(catalogue, options, |job, remarks| job.in_place(remarks))
}

/// Chooses the field, and lets each convention say what it knows of it.
fn with_job<T>(
    mut catalogue: Catalogue,
    options: &ReadOptions,
    finish: impl FnOnce(&Job, Remarks) -> Result<T, Error>,
) -> Result<T, Error> {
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
    finish(
        &Job { subject: &subject, chosen: &chosen, other_fields, stored: &stored, description: &description },
        remarks,
    )
}

/// One field of one file, with all that the conventions say of it.
struct Job<'j, 'c, 'a> {
    subject: &'j Subject<'c, 'a>,
    chosen: &'j Candidate<'c, 'a>,
    other_fields: Vec<String>,
    stored: &'j Stored<'c, 'a>,
    description: &'j Description,
}

/// The field on the nodes, the samples that it came from, and the relative error of that step.
struct Values {
    field: Field,
    samples: Option<Samples>,
    error: f64,
}

impl<'c, 'a> Job<'_, 'c, 'a> {
    fn cube(&self, mut remarks: Remarks) -> Result<Cube, Error> {
        let (Subject { catalogue, options, .. }, description) = (self.subject, self.description);
        let candidates = Candidates::new(self.subject, self.stored, description, &mut remarks)?;
        let (decision, whole) = self.decide_order(&candidates, &mut remarks)?;
        let plan = self.plan(decision.order, &mut remarks)?;
        let (factor, field_unit) = self.unit(&plan, &mut remarks)?;
        let values =
            self.read(&plan, whole, factor, &mut remarks).map_err(|error| with_cause(error, &self.chosen.parts));
        let Values { mut field, mut samples, error } = values?;
        if self.chosen.needs_curl {
            (field, samples) = (Differences::new(field.grid(), Differences::DEFAULT_ORDER).curl(&field)?, None);
        }
        if description.may_hide_stretch && plan.grid.is_uniform() {
            let own = samples.as_ref().map_or(field.view().components(), Samples::components);
            for (axis, factor) in cells::hidden_stretch(&plan.grid, own) {
                remarks.warn(format!(
                    "the grid seems to be stretched along {axis}, which this file cannot show: the divergence vanishes \
                     only if the steps differ by a factor of {factor:.2} or more, so the results are wrong; give the \
                     run's .vtu output"
                ));
            }
        }
        let velocity =
            options.velocity.then(|| velocity::read(self.subject, description, &plan, &mut remarks)).transpose()?;
        let [potential, vector_potential] = self.potentials().map(|parts| self.on_nodes(parts?, &plan).transpose());
        let potential = potential.transpose()?.map(|values| values.index_axis_move(Axis(0), 0));
        if let Some(potential) = &potential {
            potbox_grid::Error::check_values("phi", potential.view())?;
        }
        remark_on_grid(&plan, &mut remarks);

        let own = description.format_version.is_some();
        let own_text = |name| catalogue.attributes.text(name).filter(|_| own).map(String::from);
        let more = usize::from(samples.is_none() && plan.cut.centring != Centring::Nodes);
        Ok(Cube {
            vector_potential: vector_potential
                .transpose()?
                .map(|values| Field::new(field.grid(), values))
                .transpose()?,
            centring: samples.as_ref().map_or(Centring::Nodes, Samples::centring),
            field,
            samples,
            resampling_error: error,
            potential,
            velocity,
            periodic: self.periodic(&plan),
            surface: description.surface.clone(),
            cut_from: (plan.whole, plan.cut.kept.clone().map(|range| range.start..range.end + more)),
            units: Units::new(plan.length_unit, field_unit),
            time: description.time.clone(),
            format: catalogue.format,
            field_name: self.chosen.name.clone(),
            other_fields: self.other_fields.clone(),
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

    fn in_place(&self, mut remarks: Remarks) -> Result<Option<InPlace>, Error> {
        let (options, description, parts) = (self.subject.options, self.description, &self.chosen.parts);
        let Some(decision) = Candidates::new(self.subject, self.stored, description, &mut remarks)?.settled() else {
            return Ok(None);
        };
        let plan = self.plan(decision.order, &mut remarks)?;
        let (factor, field_unit) = self.unit(&plan, &mut remarks)?;
        let wraps = options.periodic != Periodic::default();
        let has_more =
            options.velocity || wraps || options.background.is_some() || self.potentials().iter().any(Option::is_some);
        let is_changed = factor != 1.0 || self.chosen.needs_curl || !parts.iter().all(|part| part.packing.is_plain());
        if plan.cut.centring != Centring::Nodes || has_more || is_changed || description.may_hide_stretch {
            return Ok(None);
        }
        remark_on_grid(&plan, &mut remarks);
        Ok(Some(InPlace {
            arrays: [0, 1, 2].map(|c| self.stored.place_of(c)),
            axis_order: decision.order,
            ranges: plan.cut.stored_ranges([false; 3]),
            descending: plan.cut.descending,
            grid: plan.grid,
            spacing_known: plan.spacing_known,
            units: Units::new(plan.length_unit, field_unit),
            time: description.time.clone(),
            periodic: self.periodic(&plan),
            surface: description.surface.clone(),
            notes: remarks.notes,
            warnings: remarks.warnings,
        }))
    }

    fn plan(&self, order: AxisOrder, remarks: &mut Remarks) -> Result<Plan, Error> {
        Plan::new(self.subject, self.stored, self.description, order, remarks)
    }

    fn unit(&self, plan: &Plan, remarks: &mut Remarks) -> Result<(f64, Option<FieldUnit>), Error> {
        if self.chosen.needs_curl {
            units::of_curl(self.subject, self.description, plan.length_unit, remarks)
        } else {
            units::of_field(self.subject, self.description, remarks)
        }
    }

    /// A part of a periodic axis is not periodic.
    fn periodic(&self, Plan { cut, .. }: &Plan) -> [bool; 3] {
        let is_whole = cut.centring != Centring::Faces || self.stored.on_faces.is_some();
        [0, 1, 2].map(|a| self.description.periodic[a] && is_whole && cut.kept[a].len() == cut.counts[a])
    }

    /// The arrays of φ and of A that potbox wrote beside the field, if they are wanted.
    fn potentials(&self) -> [Option<Vec<&'c Variable<'a>>>; 2] {
        let Subject { catalogue, options, .. } = *self.subject;
        if self.description.format_version.is_none() || options.skip_potentials || self.chosen.name != "b" {
            return [None, None];
        }
        let scalar = catalogue.variable("", "phi").filter(|phi| phi.shape.len() == 3);
        let vector = select::candidates(catalogue).into_iter().find(|found| found.name == "a");
        [scalar.map(|phi| vec![phi]), vector.map(|found| found.parts)]
    }

    /// A potential, unless the options have changed the nodes or the units that it belongs to.
    fn on_nodes(&self, parts: Vec<&Variable>, Plan { cut, .. }: &Plan) -> Result<Option<Array4<f64>>, Error> {
        let Subject { catalogue, options, .. } = self.subject;
        let beside = Stored::new(parts, catalogue, options, &mut Remarks::default())?;
        let nodes = cut.counts.map(|count| count + usize::from(cut.centring != Centring::Nodes));
        let rescaled = options.length_scale.is_some() || options.field_scale.is_some();
        if rescaled || (options.centring.is_some() && cut.order.to_xyz(beside.shape) != nodes) {
            return Ok(None);
        }
        potbox_grid::Error::check_shape(&beside.parts[0].name, &nodes, &cut.order.to_xyz(beside.shape))?;
        beside.parts.iter().try_for_each(|part| part.check_size())?;
        cut.read(&beside, [cut.centring != Centring::Nodes; 3]).map(Some)
    }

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
        let is_cropped = self.subject.options.cuts();
        // Any fault shows before the long read, but for a crop that may fit another order.
        let plan = match self.plan(from, &mut Remarks::default()) {
            Err(Error::Grid(potbox_grid::Error::BadRange { .. } | potbox_grid::Error::TooFewNodes { .. }))
                if is_cropped =>
            {
                None
            }
            Err(Error::BadOption(_)) if self.subject.options.bounds.is_some() => None,
            Err(_) if self.subject.options.periodic != Periodic::default() => None,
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

    /// The memory for the cube and for the caller's work.
    fn bytes_for(&self, plan: &Plan) -> u64 {
        let options = self.subject.options;
        // Resampling holds the samples, and two components' worth on the way.
        let (samples, working) = if plan.cut.centring == Centring::Nodes { (0, 0) } else { (3, 16) };
        let [scalar, vector] = self.potentials().map(|parts| u64::from(parts.is_some()));
        let arrays = 3 + samples + scalar + 3 * vector + 3 * u64::from(options.velocity);
        (plan.grid.node_count() as u64).saturating_mul(options.reserve.max(working).saturating_add(8 * arrays))
    }

    fn read(
        &self,
        plan: &Plan,
        whole: Option<Array4<f64>>,
        factor: f64,
        remarks: &mut Remarks,
    ) -> Result<Values, Error> {
        let Plan { cut, grid, .. } = plan;
        if whole.is_none() {
            memory::require(self.bytes_for(plan))?;
        }
        let scale = |mut values: ndarray::ArrayViewMutD<f64>| {
            if factor != 1.0 {
                values.par_mapv_inplace(|value| factor * value);
            }
        };
        let mut components = match (cut.centring, whole) {
            (Centring::Nodes, whole) => {
                let mut values = whole.map_or_else(|| cut.read(self.stored, [false; 3]), |whole| cut.take(whole))?;
                scale(values.view_mut().into_dyn());
                return Ok(Values { field: Field::new(grid, values)?, samples: None, error: 0.0 });
            }
            (Centring::Faces, Some(whole)) => cut.take_faces(&whole)?,
            (Centring::Faces, None) => cut.read_apart(self.stored, true)?,
            (_, None) if self.stored.parts.len() == 3 => cut.read_apart(self.stored, false)?,
            (_, whole) => apart(whole.map_or_else(|| cut.read(self.stored, [false; 3]), |whole| cut.take(whole))?)?,
        };
        components.iter_mut().for_each(|values| scale(values.view_mut().into_dyn()));
        let samples = Samples::new(grid, cut.centring, components)?;
        let (samples, doubt) = self.placed(samples, plan, remarks)?;
        let (field, error) = samples.to_nodes()?;
        Ok(Values { field, samples: Some(samples), error: error.hypot(doubt) })
    }

    /// The samples where their divergence shows them to sit, and the relative error of any doubt about that.
    fn placed(&self, mut samples: Samples, plan: &Plan, remarks: &mut Remarks) -> Result<(Samples, f64), Error> {
        let (options, grid, b) = (self.subject.options, &plan.grid, samples.components());
        let (mut reason, mut doubt) = (plan.reason.clone(), 0.0);
        if samples.centring() == Centring::Faces && self.stored.on_faces.is_none() {
            if let Some([on_faces, at_centres]) = cells::against_faces(grid, b, plan.spacing_known) {
                return Err(Error::BadOption(format!(
                    "the components have one shape, and do not seem to lie on the cells' lower faces: the relative \
                     divergence is {on_faces:.1e} there, and {at_centres:.1e} at the centres; check the spacing, give \
                     --centring cells, or save each one longer along its own axis, as in bx (nx + 1, ny, nz)"
                )));
            }
        } else if samples.centring() == Centring::Cells
            && options.centring.is_none()
            && self.description.format_version.is_none()
            && !self.chosen.needs_curl
        {
            let found = cells::centring(grid, b, self.description.cell_values);
            (reason, doubt) = (found.reason.unwrap_or(reason), found.doubt);
            if found.centring != Centring::Cells {
                samples = Samples::new(grid, found.centring, samples.into_components())?;
            }
        }
        let place = match samples.centring() {
            Centring::Faces => "means over the faces",
            Centring::CellMeans => "means over the volumes",
            Centring::Cells => "point values at the centres",
            _ => "means of the two opposite faces",
        };
        let fix = if options.centring.is_none() { ", and --centring changes this" } else { "" };
        remarks.note(format!(
            "took the values for {place} of cells, since {reason}; the box runs to the cells' outer edges{fix}"
        ));
        if doubt > 0.0 {
            remarks.note(format!(
                "the code may write point values or means of faces, which differ here by {doubt:.1e} of the field; the \
                 error bars count that, unless --centring cells or face-averages settles it"
            ));
        }
        Ok((samples, doubt))
    }
}

fn remark_on_grid(plan: &Plan, remarks: &mut Remarks) {
    for (axis, _) in potbox_grid::Axis::ALL.into_iter().zip(plan.cut.descending).filter(|axis| axis.1) {
        remarks.note(format!("flipped the {axis} axis, whose coordinates descend"));
    }
    if !plan.spacing_known {
        remarks.note("the file gives no spacing, so lengths are in grid units; give one with --spacing");
    }
}

fn apart(values: Array4<f64>) -> Result<[Array3<f64>; 3], Error> {
    let [x, y, z] =
        [0, 1, 2].map(|c| copy_of(values.slice(s![c..=c, .., .., ..])).map(|one| one.index_axis_move(Axis(0), 0)));
    Ok([x?, y?, z?])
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
