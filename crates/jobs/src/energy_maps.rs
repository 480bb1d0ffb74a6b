//! The maps in the picture of a budget, as data.

use std::path::Path;

use potbox::ndarray::{Array2, ArrayView2};
use potbox::{Axis, FieldView, NormalField, Solver};
use potbox_formats::MapsOutput;

use crate::about::About;
use crate::failure::{Naming, Result};
use crate::outputs::{self, cannot_write};

/// ∫(B² − Bp²)/8π dz, indexed `[x, y]`, with Bp from this solver.
pub fn free_energy(about: &About, field: FieldView, solver: &Solver) -> Result<Array2<f64>> {
    let potential = solver.solve(&NormalField::of(field))?.field()?;
    Ok(potbox_figures::free_energy_map(field, &potential, about.units)?)
}

/// The unit of that map.
pub fn unit(about: &About) -> Option<&'static str> {
    about.units.length().map(|_| "erg/cm^2")
}

/// B on the bottom face.
pub fn bottom(field: FieldView<'_>) -> [ArrayView2<'_, f64>; 3] {
    field.components().map(|component| component.index_axis_move(Axis::Z.into(), 0))
}

/// Writes B on the bottom face, the free energy above it, and for a fit the field that was `observed` there.
pub fn write(
    path: &Path,
    about: &About,
    field: [ArrayView2<f64>; 3],
    free_energy: ArrayView2<f64>,
    observed: Option<[ArrayView2<f64>; 3]>,
) -> Result<()> {
    outputs::check_holds_plane(path, &about.grid, Axis::Z)?;
    let [x, y] = [Axis::X, Axis::Y].map(|axis| about.grid.coordinates(axis));
    let field_unit = about.units.field().map(|unit| unit.to_string());
    let mut output = MapsOutput::new(Axis::Z, about.grid.origin()[2], [&x, &y])
        .map("free_energy", "the free energy, integrated over height", unit(about), free_energy.view())
        .vectors("field", "B on the bottom face", field_unit.as_deref(), field.each_ref().map(|map| map.view()));
    if let Some(observed) = &observed {
        let observed = observed.each_ref().map(|map| map.view());
        output = output.vectors("observed", "the magnetogram that was fitted", field_unit.as_deref(), observed);
    }
    potbox_formats::write_maps(path, &about.label_maps(output)).naming(&cannot_write(path))
}
