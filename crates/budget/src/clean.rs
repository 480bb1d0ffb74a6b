//! Removing a field's divergence, and saying what that changed.

use ndarray::Zip;
use potbox_compensate::NetFlux;
use potbox_fd_poisson::remove_divergence_in_place;
use potbox_grid::{Error, Field, FieldView, NormalField};
use potbox_metrics::energy;

use crate::potential::PotentialField;
use crate::warning::Warning;

/// What [`clean`] changed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cleaning {
    net_flux: NetFlux,
    divergence_before: f64,
    divergence_after: f64,
    energy_change: f64,
    rms_change: f64,
    max_change: f64,
}

/// The solenoidal part of a field, given its potential field. B·n is kept, apart from its net flux.
///
/// The change is a gradient, so the currents are kept, to rounding as sixth-order differences measure them. It is found
/// from B − Bp, because Bp has no divergence, even where its structure is too fine for differences to show that.
pub fn clean(field: FieldView, potential: PotentialField) -> Result<(Field, Cleaning), Error> {
    let (grid, PotentialField { field: mut cleaned, net_flux }) = (field.grid(), potential);
    let mut current = field.minus(&cleaned)?;
    let [before, after] = remove_divergence_in_place(&mut current, &NormalField::of(field).map(|_, _| 0.0))?;
    cleaned.array_mut().scaled_add(1.0, &current.array());
    drop(current);

    let (mut squares, mut changed_squares, mut max_change) = (0.0, 0.0, 0.0f64);
    for (before, after) in field.components().into_iter().zip(cleaned.view().components()) {
        Zip::from(before).and(after).for_each(|before, after| {
            squares += before * before;
            changed_squares += (after - before) * (after - before);
            max_change = max_change.max((after - before).abs());
        });
    }
    let [size, rms_change] = [squares, changed_squares].map(|sum| (sum / grid.node_count() as f64).sqrt());
    let over = |part: f64, whole: f64| if part == 0.0 { 0.0 } else { part / whole };
    let (cell, energy_before) = (grid.spacing().into_iter().fold(f64::INFINITY, f64::min), energy(field));
    let report = Cleaning {
        net_flux,
        divergence_before: over(cell * before, size),
        divergence_after: over(cell * after, size),
        energy_change: over(energy(&cleaned) - energy_before, energy_before),
        rms_change: over(rms_change, size),
        max_change,
    };
    Ok((cleaned, report))
}

impl Cleaning {
    /// The flux of the original field. Its net part was removed.
    pub fn net_flux(&self) -> NetFlux {
        self.net_flux
    }

    /// The RMS divergence of the original field, times the smallest spacing, over the RMS field. It is measured on
    /// B − Bp, and leaves out what only one-sided differences on a rough face would see.
    pub fn divergence_before(&self) -> f64 {
        self.divergence_before
    }

    /// The same for the cleaned field.
    pub fn divergence_after(&self) -> f64 {
        self.divergence_after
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
