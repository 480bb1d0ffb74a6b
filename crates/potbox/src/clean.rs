//! Removing a field's divergence, and saying what that changed.

use potbox_compensate::NetFlux;
use potbox_fd_poisson::remove_divergence_in_place;
use potbox_grid::{Field, FieldView, NormalField};
use potbox_metrics::energy;
use potbox_metrics::for_budget::sizes_of_change;

use crate::error::Error;
use crate::options::Method;
use crate::solver::Solver;
use crate::warning::Warning;

/// What [`clean`] changed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cleaning {
    net_flux: NetFlux,
    divergence: [f64; 2],
    energy_change: f64,
    rms_change: f64,
    max_change: f64,
}

/// The solenoidal part of a field. The normal component on the faces is kept, apart from its net flux.
///
/// The change is a gradient, so the currents are kept, to rounding as sixth-order differences measure them. It is found
/// from B − Bp, because Bp has no divergence, even where its structure is too fine for differences to show that.
pub fn clean<'a>(field: impl Into<FieldView<'a>>) -> Result<(Field, Cleaning), Error> {
    clean_view(field.into())
}

fn clean_view(field: FieldView) -> Result<(Field, Cleaning), Error> {
    let (grid, faces) = (field.grid(), NormalField::of(field));
    let solution = Solver::new(grid, Method::default())?.solve(&faces)?;
    let mut cleaned = solution.field()?;
    let mut current = cleaned.view().to_field()?;
    current.subtract_from(field)?;
    let divergence = remove_divergence_in_place(&mut current, &faces.map(|_, _| 0.0))?;
    cleaned.array_mut().scaled_add(1.0, &current.array());
    drop(current);

    let [size, rms_change, max_change] = sizes_of_change(field, cleaned.view());
    let over = |part: f64, whole: f64| if part == 0.0 { 0.0 } else { part / whole };
    let (cell, energy_before) = (grid.spacing().into_iter().fold(f64::INFINITY, f64::min), energy(field));
    let report = Cleaning {
        net_flux: solution.net_flux(),
        divergence: divergence.map(|divergence| over(cell * divergence, size)),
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
