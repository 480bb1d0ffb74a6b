//! ∫A·C in the gauges of one axis.

use potbox_grid::{Axis, Error, FieldView, NormalField};

use crate::devore::DeVore;
use crate::gauges;

impl DeVore {
    /// ∫A·C dV with C = `other`, where A is the vector potential of `field` in the gauge of the low and of the
    /// high face of `axis`. Helicities are such integrals. A is never stored whole.
    pub fn projections(&self, field: FieldView, other: FieldView, axis: Axis) -> Result<[f64; 2], Error> {
        self.grid.check_matches(field.grid())?;
        self.grid.check_matches(other.grid())?;
        self.check_has_faces(axis)?;
        let (source, other) = ((&field as _, &NormalField::of(field)), (&other as _, &NormalField::of(other)));
        Ok(gauges::along(&[&self.rule], other, source, &[axis], None)[0][0].map(|linkings| linkings.with_source))
    }
}
