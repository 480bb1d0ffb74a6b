//! The columns of the two tables of fluxes. Those of a released layout never change.

use crate::table::Schema;

/// One row for each snapshot.
#[rustfmt::skip]
pub(super) const SNAPSHOTS: &Schema = &Schema {
    layouts: &[&[
        "input", "time", "energy_flux", "energy_flux_error", "helicity_flux", "helicity_flux_error", "flow_work",
        "flow_work_error", "accumulated_energy", "accumulated_energy_error", "accumulated_helicity",
        "accumulated_helicity_error", "accumulated_flow_work", "accumulated_flow_work_error", "change_energy",
        "change_energy_error", "change_helicity", "change_helicity_error", "residual_energy", "residual_energy_error",
        "residual_helicity", "residual_helicity_error", "energy", "energy_error", "solenoidal_free_energy",
        "solenoidal_free_energy_error", "solenoidal_relative_helicity", "solenoidal_relative_helicity_error",
        "energy_flux_x_low", "energy_flux_x_low_error", "energy_flux_x_high", "energy_flux_x_high_error",
        "energy_flux_y_low", "energy_flux_y_low_error", "energy_flux_y_high", "energy_flux_y_high_error",
        "energy_flux_z_low", "energy_flux_z_low_error", "energy_flux_z_high", "energy_flux_z_high_error",
        "helicity_flux_x_low", "helicity_flux_x_low_error", "helicity_flux_x_high", "helicity_flux_x_high_error",
        "helicity_flux_y_low", "helicity_flux_y_low_error", "helicity_flux_y_high", "helicity_flux_y_high_error",
        "helicity_flux_z_low", "helicity_flux_z_low_error", "helicity_flux_z_high", "helicity_flux_z_high_error",
        "winding", "winding_error", "clock", "box", "energy_unit", "helicity_unit", "energy_flux_unit", "helicity_flux_unit", "gap", "warnings",
        "error", "settings", "potbox_version", "fingerprint",
    ]],
    texts: TEXTS,
    counts: &[],
    result: "flow_work",
};

/// One row for each pair of neighbouring magnetograms.
#[rustfmt::skip]
pub(super) const PAIRS: &Schema = &Schema {
    layouts: &[&[
        "input", "time", "start", "end", "energy_flux", "energy_flux_error", "energy_flux_low", "energy_flux_high",
        "helicity_flux", "helicity_flux_error", "helicity_flux_low", "helicity_flux_high", "accumulated_energy",
        "accumulated_energy_error", "accumulated_energy_low", "accumulated_energy_high", "accumulated_helicity",
        "accumulated_helicity_error", "accumulated_helicity_low", "accumulated_helicity_high", "energy_flux_emergence",
        "energy_flux_shear", "energy_flux_early", "helicity_flux_emergence", "helicity_flux_shear",
        "helicity_flux_early", "change_energy", "change_energy_error", "change_helicity", "change_helicity_error",
        "energy", "energy_error", "energy_low", "energy_high", "solenoidal_free_energy", "solenoidal_free_energy_error",
        "solenoidal_free_energy_low", "solenoidal_free_energy_high", "solenoidal_relative_helicity",
        "solenoidal_relative_helicity_error", "solenoidal_relative_helicity_low", "solenoidal_relative_helicity_high",
        "start_energy", "start_energy_error", "start_solenoidal_relative_helicity",
        "start_solenoidal_relative_helicity_error", "converged", "displacement", "threshold", "nx", "ny", "harp",
        "noaa", "longitude", "latitude", "quality", "energy_unit", "helicity_unit", "energy_flux_unit",
        "helicity_flux_unit", "gap", "warnings", "error", "settings", "potbox_version", "fingerprint",
    ]],
    texts: TEXTS,
    counts: &["converged", "nx", "ny", "harp", "noaa", "quality"],
    result: "energy_flux_emergence",
};

#[rustfmt::skip]
const TEXTS: &[&str] = &[
    "input", "time", "start", "end", "box", "energy_unit", "helicity_unit", "energy_flux_unit", "helicity_flux_unit",
    "gap", "warnings", "error", "settings", "potbox_version", "fingerprint",
];

/// The two quantities, each with the column of a budget that holds its amount in the volume.
pub(super) const QUANTITIES: [(&str, &str); 2] = [("energy", "energy"), ("helicity", "solenoidal_relative_helicity")];

/// The column of one face's part of a flux.
pub(super) fn through(quantity: &str, face: potbox::Face) -> String {
    format!("{quantity}_flux_{face}").replace('-', "_")
}
