//! The velocity of a snapshot, on the nodes of its field.

use ndarray::{Array3, Axis};
use potbox_grid::{Centring, Samples};

use super::plan::Plan;
use super::select::{self, Quantity};
use super::stored::Stored;
use crate::containers::catalogue::Variable;
use crate::conventions::convention::{Description, Subject};
use crate::remarks::Remarks;
use crate::{Error, Velocity, time, unit_text};

pub(super) fn read(
    subject: &Subject,
    description: &Description,
    plan: &Plan,
    remarks: &mut Remarks,
) -> Result<Velocity, Error> {
    let (catalogue, cut) = (subject.catalogue, &plan.cut);
    let (found, density) = match [Quantity::Velocity, Quantity::Momentum]
        .map(|quantity| select::find(subject, quantity))
    {
        [Some(velocity), _] => (velocity, None),
        [None, Some(momentum)] => {
            let density = select::density(catalogue, momentum.parts[0].group()).ok_or_else(|| {
                Error::Unsupported(format!(
                    "the file holds the momentum {}, but no density; save rho too",
                    momentum.name
                ))
            })?;
            (momentum, Some(density))
        }
        [None, None] => {
            return Err(Error::Unsupported(format!(
                "the snapshot has no velocity, only {}; save it as v, or vx, vy and vz, or as momentum with rho",
                crate::text::list(catalogue.variables.iter().filter(|v| v.shape.len() >= 3).map(|v| v.name.as_str()))
            )));
        }
    };
    let stored = |parts: Vec<_>| {
        let stored = Stored::new(parts, catalogue, subject.options, &mut Remarks::default())?;
        stored.parts.iter().try_for_each(|part| part.check_size())?;
        Ok::<_, Error>(stored)
    };
    let velocity = stored(found.parts.clone())?;
    let (own, theirs) = (velocity.dimensions(), subject.dimensions);
    let is_turned =
        own.zip(theirs).is_some_and(|(own, theirs)| own != theirs && own.iter().all(|name| theirs.contains(name)));
    let in_cells = cut.centring != Centring::Nodes;
    let centring = match cut.centring {
        _ if is_turned => None,
        Centring::Nodes => (velocity.shape == subject.shape && velocity.on_faces.is_none()).then_some(Centring::Nodes),
        Centring::CellMeans if velocity.shape == subject.shape => Some(Centring::CellMeans),
        _ if velocity.shape == subject.shape => Some(velocity.on_faces.map_or(Centring::Cells, |_| Centring::Faces)),
        _ => (velocity.shape == subject.shape.map(|cells| cells + 1)).then_some(Centring::Nodes),
    };
    let fits = |density: &Variable| density.shape == velocity.shape && velocity.on_faces.is_none();
    let Some(centring) =
        centring.filter(|_| density.is_none_or(fits) && velocity.on_faces.is_none_or(|order| order == cut.order))
    else {
        return Err(Error::Unsupported(format!(
            "{} has the shape {:?}, and the field {:?}; save both, and any density, on one grid with the axes in one order",
            found.name, velocity.shape, subject.shape
        )));
    };
    let longer = [in_cells && centring == Centring::Nodes; 3];
    let read = |stored: &Stored| cut.read(stored, longer).map(|values| values.index_axis_move(Axis(0), 0));
    let mut components: [Array3<f64>; 3] = match centring {
        Centring::Faces => cut.read_apart(&velocity, true)?,
        _ => [read(&velocity.component(0))?, read(&velocity.component(1))?, read(&velocity.component(2))?],
    };
    found.parts.iter().for_each(|part| remarks.add_all(&part.remarks));
    if let Some(density) = density {
        let values = read(&stored(vec![density])?)?;
        if !values.iter().all(|&value| value > 0.0) {
            return Err(Error::Unsupported(format!(
                "{} is not positive everywhere; save the velocity itself",
                density.name
            )));
        }
        components.iter_mut().for_each(|component| *component /= &values);
    }
    let source = density.map_or(found.name.clone(), |density| format!("{} over {}", found.name, density.name));
    remarks.apply("velocity", source);

    let unit =
        found.parts[0].attributes.unit().or(catalogue.attributes.text("velocity_unit")).filter(|_| density.is_none());
    let (factor, seconds_per_time_unit) =
        in_grid_units(unit.or(description.velocity_unit), subject, description, plan, remarks);
    for (component, name) in components.iter_mut().zip(["vx", "vy", "vz"]) {
        component.par_mapv_inplace(|value| factor * value);
        potbox_grid::Error::check_values(name, component.view())?;
    }
    let (field, resampling_error) = Samples::new(&plan.grid, centring, components)?.to_nodes()?;
    Ok(Velocity { field, resampling_error, seconds_per_time_unit })
}

/// The factor that gives the velocity in the grid's lengths, per second if the time's unit is known; and that unit.
fn in_grid_units(
    unit: Option<&str>,
    subject: &Subject,
    description: &Description,
    plan: &Plan,
    remarks: &mut Remarks,
) -> (f64, Option<f64>) {
    let is_a_date = description.time.as_deref().and_then(time::iso).is_some();
    let of_file = || unit_text::seconds_in(subject.catalogue.attributes.text("time_unit")?);
    let seconds = if is_a_date { Some(1.0) } else { description.time_unit.or_else(of_file) };
    match (unit.map(|text| (text, unit_text::speed(text))), plan.length_unit) {
        (Some((text, Some(speed))), Some(length)) => {
            remarks.apply(format!("velocity in {length}/s"), format!("the unit {text:?}"));
            if seconds.is_none() {
                remarks.warn(format!("assumed that the time is in seconds, since the velocity is in {text}"));
            }
            return (speed / length.in_cm(), seconds.or(Some(1.0)));
        }
        (Some((text, Some(_))), None) => remarks.warn(format!(
            "ignored the velocity's unit {text:?}, since the lengths have none; give --length-scale or --spacing"
        )),
        (Some((text, None)), _) if !unit_text::is_none(text) => remarks.warn(format!(
            "the velocity's unit {text:?} is not known, so it was taken for the file's unit of length over that of time"
        )),
        (_, Some(_)) if seconds.is_some() => {
            remarks.note("took the velocity, which has no unit, to be in the file's unit of length over that of time")
        }
        _ => {}
    }
    (subject.options.length_scale.map_or(1.0, |scale| scale.value()) / seconds.unwrap_or(1.0), seconds)
}
