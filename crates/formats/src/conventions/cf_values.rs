//! Packed and missing values, by the CF and netCDF conventions. HDF5 files that use the same names mean the same.

use super::convention::{Convention, Description, Subject};
use crate::containers::catalogue::{Catalogue, Variable};
use crate::containers::number::Kind;
use crate::{Error, ReadOptions};

/// Attributes of the standard that change what the values or the coordinates mean, and are not applied.
const UNHEEDED: [&str; 5] = ["grid_mapping", "formula_terms", "compress", "coordinate_interpolation", "climatology"];

pub(super) struct CfValues;

impl Convention for CfValues {
    fn prepare(&self, catalogue: &mut Catalogue, _: &ReadOptions) -> Result<(), Error> {
        // FITS keywords of the same names, such as GONG's COMPRESS, mean other things.
        if catalogue.is_fits() {
            return Ok(());
        }
        let netcdf = catalogue.format.starts_with("netCDF");
        for variable in &mut catalogue.variables {
            scale(variable);
            mark_missing(variable, netcdf);
            limit(variable);
            for name in UNHEEDED.into_iter().filter(|name| variable.attributes.has(name)) {
                variable
                    .remarks
                    .warn(format!("ignored the CF attribute {name}, and took the grid for a plain Cartesian one"));
            }
        }
        Ok(())
    }

    fn describe(&self, subject: &Subject, _: &mut Description) -> Result<(), Error> {
        let unusable = |part: &&&Variable| !(part.packing.scale.is_normal() && part.packing.offset.is_finite());
        subject.parts.iter().find(unusable).map_or(Ok(()), |part| {
            let (scale, offset) = (part.packing.scale, part.packing.offset);
            Err(Error::damaged(format!("{} is packed with the scale {scale} and the offset {offset}", part.name)))
        })
    }
}

fn scale(Variable { attributes, packing, kind, remarks, .. }: &mut Variable) {
    let unsigned = attributes.text("_unsigned").map(|text| text.eq_ignore_ascii_case("true"));
    if let Some(unsigned) =
        unsigned.filter(|&unsigned| !kind.is_float() && Kind::integer(kind.size(), unsigned) == Some(*kind))
    {
        let count = (8.0 * kind.size() as f64).exp2();
        packing.wrap = Some([if unsigned { 0.0 } else { -count / 2.0 }, count]);
        remarks.apply(if unsigned { "unsigned integers" } else { "signed integers" }, "_Unsigned");
    }
    for (name, place) in [("scale_factor", &mut packing.scale), ("add_offset", &mut packing.offset)] {
        if attributes.has(name) {
            *place = attributes.number(name).unwrap_or(f64::NAN);
            remarks.apply("unpacking", name);
        }
    }
}

fn mark_missing(Variable { attributes, packing, kind, remarks, .. }: &mut Variable, netcdf: bool) {
    for name in ["_FillValue", "missing_value"] {
        for value in attributes.numbers(&name.to_lowercase()).into_iter().flatten().filter(|value| !value.is_nan()) {
            packing.missing.push(packing.wrapped(as_stored(*kind, value)));
            remarks.apply("missing values", name);
        }
    }
    // Read with the other signedness, the default fill is an ordinary number in the middle of the range.
    if packing.wrap.is_none() {
        // The default for floats is no field's value, and outlives a change of `_FillValue`, as when xarray saves again.
        let has_default = netcdf && (kind.is_float() || !attributes.has("_fillvalue"));
        packing.missing.extend(default_fill(*kind).filter(|_| has_default));
        // netCDF-4 gives bytes a fill value too, which it does not take for missing.
        let fill = attributes.number("hdf5 fill value").filter(|fill| !netcdf && !fill.is_nan());
        packing.missing.extend(fill);
    }
    packing.missing.dedup();
}

fn limit(Variable { attributes, packing, kind, remarks, .. }: &mut Variable) {
    let given = ["valid_range", "valid_min", "valid_max"].into_iter().filter(|name| attributes.has(name));
    let given: Vec<_> = given.collect();
    let Some(&name) = given.first() else { return };
    let range = match attributes.numbers("valid_range").as_deref() {
        Some(&[least, most]) => [Some(least), Some(most)],
        _ => ["valid_min", "valid_max"].map(|name| attributes.number(name)),
    };
    if range == [None; 2] {
        return remarks.warn(format!("ignored {name}, which does not hold the numbers that it should"));
    }
    let filled = |[least, most]: [Option<f64>; 2]| [least.unwrap_or(f64::NEG_INFINITY), most.unwrap_or(f64::INFINITY)];
    // The range should have the type of the stored numbers. Writers that give it another mean the unpacked ones.
    if packing.is_scaled() && !kind.is_float() && !attributes.is_of_integer_type(name) {
        // The ends of the range were rounded when they were packed.
        let ([least, most], rounding) = (filled(range), packing.scale.abs() / 2.0);
        packing.valid_unpacked = Some([least - rounding, most + rounding]);
        remarks.note(format!(
            "applied {} to the unpacked values, since it is not of the stored integers' type",
            given.join(" and ")
        ));
    } else {
        packing.valid_stored = Some(filled(range.map(|end| Some(packing.wrapped(as_stored(*kind, end?))))));
        remarks.apply("range of valid values", given.join(" and "));
    }
}

fn as_stored(kind: Kind, value: f64) -> f64 {
    if kind == Kind::F32 { f64::from(value as f32) } else { value }
}

/// What netCDF leaves in the places that were never written. Bytes have no such value.
fn default_fill(kind: Kind) -> Option<f64> {
    match kind {
        Kind::I8 | Kind::U8 => None,
        Kind::I16 => Some(-32_767.0),
        Kind::U16 => Some(65_535.0),
        Kind::I32 => Some(-2_147_483_647.0),
        Kind::U32 => Some(4_294_967_295.0),
        Kind::I64 => Some(i64::MIN as f64),
        Kind::U64 => Some(u64::MAX as f64),
        Kind::F32 | Kind::F64 => Some(9.969_209_968_386_869e36),
    }
}
