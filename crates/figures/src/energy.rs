//! Where the energy lies: its integrals over height and over horizontal planes.

use std::f64::consts::PI;

use ndarray::parallel::prelude::*;
use ndarray::{Array1, Array2, Zip, s};
use potbox_grid::{Axis, FieldUnit, FieldView, Quadrature, Units};

use crate::Error;

/// The map that a [`BudgetFigure`](crate::BudgetFigure) shows: ∫(B² − Bp²)/8π dz, indexed `[x, y]`. It is in erg/cm² if
/// the length unit is known, taking gauss if the field's is not.
pub fn free_energy_map<'a, 'b>(
    field: impl Into<FieldView<'a>>,
    potential: impl Into<FieldView<'b>>,
    units: Units,
) -> Result<Array2<f64>, Error> {
    let (field, potential) = (field.into(), potential.into());
    field.grid().check_matches(potential.grid())?;
    Ok(EnergyDistribution::new(field, potential, units).free_map)
}

#[derive(Debug, Clone)]
pub(crate) struct EnergyDistribution {
    /// ∫(B² − Bp²)/8π dz, in erg/cm² if the length unit is known.
    pub(crate) free_map: Array2<f64>,
    /// ∫B²/8π dx dy, in erg per length unit if that is known.
    pub(crate) total_profile: Array1<f64>,
    /// The same for Bp.
    pub(crate) potential_profile: Array1<f64>,
}

impl EnergyDistribution {
    /// Takes one pass over two fields on the same grid, and makes no array of their size.
    pub(crate) fn new(field: FieldView, potential: FieldView, units: Units) -> Self {
        let [nx, ny, nz] = field.grid().shape();
        let quadrature = Quadrature::new(field.grid(), Quadrature::DEFAULT_DEGREE);
        let [x_weights, y_weights, z_weights] = Axis::ALL.map(|axis| quadrature.weights(axis));

        let sources = [field.components(), potential.components()];
        let mut free_map = Array2::zeros([nx, ny]);
        let slabs = free_map.outer_iter_mut().into_par_iter().enumerate().map(|(i, mut map_row)| {
            let (mut profiles, mut squares) = (Array2::<f64>::zeros([2, nz]), Array2::<f64>::zeros([2, nz]));
            for j in 0..ny {
                for (source, squares) in sources.iter().zip(squares.rows_mut()) {
                    let [bx, by, bz] = source.map(|component| component.slice_move(s![i, j, ..]));
                    Zip::from(squares).and(bx).and(by).and(bz).for_each(|b2, x, y, z| *b2 = x * x + y * y + z * z);
                }
                map_row[j] = squares.row(0).dot(&z_weights) - squares.row(1).dot(&z_weights);
                profiles.scaled_add(x_weights[i] * y_weights[j], &squares);
            }
            profiles
        });
        // Summing in order keeps the picture the same for any number of threads.
        let profiles =
            slabs.collect::<Vec<_>>().into_iter().fold(Array2::<f64>::zeros([2, nz]), |sum, slab| sum + slab);

        let (cm, gauss) = match units.length() {
            Some(length) => (length.in_cm(), units.field().unwrap_or(FieldUnit::Gauss).in_gauss()),
            None => (1.0, 1.0),
        };
        let density = gauss * gauss / (8.0 * PI);
        let [total_profile, potential_profile] = [0, 1].map(|row| &profiles.row(row) * (density * cm.powi(3)));
        Self { free_map: free_map * (density * cm), total_profile, potential_profile }
    }
}

#[cfg(test)]
mod tests {
    use potbox_grid::{Field, Grid, LengthUnit};

    use super::*;

    #[test]
    fn a_sheared_field_has_its_analytic_energies_in_each_unit() {
        // In a box of 2 × 3 × 1, B = (yz, 0, 2) has ∫(B² − 4) dz = y²/3 and ∫B² dx dy = 18z² + 24.
        let grid = Grid::new([5, 7, 11], [0.5, 0.5, 0.1]).unwrap();
        let field = Field::from_fn(&grid, |[_, y, z]| [y * z, 0.0, 2.0]).unwrap();
        let potential = Field::from_fn(&grid, |_| [0.0, 0.0, 2.0]).unwrap();
        let cases = [
            (Units::new(None, Some(FieldUnit::Tesla)), 1.0, 1.0),
            (Units::new(Some(LengthUnit::Megametre), None), 1e8, 1e24),
            (Units::new(Some(LengthUnit::Metre), Some(FieldUnit::Tesla)), 1e10, 1e14),
        ];
        for (units, map_factor, profile_factor) in cases {
            let energy = EnergyDistribution::new(field.view(), potential.view(), units);
            let close = |found: f64, integral: f64| assert!((found * 8.0 * PI / integral - 1.0).abs() < 1e-12);
            close(energy.free_map[[1, 6]], 3.0 * map_factor);
            close(energy.total_profile[5], 28.5 * profile_factor);
            close(energy.potential_profile[5], 24.0 * profile_factor);
        }
    }
}
