//! HDF5 files, netCDF-4 among them.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use hdf5_reader::group::Group;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::storage::RangeRequestStorage;
use hdf5_reader::{Attribute, ByteOrder, Dataset, Datatype, Hdf5File, OpenOptions};
use ndarray::ArrayViewMut4;
use potbox_grid::memory;
use rayon::prelude::*;

use crate::containers::catalogue::{Attributes, Catalogue, Layout, Variable};
use crate::containers::input::{Input, MAX_COMPRESSION, check_claim};
use crate::containers::number::{Kind, NumberType, Packing};
use crate::containers::source::{Flat, Source};
use crate::{Error, tiles};

const MAX_DEPTH: usize = 8;
/// The bookkeeping for one chunk, ours and the library's, which counts if chunks are tiny.
const BYTES_PER_TILE: u64 = 512;

pub(super) fn catalogue(input: &Input) -> Result<Catalogue<'static>, Error> {
    let file = open(input)?;
    let root = file.root_group().map_err(hdf5_error)?;
    let mut walk = Walk::default();
    walk.visit(&root, "", &Attributes::default())?;
    let names: HashMap<_, _> =
        walk.datasets.iter().map(|found| (found.dataset.address(), found.dataset.name())).collect();

    let netcdf = walk.attributes.text("_ncproperties").is_some();
    let mut catalogue = Catalogue::new(if netcdf { "netCDF-4" } else { "HDF5" }, Layout::Open);
    catalogue.attributes = walk.attributes.clone();
    for Found { path, dataset, inherited } in &walk.datasets {
        let mut attributes = attributes_of(&dataset.attributes());
        let shape: Vec<_> = dataset.shape().iter().map(|&length| length as usize).collect();
        let Some(number) = number_type(dataset.dtype()) else {
            if shape.iter().all(|&length| length == 1)
                && let Ok([text]) = dataset.read_strings().as_deref()
            {
                catalogue.attributes.add_text(dataset.name(), text);
            }
            continue;
        };
        // netCDF-4 keeps each dimension as a dataset, even one with no coordinates.
        if attributes.text("name").is_some_and(|name| name.starts_with("This is a netCDF dimension but not")) {
            continue;
        }
        let what = format!("{path}, of shape {shape:?},");
        let bytes = number.kind.bytes(&shape);
        let mut variable = match contiguous_offset(&file, dataset)? {
            Some(offset) => {
                input.check_holds(&what, offset, bytes)?;
                Variable::new(path, &shape, number.kind, Flat::new(input, offset, number))
            }
            None => {
                let room = input.length().saturating_mul(MAX_COMPRESSION);
                Variable::new(
                    path,
                    &shape,
                    number.kind,
                    Chunked { dataset: dataset.clone(), number, what, bytes, room },
                )
            }
        };
        variable.name_dimensions(&shape, dimension_names(dataset, &names));
        let fill = dataset.fill_value().and_then(|fill| fill.value.as_deref()).map(|bytes| number.to_vec(bytes));
        // Zero is HDF5's own default, and an ordinary value of a field.
        if let Some(fill) = fill.filter(|fill| fill.len() == 1 && fill[0] != 0.0) {
            attributes.add_numbers("_FillValue", fill);
        }
        attributes.add_all(inherited);
        variable.attributes = attributes;
        catalogue.variables.push(variable);
    }
    Ok(catalogue)
}

fn open(input: &Input) -> Result<Hdf5File, Error> {
    let shared = input.clone();
    let storage = RangeRequestStorage::new(input.length(), move |offset, length| {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(length).map_err(|_| std::io::Error::from(std::io::ErrorKind::OutOfMemory))?;
        bytes.resize(length, 0);
        shared.read_at(offset, &mut bytes)?;
        Ok(bytes)
    });
    // Each chunk is read once, so a cache would only take memory.
    let options = OpenOptions::default().with_chunk_cache_bytes(0).with_max_read_bytes(usize::MAX);
    let file = Hdf5File::from_storage_with_options(Arc::new(storage), options).map_err(hdf5_error)?;
    input.check_holds("its content", 0, file.superblock().eof_address)?;
    Ok(file)
}

struct Found {
    path: String,
    dataset: Dataset,
    /// The attributes of the groups above it, short of the root.
    inherited: Attributes,
}

#[derive(Default)]
struct Walk {
    visited: HashSet<u64>,
    datasets: Vec<Found>,
    /// The root's attributes, then those of any group: pyAMPP notes the time and pixel size in just one.
    attributes: Attributes,
}

impl Walk {
    fn visit(&mut self, group: &Group, prefix: &str, above: &Attributes) -> Result<(), Error> {
        // Links can make a group its own descendant.
        if prefix.matches('/').count() > MAX_DEPTH || !self.visited.insert(group.address()) {
            return Ok(());
        }
        let own = attributes_of(&group.attributes().map_err(hdf5_error)?);
        self.attributes.add_all(&own);
        let mut inherited = if prefix.is_empty() { Attributes::default() } else { own };
        inherited.add_all(above);
        let (groups, datasets) = group.members().map_err(hdf5_error)?;
        for dataset in datasets {
            self.datasets.push(Found {
                path: format!("{prefix}{}", dataset.name()),
                dataset,
                inherited: inherited.clone(),
            });
        }
        groups.iter().try_for_each(|child| self.visit(child, &format!("{prefix}{}/", child.name()), &inherited))
    }
}

fn number_type(datatype: &Datatype) -> Option<NumberType> {
    let (kind, byte_order) = match datatype {
        Datatype::FloatingPoint { size, byte_order } => (Kind::float(usize::from(*size)), byte_order),
        Datatype::FixedPoint { size, signed, byte_order } => (Kind::integer(usize::from(*size), *signed), byte_order),
        _ => return None,
    };
    Some(NumberType { kind: kind?, big_endian: *byte_order == ByteOrder::BigEndian })
}

fn attributes_of(stored: &[Attribute]) -> Attributes {
    let mut attributes = Attributes::default();
    for attribute in stored {
        if let Some(number) = number_type(&attribute.datatype) {
            attributes.add_numbers(&attribute.name, number.to_vec(&attribute.raw_data));
        } else if attribute.shape.iter().all(|&length| length == 1)
            && let Ok(text) = attribute.read_string()
        {
            attributes.add_text(&attribute.name, &text);
        }
    }
    attributes
}

/// The names of the dimension scales on a dataset's axes, as netCDF-4 attaches them, or else the axes' labels.
fn dimension_names(dataset: &Dataset, names: &HashMap<u64, &str>) -> Vec<String> {
    let scale_name = |reference: &[u8]| {
        let address = dataset.resolve_vlen_reference_bytes(reference, 8).ok()?;
        Some(names.get(&u64::from_le_bytes(*address.first_chunk()?))?.to_string())
    };
    let attribute = |name| dataset.attribute(name).ok().filter(|found| found.shape == [dataset.ndim() as u64]);
    let scales = attribute("DIMENSION_LIST")
        .and_then(|list| list.raw_data.chunks_exact(dataset.vlen_reference_size()).map(scale_name).collect());
    scales.or_else(|| attribute("DIMENSION_LABELS")?.read_strings().ok()).unwrap_or_default()
}

/// Where in the file a dataset starts, if it is one run of bytes there.
fn contiguous_offset(file: &Hdf5File, dataset: &Dataset) -> Result<Option<u64>, Error> {
    let header = file.get_or_parse_header(dataset.address()).map_err(hdf5_error)?;
    let undefined = u64::MAX >> (64 - 8 * u32::from(file.superblock().offset_size.clamp(1, 8)));
    Ok(header.messages.iter().find_map(|message| match message {
        HdfMessage::DataLayout(message) => match message.layout {
            DataLayout::Contiguous { address, .. } if address != undefined => {
                Some(address.saturating_add(file.superblock().base_address))
            }
            _ => None,
        },
        _ => None,
    }))
}

/// A dataset that the library decodes, a chunk at a time.
struct Chunked {
    dataset: Dataset,
    number: NumberType,
    what: String,
    bytes: u64,
    room: u64,
}

impl Source for Chunked {
    /// A dataset that was declared but never written takes no room, and is only a fault if it is wanted.
    fn check_size(&self) -> Result<(), Error> {
        check_claim(&self.what, self.bytes, self.room)
    }

    fn read_into(&self, values: ArrayViewMut4<f64>, packing: Packing) -> Result<(), Error> {
        let (shape, number) = (self.dataset.shape(), self.number);
        let Some(chunk) = self.dataset.chunks() else {
            // The numbers are in the header, or were never written.
            memory::require(self.bytes)?;
            let bytes = self.dataset.read_raw_bytes().map_err(hdf5_error)?;
            let bytes = bytes.get(..values.len() * number.kind.size()).ok_or_else(wrong_size)?;
            number.convert(bytes, packing, values);
            return Ok(());
        };
        let chunk: Vec<_> = chunk.into_iter().map(|length| length as usize).collect();
        let chunk_bytes = number.kind.bytes(&chunk);
        if chunk.len() != shape.len() || !(1..=self.room).contains(&chunk_bytes) {
            return Err(wrong_size());
        }
        // Pairs of an axis of `values` and the dataset's axis that it stands for.
        let axes: Vec<_> = (0..4).rev().zip((0..shape.len()).rev().filter(|&axis| shape[axis] != 1)).collect();
        let (mut tile, mut strides) = ([1; 4], [0; 4]);
        for &(ours, theirs) in &axes {
            (tile[ours], strides[ours]) = (chunk[theirs], chunk[theirs + 1..].iter().product());
        }
        let tile_count: usize = (0..4).map(|axis| values.shape()[axis].div_ceil(tile[axis])).product();
        memory::require(BYTES_PER_TILE * tile_count as u64 + 3 * chunk_bytes)?;
        let unfilled = Mutex::new(HashMap::<_, _>::from_iter(tiles::split(values, tile)));
        let unfilled = || unfilled.lock().unwrap_or_else(PoisonError::into_inner);

        // The library decodes one chunk at a time, while other threads convert those before.
        self.dataset.iter_chunks().map_err(hdf5_error)?.par_bridge().try_for_each(|decoded| {
            let decoded = decoded.map_err(hdf5_error)?;
            if decoded.bytes().len() as u64 != chunk_bytes || decoded.offsets().len() < shape.len() {
                return Err(wrong_size());
            }
            let mut start = [0; 4];
            axes.iter().for_each(|&(ours, theirs)| start[ours] = decoded.offsets()[theirs] as usize);
            let tile = unfilled().remove(&start);
            if let Some(tile) = tile {
                number.convert_strided(decoded.bytes(), strides, packing, tile);
            }
            Ok(())
        })?;
        // A chunk that was never written is missing, though HDF5 would give its fill value or zeros.
        unfilled().values_mut().for_each(|tile| tile.fill(f64::NAN));
        Ok(())
    }
}

fn wrong_size() -> Error {
    Error::damaged("a dataset's storage does not match its shape")
}

fn hdf5_error(error: hdf5_reader::error::Error) -> Error {
    use hdf5_reader::error::Error as Hdf5;
    match error {
        Hdf5::Io(error) => Error::reading(error),
        Hdf5::UnsupportedFilter(filter) => Error::Unsupported(format!(
            "the HDF5 filter {filter} is not supported; save the file with gzip or no compression"
        )),
        other => Error::damaged(other),
    }
}
