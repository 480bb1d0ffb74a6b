//! The columns of a series of budgets. Those of a released layout never change.

use crate::table::Schema;

/// Each layout adds its columns to those of the one before.
#[rustfmt::skip]
pub const SCHEMA: &Schema = &Schema {
    layouts: &[
        &[
            "input", "time", "energy", "energy_error", "potential_energy", "potential_energy_error", "free_energy",
            "free_energy_error", "energy_j", "energy_j_error", "energy_unit", "relative_helicity",
            "relative_helicity_error", "helicity_j", "helicity_j_error", "helicity_pj2", "helicity_pj2_error",
            "helicity_unit", "energy_ratio", "helicity_ratio", "normalized_helicity", "photospheric_flux",
            "net_flux", "flux_imbalance", "divergence_fraction", "fractional_flux", "current_weighted_angle", "nx",
            "ny", "nz", "dx", "dy", "dz", "length_unit", "field_unit", "warnings", "error", "settings",
            "potbox_version",
        ],
        &[
            "energy_ratio_error", "helicity_ratio_error", "solenoidal_free_energy", "solenoidal_free_energy_error",
            "solenoidal_relative_helicity", "solenoidal_relative_helicity_error", "solenoidal_helicity_j",
            "solenoidal_helicity_j_error", "solenoidal_helicity_pj2", "solenoidal_helicity_pj2_error",
            "solenoidal_energy_ratio", "solenoidal_energy_ratio_error", "solenoidal_helicity_ratio",
            "solenoidal_helicity_ratio_error", "second_order_divergence_fraction", "second_order_fractional_flux",
            "second_order_current_weighted_angle", "centring", "converged", "misfit", "free_energy_low",
            "free_energy_high", "relative_helicity_low", "relative_helicity_high", "solenoidal_free_energy_low",
            "solenoidal_free_energy_high", "solenoidal_relative_helicity_low", "solenoidal_relative_helicity_high",
            "solenoidal_helicity_j_low", "solenoidal_helicity_j_high", "solenoidal_helicity_pj2_low",
            "solenoidal_helicity_pj2_high", "solenoidal_energy_ratio_low", "solenoidal_energy_ratio_high",
            "solenoidal_helicity_ratio_low", "solenoidal_helicity_ratio_high",
        ],
        &[
            "fingerprint", "has_divergence", "harp", "noaa", "longitude", "latitude", "quality", "reference",
            "change_free_energy", "change_free_energy_error", "change_free_energy_low", "change_free_energy_high",
            "change_relative_helicity", "change_relative_helicity_error", "change_relative_helicity_low",
            "change_relative_helicity_high", "change_helicity_j", "change_helicity_j_error",
            "change_helicity_j_low", "change_helicity_j_high", "change_helicity_pj2", "change_helicity_pj2_error",
            "change_helicity_pj2_low", "change_helicity_pj2_high", "change_energy_ratio",
            "change_energy_ratio_error", "change_energy_ratio_low", "change_energy_ratio_high",
            "change_helicity_ratio", "change_helicity_ratio_error", "change_helicity_ratio_low",
            "change_helicity_ratio_high",
        ],
    ],
    texts: &[
        "fingerprint", "reference",
        "input", "time", "energy_unit", "helicity_unit", "length_unit", "field_unit", "warnings", "error",
        "settings", "potbox_version", "centring",
    ],
    counts: &["nx", "ny", "nz", "converged", "has_divergence", "harp", "noaa", "quality"],
    result: "energy",
};

#[cfg(test)]
mod tests {
    use super::SCHEMA;
    use crate::change::{Baseline, Change};
    use crate::record::Record;
    use crate::{input::Reading, needs::Need, source::Source};

    #[test]
    fn every_quantity_has_a_column_and_every_column_a_source() {
        let reading = Reading { shape: Some([9; 3]), ..Default::default() };
        let input = reading.field(&Source::parse("model:twisted".as_ref()).unwrap(), Need::BUDGET).unwrap();
        let record =
            Record::new(input.about, Default::default(), potbox::budget(&input.field, Default::default()).unwrap());
        let (mut cells, baseline) = (record.cells(), Baseline::new(&record, None));
        Change::between(&baseline, &baseline).unwrap().add_cells(&mut cells);
        let columns = Vec::from_iter(SCHEMA.columns().map(|(name, _)| name));
        assert!(record.entries().all(|entry| columns.contains(&entry.quantity.column().as_str())));
        let of_the_table = ["input", "error", "settings", "potbox_version", "fingerprint", "csv_version"];
        let of_a_fit = ["converged", "misfit", "harp", "noaa", "longitude", "latitude", "quality"];
        let unfilled = columns.iter().filter(|name| !cells.0.contains_key(**name) && !of_the_table.contains(name));
        assert!(unfilled.eq(&of_a_fit));
    }
}
