//! HDF5 files, netCDF-4 among them.

use std::collections::{HashMap, HashSet};

use hdf5_reader::group::Group;
use hdf5_reader::local_heap::LocalHeap;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::{Attribute, ByteOrder, Dataset, Datatype, Hdf5File};

use crate::Error;
use crate::containers::attributes::Attributes;
use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::folder::Folder;
use crate::containers::hdf5_storage::{Decoded, Neighbours, hdf5_error};
use crate::containers::input::{Input, MAX_COMPRESSION};
use crate::containers::number::{Kind, NumberType};
use crate::containers::source::Flat;

const MAX_DEPTH: usize = 8;
/// In characters.
const MAX_LABEL: u64 = 64;
/// netCDF-4 puts this before the name of a variable that shares it with a dimension, and is not its coordinate.
const NON_COORDINATE: &str = "_nc4_non_coord_";

pub(crate) fn catalogue(input: &Input, folder: &Folder) -> Result<Catalogue<'static>, Error> {
    let neighbours = Neighbours::new(folder);
    let file = neighbours.open(input)?;
    let root = file.root_group().map_err(hdf5_error)?;
    let mut walk = Walk::default();
    walk.visit(&root, "", &Attributes::default())?;
    let log = std::mem::take(&mut *neighbours.log());
    if let Some(refusal) = log.refusal {
        return Err(refusal);
    }
    let room = log.linked.values().fold(input.length(), |sum, &bytes| sum + bytes).saturating_mul(MAX_COMPRESSION);
    let names: HashMap<_, _> =
        walk.datasets.iter().map(|found| (found.dataset.address(), found.dataset.name())).collect();

    let netcdf = walk.attributes.text("_ncproperties").is_some();
    let mut catalogue = Catalogue::new(if netcdf { "netCDF-4" } else { "HDF5" }, Layout::Open);
    catalogue.attributes = walk.attributes.clone();
    for name in &log.absent {
        catalogue.remarks.note(format!("passed over an external link to {name:?}, since that file is missing"));
    }
    for Found { path, dataset, inherited } in &walk.datasets {
        let mut attributes = attributes_of(&dataset.attributes());
        let shape: Vec<_> = dataset.shape().iter().map(|&length| length as usize).collect();
        let Some(number) = number_type(dataset.dtype()) else {
            // One text, or the labels of a vector's components.
            if Kind::U8.bytes(&shape) <= 3 * MAX_LABEL
                && let Ok(texts) = dataset.read_strings()
            {
                let joined = || texts.chunks(shape[1].max(1)).map(<[String]>::concat).collect();
                let texts: Vec<_> = if matches!(shape[..], [3, _]) { joined() } else { texts };
                catalogue.attributes.add_texts(dataset.name(), &texts);
            }
            continue;
        };
        // netCDF-4 keeps each dimension as a dataset, even one with no coordinates.
        if attributes.text("name").is_some_and(|name| name.starts_with("This is a netCDF dimension but not")) {
            continue;
        }
        let what = format!("{path}, of shape {shape:?},");
        let bytes = number.kind.bytes(&shape);
        // The library does not say which file a dataset is in, so after a link it reads them all itself.
        let place = if log.linked.is_empty() { place_of(&file, dataset)? } else { Place::Other };
        let decoded = |room| Decoded {
            dataset: dataset.clone(),
            number,
            what: what.clone(),
            bytes,
            room,
            neighbours: neighbours.clone(),
        };
        let name = path.replace(NON_COORDINATE, "");
        let mut variable = match place {
            Place::From(offset) => {
                input.check_holds(&what, offset, bytes)?;
                Variable::new(name, &shape, number.kind, Flat::new(input, offset, number))
            }
            Place::Files(names) => {
                let source = format!("the external file {}", crate::text::list(names.iter().map(String::as_str)));
                let mut variable = Variable::new(name, &shape, number.kind, decoded(Err(names)));
                variable.remarks.apply("values", source);
                variable
            }
            Place::Other => Variable::new(name, &shape, number.kind, decoded(Ok(room))),
        };
        variable.name_dimensions(&shape, dimension_names(dataset, &names));
        let fill = dataset.fill_value().and_then(|fill| fill.value.as_deref()).map(|bytes| number.to_vec(bytes));
        // Zero is HDF5's own default, and an ordinary value of a field.
        if let Some(fill) = fill.filter(|fill| fill.len() == 1 && fill[0] != 0.0) {
            attributes.add_numbers("hdf5 fill value", fill);
        }
        attributes.add_all(inherited);
        variable.attributes = attributes;
        catalogue.variables.push(variable);
    }
    Ok(catalogue)
}

struct Found {
    path: String,
    dataset: Dataset,
    /// The attributes of the groups above it, short of the root.
    inherited: Attributes,
}

#[derive(Default)]
struct Walk {
    /// The size of each group's file, which tells linked files apart, and its address there.
    visited: HashSet<(u64, u64)>,
    datasets: Vec<Found>,
    /// The root's attributes, then those of any group: pyAMPP notes the time and pixel size in just one.
    attributes: Attributes,
}

impl Walk {
    fn visit(&mut self, group: &Group, prefix: &str, above: &Attributes) -> Result<(), Error> {
        // Links can make a group its own descendant.
        if prefix.matches('/').count() > MAX_DEPTH || !self.visited.insert((group.storage().len(), group.address())) {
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
            attributes.add_typed_numbers(&attribute.name, number.to_vec(&attribute.raw_data), !number.kind.is_float());
        } else if attribute.shape.iter().all(|&length| length == 1) {
            attribute.read_string().iter().for_each(|text| attributes.add_text(&attribute.name, text));
        } else if let Ok(texts) = attribute.read_strings() {
            attributes.add_texts(&attribute.name, &texts);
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

enum Place {
    /// One run of bytes, from this offset in the file.
    From(u64),
    /// Runs of bytes in these other files.
    Files(Vec<String>),
    Other,
}

fn place_of(file: &Hdf5File, dataset: &Dataset) -> Result<Place, Error> {
    let (header, superblock) = (file.get_or_parse_header(dataset.address()).map_err(hdf5_error)?, file.superblock());
    let undefined = u64::MAX >> (64 - 8 * u32::from(superblock.offset_size.clamp(1, 8)));
    let mut place = Place::Other;
    for message in &header.messages {
        match message {
            HdfMessage::ExternalFiles(files) => {
                let heap = LocalHeap::parse_at_storage(
                    file.storage(),
                    files.heap_address,
                    superblock.offset_size,
                    superblock.length_size,
                );
                let heap = heap.map_err(hdf5_error)?;
                let names = files.slots.iter().map(|slot| heap.get_string_storage(slot.name_offset, file.storage()));
                return names.collect::<Result<_, _>>().map(Place::Files).map_err(hdf5_error);
            }
            HdfMessage::DataLayout(message) => match message.layout {
                DataLayout::Contiguous { address, .. } if address != undefined => {
                    place = Place::From(address.saturating_add(superblock.base_address));
                }
                _ => {}
            },
            _ => {}
        }
    }
    Ok(place)
}
