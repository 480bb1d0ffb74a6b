//! Where an HDF5 dataset's numbers lie: in chunks, in the header, or in other files.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use hdf5_reader::error::Error as Hdf5;
use hdf5_reader::storage::{DynStorage, RangeRequestStorage};
use hdf5_reader::{Dataset, ExternalFileResolver, ExternalLinkResolver, Hdf5File, OpenOptions};
use ndarray::ArrayViewMut4;
use potbox_grid::memory;
use rayon::prelude::*;

use crate::containers::folder::Folder;
use crate::containers::input::{Input, check_claim};
use crate::containers::number::{NumberType, Packing};
use crate::containers::source::{Source, Window};
use crate::{Error, tiles};

/// The bookkeeping for one chunk, ours and the library's, which counts if chunks are tiny.
const BYTES_PER_TILE: u64 = 512;

/// Opens the files that a file names, and keeps what the library does not report.
pub(super) struct Neighbours {
    folder: Folder,
    log: Mutex<Log>,
}

#[derive(Default)]
pub(super) struct Log {
    /// The size of each file that a link led to.
    pub(super) linked: HashMap<String, u64>,
    /// The files that links name in vain.
    pub(super) absent: Vec<String>,
    /// Why a file could not be opened.
    pub(super) refusal: Option<Error>,
}

impl Neighbours {
    pub(super) fn new(folder: &Folder) -> Arc<Self> {
        Arc::new(Self { folder: folder.clone(), log: Mutex::default() })
    }

    pub(super) fn log(&self) -> std::sync::MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn open(self: &Arc<Self>, input: &Input) -> Result<Hdf5File, Error> {
        open(input, options().with_external_file_resolver(self.clone()).with_external_link_resolver(self.clone()))
    }

    fn linked(&self, name: &str) -> Result<Option<Hdf5File>, Error> {
        let Some(input) = self.folder.open(name)? else {
            self.log().absent.push(name.into());
            return Ok(None);
        };
        self.log().linked.insert(name.into(), input.length());
        // Its own links are not followed, so files cannot lead to each other for ever.
        open(&input, options()).map(Some)
    }

    fn kept<T>(&self, outcome: Result<Option<T>, Error>) -> Option<T> {
        outcome.unwrap_or_else(|refusal| {
            self.log().refusal.get_or_insert(refusal);
            None
        })
    }
}

impl ExternalFileResolver for Neighbours {
    fn resolve_external_file(&self, name: &str) -> Result<Option<DynStorage>, Hdf5> {
        Ok(self.kept(self.folder.require(name).map(|input| Some(storage(&input)))))
    }
}

impl ExternalLinkResolver for Neighbours {
    fn resolve_external_link(&self, name: &str) -> Result<Option<Hdf5File>, Hdf5> {
        Ok(self.kept(self.linked(name)))
    }
}

/// Each chunk is read once, so a cache would only take memory.
fn options() -> OpenOptions {
    OpenOptions::default().with_chunk_cache_bytes(0).with_max_read_bytes(usize::MAX)
}

fn storage(input: &Input) -> DynStorage {
    let shared = input.clone();
    Arc::new(RangeRequestStorage::new(input.length(), move |offset, length| {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(length).map_err(|_| std::io::Error::from(std::io::ErrorKind::OutOfMemory))?;
        bytes.resize(length, 0);
        shared.read_at(offset, &mut bytes)?;
        Ok(bytes)
    }))
}

fn open(input: &Input, options: OpenOptions) -> Result<Hdf5File, Error> {
    let file = Hdf5File::from_storage_with_options(storage(input), options).map_err(hdf5_error)?;
    input.check_holds("its content", 0, file.superblock().eof_address)?;
    Ok(file)
}

/// A dataset that the library decodes, a chunk at a time if it has chunks.
pub(super) struct Decoded {
    pub(super) dataset: Dataset,
    pub(super) number: NumberType,
    pub(super) what: String,
    pub(super) bytes: u64,
    /// The most bytes that the file can hold, or the names of the external files that hold them.
    pub(super) room: Result<u64, Vec<String>>,
    pub(super) neighbours: Arc<Neighbours>,
}

impl Decoded {
    fn room(&self) -> Result<u64, Error> {
        self.room.clone().or_else(|names| {
            names.iter().try_fold(0_u64, |sum, name| Ok(sum + self.neighbours.folder.require(name)?.length()))
        })
    }

    fn read_chunks(
        &self,
        chunk: &[usize],
        window: Window,
        values: ArrayViewMut4<f64>,
        packing: &Packing,
    ) -> Result<(), Error> {
        let (shape, number) = (self.dataset.shape(), self.number);
        let chunk_bytes = number.kind.bytes(chunk);
        if chunk.len() != shape.len() || !(1..=self.room()?).contains(&chunk_bytes) {
            return Err(wrong_size());
        }
        // Pairs of one of the window's five axes and the dataset's axis that it stands for.
        let axes: Vec<_> = (0..5).rev().zip((0..shape.len()).rev().filter(|&axis| shape[axis] != 1)).collect();
        let (mut tile, mut strides) = ([1; 5], [0; 5]);
        for &(ours, theirs) in &axes {
            (tile[ours], strides[ours]) = (chunk[theirs], chunk[theirs + 1..].iter().product());
        }
        let ([outer_tile, tile @ ..], [outer_stride, strides @ ..]) = (tile, strides);
        let tile_count: usize = (0..4).map(|axis| values.shape()[axis].div_ceil(tile[axis])).product();
        memory::require(BYTES_PER_TILE * tile_count as u64 + 3 * chunk_bytes)?;
        let unfilled = Mutex::new(HashMap::<_, _>::from_iter(tiles::split_from(window.start, values, tile)));
        let unfilled = || unfilled.lock().unwrap_or_else(PoisonError::into_inner);

        // The library decodes one chunk at a time, while other threads convert those before.
        let chunks = self.dataset.iter_chunks().map_err(hdf5_error)?;
        chunks.take_while(|_| !unfilled().is_empty()).par_bridge().try_for_each(|decoded| {
            let decoded = decoded.map_err(hdf5_error)?;
            if decoded.bytes().len() as u64 != chunk_bytes || decoded.offsets().len() < shape.len() {
                return Err(wrong_size());
            }
            let mut corner = [0; 5];
            axes.iter().for_each(|&(ours, theirs)| corner[ours] = decoded.offsets()[theirs] as usize);
            let [outer, corner @ ..] = corner;
            let start = [0, 1, 2, 3].map(|a| corner[a].max(window.start[a]));
            let overlaps = outer == window.outer - window.outer % outer_tile
                && (0..4).all(|a| corner[a] == start[a] - start[a] % tile[a]);
            if let Some(target) = overlaps.then(|| unfilled().remove(&start)).flatten() {
                let skipped = (0..4).map(|a| (start[a] - corner[a]) * strides[a]).sum::<usize>()
                    + (window.outer - outer) * outer_stride;
                number.convert_strided(&decoded.bytes()[skipped * number.kind.size()..], strides, packing, target);
            }
            Ok(())
        })?;
        // A chunk that was never written is missing, though HDF5 would give its fill value or zeros.
        unfilled().values_mut().for_each(|tile| tile.fill(f64::NAN));
        Ok(())
    }
}

impl Source for Decoded {
    /// A dataset that was declared but never written takes no room, and is only a fault if it is wanted.
    fn check_size(&self) -> Result<(), Error> {
        check_claim(&self.what, self.bytes, self.room()?)
    }

    fn read_into(&self, window: Window, values: ArrayViewMut4<f64>, packing: &Packing) -> Result<(), Error> {
        if let Some(chunk) = self.dataset.chunks() {
            let chunk: Vec<_> = chunk.into_iter().map(|length| length as usize).collect();
            return self.read_chunks(&chunk, window, values, packing);
        }
        // The numbers are in the header or in other files, or were never written.
        memory::require(self.bytes.saturating_mul(2))?;
        let bytes = self.dataset.read_raw_bytes();
        let bytes = bytes.map_err(|error| self.neighbours.log().refusal.take().unwrap_or_else(|| hdf5_error(error)))?;
        if bytes.len() as u64 != self.bytes {
            return Err(wrong_size());
        }
        let part = &bytes[window.position([0; 4]) * self.number.kind.size()..];
        self.number.convert_strided(part, window.strides(), packing, values);
        Ok(())
    }
}

fn wrong_size() -> Error {
    Error::damaged("a dataset's storage does not match its shape")
}

pub(super) fn hdf5_error(error: Hdf5) -> Error {
    const VIRTUAL: u8 = 3;
    let (mut cause, mut dataset) = (&error, "a dataset");
    while let Hdf5::Context { path, source } = cause {
        (cause, dataset) = (source, path);
    }
    match cause {
        Hdf5::UnsupportedLayoutClass(VIRTUAL) => Error::Unsupported(format!(
            "{dataset} is a virtual dataset, joined from other files, which is not read; copy its values into one \
             file, as with h5py's `new[name] = old[name][...]`"
        )),
        Hdf5::UnsupportedFilter(filter) => Error::Unsupported(format!(
            "the HDF5 filter {filter} is not supported; save the file with gzip or no compression"
        )),
        _ => match error {
            Hdf5::Io(error) => Error::reading(error),
            other => Error::damaged(other),
        },
    }
}
