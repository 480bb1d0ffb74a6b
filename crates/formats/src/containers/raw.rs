//! Files with no header, whose shape comes from elsewhere.

use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::input::Input;
use crate::containers::number::{Kind, NumberType};
use crate::containers::source::Flat;
use crate::remarks::Remarks;
use crate::{AxisOrder, Error, ReadOptions};

pub(crate) const SHAPE_HINT: &str = "give --shape NX,NY,NZ and --dtype";

/// A file of Bx, By and Bz on `shape` nodes, with up to `slack` bytes after them.
pub(crate) fn catalogue(
    input: &Input,
    shape: [usize; 3],
    slack: u64,
    options: &ReadOptions,
) -> Result<Catalogue<'static>, Error> {
    let mut catalogue = Catalogue::new("raw binary", Layout::Raw);
    let (number, offset) = fit(input, shape, 3, slack, options, &mut catalogue.remarks)?;
    let [a, b, c] = stored_shape(shape, options)?;
    catalogue.variables.push(Variable::new("b", &[3, a, b, c], number.kind, Flat::new(input, offset, number)));
    Ok(catalogue)
}

/// A file of one component.
pub(crate) fn component(input: &Input, name: &str, options: &ReadOptions) -> Result<Variable<'static>, Error> {
    let shape =
        options.shape.ok_or_else(|| Error::Ambiguous(format!("a raw file does not give its shape; {SHAPE_HINT}")))?;
    let mut remarks = Remarks::default();
    let (number, offset) = fit(input, shape, 1, 0, options, &mut remarks)?;
    let mut variable =
        Variable::new(name, &stored_shape(shape, options)?, number.kind, Flat::new(input, offset, number));
    variable.remarks = remarks;
    Ok(variable)
}

/// The shape of the stored array, which is that of the grid until the axis order is known.
pub(crate) fn stored_shape(shape: [usize; 3], options: &ReadOptions) -> Result<[usize; 3], Error> {
    potbox_grid::Grid::new(shape, [1.0; 3])?;
    Ok(options.axes.unwrap_or(AxisOrder::Xyz).axes().map(|axis| shape[axis]))
}

/// The type and offset of the numbers with which `components` arrays of `shape` fill the file.
fn fit(
    input: &Input,
    shape: [usize; 3],
    components: u64,
    slack: u64,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<(NumberType, u64), Error> {
    let guesses = [Kind::F64, Kind::F32].map(|kind| NumberType { kind, big_endian: false });
    let numbers = options.dtype.map_or(guesses.to_vec(), |dtype| vec![dtype.0]);
    let bytes = |number: &NumberType| number.kind.bytes(&shape).saturating_mul(components);
    let head = input.head(4)?;
    for number in &numbers {
        let Some(spare) = input.length().checked_sub(bytes(number)) else { continue };
        // Fortran's unformatted output puts the length of the record before and after it.
        let marker = NumberType { kind: Kind::U32, ..*number }.to_vec(&head);
        let in_record = spare == 8 && marker == [bytes(number) as f64];
        if in_record || spare <= slack {
            if options.dtype.is_none() {
                let bits = 8 * number.kind.size();
                remarks.warn(format!("assumed little-endian float{bits}, which fits the size; --dtype settles it"));
            }
            return Ok((*number, if in_record { 4 } else { 0 }));
        }
    }
    let sizes: Vec<_> = numbers.iter().map(|n| format!("{} as float{}", bytes(n), 8 * n.kind.size())).collect();
    Err(Error::BadOption(format!(
        "the file has {} bytes, where {components} component(s) on {shape:?} nodes take {}; check --shape and --dtype, \
         and that the file is not truncated",
        input.length(),
        sizes.join(" or ")
    )))
}
