//! The row of one snapshot.

use potbox::flux::{self, FaceVectors};
use potbox::{Field, Gauge, NormalField, Solver};
use serde_json::json;

use super::clock::Clock;
use super::columns::through;
use super::line::Line;
use crate::about::About;
use crate::failure::{Failure, Result};
use crate::input::Reading;
use crate::needs::Need;
use crate::record::Record;
use crate::source::Source;

/// A field with its velocity.
#[derive(Debug)]
pub struct Snapshot {
    /// Its description.
    pub about: About,
    /// B on the nodes.
    pub field: Field,
    /// v on the same nodes, in the grid's unit of length.
    pub velocity: Field,
    /// The relative RMS error of moving v there.
    pub velocity_error: f64,
    /// What a time of 1 stands for. If that is known, v is per second, and otherwise per unit of time.
    pub seconds_per_time_unit: Option<f64>,
}

impl Snapshot {
    pub(super) fn load(source: &Source, reading: &Reading) -> Result<Self> {
        // On a stretched grid, Ap takes more room than a budget.
        let input = Reading { velocity: true, ..reading.clone() }.field(source, Need::BUDGET.and(Need::FIELD))?;
        let velocity =
            input.velocity.ok_or_else(|| Failure::data("it has no velocity; give snapshots that hold one"))?;
        Ok(Self {
            about: input.about,
            field: input.field,
            velocity_error: velocity.resampling_error(),
            seconds_per_time_unit: velocity.seconds_per_time_unit(),
            velocity: velocity.into_field(),
        })
    }

    /// Its budget and its rates.
    pub fn line(&self, solver: &Solver) -> Result<Line> {
        let (about, clock) = (&self.about, Clock::of(self.about.time.as_deref())?);
        let record = Record::new(about.clone(), solver.method(), about.budget(solver, self.field.view())?);
        let potential =
            FaceVectors::of(&solver.solve(&NormalField::of(&self.field))?.vector_potential(Gauge::Tangential)?);
        // Each rate has B twice. Ap is that of the faces without their net flux.
        let doubt = 2.0 * about.resampling_error + self.velocity_error + record.budget.flux_imbalance().abs();
        let rates =
            flux::Snapshot::new(&self.field, &self.velocity)?.doubt(doubt + solver.tolerance()).rates(&potential)?;

        let mut line = Line::new(record.cells());
        let [energy, helicity] = [3, 4].map(|length| about.units.to_gaussian(2, length));
        line.set_rate("energy_flux", rates.energy_flux() * energy);
        line.set_rate("helicity_flux", rates.helicity_flux() * helicity);
        line.set_rate("flow_work", rates.flow_work() * energy);
        if about.grid.faces().count() == 2 {
            line.set_rate("winding", rates.winding() * helicity);
        }
        for face in about.grid.faces() {
            line.set_rate(&through("energy", face), rates.energy_through(face) * energy);
            line.set_rate(&through("helicity", face), rates.helicity_through(face) * helicity);
        }
        let seconds = if clock.is_date { Some(1.0) } else { self.seconds_per_time_unit };
        for quantity in ["energy", "helicity"] {
            let unit = line.text(&format!("{quantity}_unit"));
            let per_time =
                if seconds.is_some() { "/s" } else { about.units.length().map_or("", |_| " per unit of time") };
            line.cells.set(&format!("{quantity}_flux_unit"), format!("{unit}{per_time}"));
        }
        line.cells.set("clock", clock.reading * seconds.unwrap_or(1.0));
        let ([nx, ny, nz], grid) = (about.grid.shape(), &about.grid);
        let corner = |node| {
            grid.position(node).map(|x| ((x / grid.spacing()[0] * 1e3).round() * 1e-3 * grid.spacing()[0]) as f32 + 0.0)
        };
        line.cells.set(
            "box",
            format!("{nx} x {ny} x {nz} nodes from {:?} to {:?}", corner([0; 3]), corner([nx - 1, ny - 1, nz - 1])),
        );
        line.details = json!({ "shape": grid.shape(), "spacing": grid.spacing(), "budget": record.json() });
        line.notes = record.about.notes;
        Ok(line)
    }
}
