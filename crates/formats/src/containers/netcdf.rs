//! Classic netCDF files: CDF-1, CDF-2 and CDF-5. netCDF-4 is read as HDF5.

use netcdf_reader::classic::data::compute_record_stride;
use netcdf_reader::classic::header::{ClassicHeader, parse_header};
use netcdf_reader::{NcAttrValue, NcAttribute, NcFormat, NcType};

use crate::Error;
use crate::containers::attributes::Attributes;
use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::input::Input;
use crate::containers::number::{Kind, NumberType};
use crate::containers::source::Flat;

pub(crate) fn catalogue(input: &Input) -> Result<Catalogue<'static>, Error> {
    let header = read_header(input)?;
    let record_stride = compute_record_stride(&header.variables).map_err(Error::damaged)?;
    let mut catalogue = Catalogue::new("netCDF classic", Layout::Open);
    catalogue.attributes = attributes_of(&header.global_attributes);
    for stored in &header.variables {
        if let (NcType::Char, [labels, width], false) = (&stored.dtype, &stored.dimensions[..], stored.is_record_var)
            && (labels.size, (1..=64).contains(&width.size)) == (3, true)
        {
            // The labels of a vector's components.
            let mut bytes = vec![0; 3 * width.size as usize];
            input.read_at(stored.data_offset, &mut bytes).map_err(Error::reading)?;
            let texts: Vec<_> = bytes.chunks(width.size as usize).map(String::from_utf8_lossy).collect();
            catalogue.attributes.add_texts(&stored.name, &texts);
        }
        let Some(kind) = kind_of(&stored.dtype) else { continue };
        let length = |dimension: &netcdf_reader::NcDimension| {
            if dimension.is_unlimited { header.numrecs } else { dimension.size }
        };
        let shape: Vec<_> = stored.dimensions.iter().map(|dimension| length(dimension) as usize).collect();
        let mut source = Flat::new(input, stored.data_offset, NumberType { kind, big_endian: true });
        let mut extent = kind.bytes(&shape);
        if let (true, [records @ (1..), record @ ..]) = (stored.is_record_var, &shape[..]) {
            source = source.in_records(kind.bytes(record), record_stride);
            extent = extent.max(record_stride.saturating_mul(*records as u64 - 1).saturating_add(kind.bytes(record)));
        }
        input.check_holds(&format!("{}, of shape {shape:?},", stored.name), stored.data_offset, extent)?;
        let mut variable = Variable::new(&stored.name, &shape, kind, source);
        variable.name_dimensions(&shape, stored.dimensions.iter().map(|dimension| dimension.name.clone()));
        variable.attributes = attributes_of(&stored.attributes);
        catalogue.variables.push(variable);
    }
    Ok(catalogue)
}

/// A header does not give its own length, so a longer start of the file is tried if a short one fails.
fn read_header(input: &Input) -> Result<ClassicHeader, Error> {
    let parse = |length| {
        let head = input.head(length)?;
        let format = match head[3] {
            1 => NcFormat::Classic,
            2 => NcFormat::Offset64,
            _ => NcFormat::Cdf5,
        };
        parse_header(&head, format).map_err(Error::damaged)
    };
    parse(1 << 16).or_else(|_| parse(1 << 24))
}

fn kind_of(dtype: &NcType) -> Option<Kind> {
    Some(match dtype {
        NcType::Byte => Kind::I8,
        NcType::UByte => Kind::U8,
        NcType::Short => Kind::I16,
        NcType::UShort => Kind::U16,
        NcType::Int => Kind::I32,
        NcType::UInt => Kind::U32,
        NcType::Int64 => Kind::I64,
        NcType::UInt64 => Kind::U64,
        NcType::Float => Kind::F32,
        NcType::Double => Kind::F64,
        _ => return None,
    })
}

fn attributes_of(stored: &[NcAttribute]) -> Attributes {
    let mut attributes = Attributes::default();
    for NcAttribute { name, value } in stored {
        if let Some(text) = value.as_string() {
            attributes.add_text(name, &text);
        } else if let Some(numbers) = value.as_f64_vec() {
            let is_float = matches!(value, NcAttrValue::Floats(_) | NcAttrValue::Doubles(_));
            attributes.add_typed_numbers(name, numbers, !is_float);
        }
    }
    attributes
}
