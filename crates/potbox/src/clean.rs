//! Removing a field's divergence, and saying what that changed.

use ndarray::Zip;
use potbox_compensate::NetFlux;
use potbox_grid::{Differences, Field, FieldView, NormalField, Quadrature};
use potbox_metrics::energy;

use crate::{Error, Warning};

/// What [`clean`] changed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cleaning {
    net_flux: NetFlux,
    divergence: [f64; 2],
    energy_change: f64,
    rms_change: f64,
    max_change: f64,
}

/// Removes a field's divergence. The normal component on the faces is kept, apart from its net flux.
///
/// The change is a gradient, so it keeps the currents, plus a small last step that zeroes the divergence as potbox
/// measures it, by sixth-order differences.
pub fn clean<'a>(field: impl Into<FieldView<'a>>) -> Result<(Field, Cleaning), Error> {
    let field = field.into();
    let quadrature = Quadrature::new(field.grid(), Quadrature::DEFAULT_DEGREE);
    let faces = NormalField::of(field);
    let net_flux =
        NetFlux::of(&faces, |face, values| quadrature.plane(face.axis(), values).expect("the faces match the grid"));
    let cleaned = potbox_fd_poisson::remove_divergence(field, &net_flux.remove_from(&faces))?;

    let (mut squares, mut changed_squares, mut max_change) = (0.0, 0.0, 0.0f64);
    for (before, after) in field.components().into_iter().zip(cleaned.view().components()) {
        Zip::from(before).and(after).for_each(|before, after| {
            squares += before * before;
            changed_squares += (after - before) * (after - before);
            max_change = max_change.max((after - before).abs());
        });
    }
    let over = |part: f64, whole: f64| if part == 0.0 { 0.0 } else { part / whole };
    let divergence = |field: FieldView| -> Result<f64, Error> {
        let values = Differences::new(field.grid(), Differences::DEFAULT_ORDER).divergence(field)?;
        let cell = field.grid().spacing().into_iter().fold(f64::INFINITY, f64::min);
        Ok(cell * over(values.fold(0.0, |sum, value| sum + value * value), squares).sqrt())
    };
    let energy_before = energy(field);
    let report = Cleaning {
        net_flux,
        divergence: [divergence(field)?, divergence(cleaned.view())?],
        energy_change: over(energy(&cleaned) - energy_before, energy_before),
        rms_change: over(changed_squares, squares).sqrt(),
        max_change,
    };
    Ok((cleaned, report))
}

impl Cleaning {
    /// The flux of the original field. Its net part was removed.
    pub fn net_flux(&self) -> NetFlux {
        self.net_flux
    }

    /// The RMS divergence of the original field, times the smallest spacing, over the RMS field.
    pub fn divergence_before(&self) -> f64 {
        self.divergence[0]
    }

    /// The same for the cleaned field.
    pub fn divergence_after(&self) -> f64 {
        self.divergence[1]
    }

    /// The change in energy, as a share of the original.
    pub fn energy_change(&self) -> f64 {
        self.energy_change
    }

    /// The RMS change over the RMS field.
    pub fn rms_change(&self) -> f64 {
        self.rms_change
    }

    /// The largest change of any component, in the field's unit.
    pub fn max_change(&self) -> f64 {
        self.max_change
    }

    /// Reasons to distrust the cleaned field.
    pub fn warnings(&self) -> Vec<Warning> {
        Warning::about_flux(&self.net_flux).into_iter().collect()
    }
}
