//! Field-line helicity of any field.

use potbox_field_lines::{Helicity, Limits, LineFlux};
use potbox_grid::{Face, Field, FieldView, NormalField};
use potbox_vecpot::DeVore;

use crate::budget::clean;
use crate::error::Error;
use crate::options::Method;
use crate::solver::Solver;

/// The relative field-line helicity of a field's solenoidal part, ready to be evaluated at any seeds.
///
/// ```
/// use potbox::field_lines::Limits;
/// use potbox::{Field, Grid, Units};
///
/// let grid = Grid::new([33; 3], [1.0 / 32.0; 3])?.with_origin([-0.5, -0.5, 0.0])?;
/// let tube = Field::from_fn(&grid, |[x, y, _]| [-y * (-40.0 * (x * x + y * y)).exp(), x * (-40.0 * (x * x + y * y)).exp(), 1.0])?;
/// let sum = potbox::line_helicity(&tube, Limits::default())?.sum(None)?;
/// let relative_helicity = potbox::budget(&tube, Units::default())?.relative_helicity().value();
/// assert!((sum / relative_helicity - 1.0).abs() < 1e-3);
/// # Ok::<(), potbox::Error>(())
/// ```
pub fn line_helicity<'a>(field: impl Into<FieldView<'a>>, limits: Limits) -> Result<Helicity, Error> {
    let (solenoidal, _) = clean(field)?;
    let (grid, faces) = (*solenoidal.grid(), NormalField::of(&solenoidal));
    let flux_of = |field: Field| -> Result<LineFlux, Error> {
        // The top is the smoothest face of a solar field.
        Ok(LineFlux::new(&field, &DeVore::new(&grid).vector_potential(&field, Face::TOP)?, limits)?)
    };
    let own = flux_of(solenoidal)?;
    Ok(Helicity::new(own, flux_of(Solver::new(&grid, Method::default())?.solve(&faces)?.field()?)?)?)
}
