//! Cut and mutated files of every parser, under a cap on memory and time: no panic, no hang, no huge allocation.
//!
//! Set `POTBOX_FUZZ_ROUNDS` and `POTBOX_FUZZ_SEED` for a longer search. A file at fault is left in the folder that
//! the message names.
#![cfg(all(feature = "fits", feature = "hdf5", feature = "netcdf", feature = "vtk"))]

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;
use std::time::Duration;

use common::*;
use potbox_formats::{Error, ReadOptions, read, read_magnetogram};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// The files are below 64 kB, and deflate can expand that to about 64 MB. As float64 it may be four times more.
const MEMORY_CAP: usize = 256 << 20;
/// Each file takes about a millisecond. This only tells a hang from a busy machine.
const TIME_CAP: Duration = Duration::from_secs(60);

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

impl Counting {
    fn count(layout: Layout) {
        PEAK.fetch_max(HELD.fetch_add(layout.size(), Relaxed).saturating_add(layout.size()), Relaxed);
    }

    fn uncount_if_null(pointer: *mut u8, layout: Layout) -> *mut u8 {
        if pointer.is_null() {
            HELD.fetch_sub(layout.size(), Relaxed);
        }
        pointer
    }
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        Self::count(layout);
        // SAFETY: the caller's promises are passed on.
        Self::uncount_if_null(unsafe { System.alloc(layout) }, layout)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        Self::count(layout);
        // SAFETY: as above.
        Self::uncount_if_null(unsafe { System.alloc_zeroed(layout) }, layout)
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const NUMBERS: [&str; 12] =
    ["0", "1", "2", "-1", "9", "64", "99999", "2147483647", "4294967296", "1e300", "nan", "-0.5"];

fn mutate(bytes: &mut Vec<u8>, keeps_length: bool, below: &mut impl FnMut(usize) -> usize) {
    // Headers are mostly at the start, and blanks and zeros are mostly padding.
    let within = [600, 6000, bytes.len(), bytes.len()][below(4)].min(bytes.len());
    let at = (0..8).map(|_| below(within)).find(|&at| ![0, b' '].contains(&bytes[at])).unwrap_or(0);
    let end = bytes.len().min(at + 1 + below(8));
    match below(if keeps_length { 6 } else { 8 }) {
        0 => bytes[at] ^= 1 << below(8),
        1 => bytes[at] = below(256) as u8,
        2 => bytes[at..end].fill([0, 0x7F, 0xFF][below(3)]),
        3 => bytes[at] = bytes[at].wrapping_add([1, 255][below(2)]),
        4 | 5 => {
            // The next number in text becomes one that tends to break things.
            let start = at + bytes[at..].iter().position(u8::is_ascii_digit).unwrap_or(0);
            let end = start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            let number = NUMBERS[below(NUMBERS.len())];
            let start = if keeps_length { end.saturating_sub(number.len()) } else { start };
            bytes.splice(start..end, number.bytes());
        }
        6 => drop(bytes.drain(at.max(1)..bytes.len().min(at + 1 + below(200)))),
        _ => {
            let copy = bytes[at..bytes.len().min(at + below(400))].to_vec();
            bytes.splice(at..at, copy);
        }
    }
}

fn attempt(path: &Path, round: usize) -> Result<(), Error> {
    let options = match round % 4 {
        1 => ReadOptions::default().crop([1..4, 1..4, 0..3]),
        2 if path.ends_with("refined.athdf") => ReadOptions::default().level(1),
        _ => ReadOptions::default(),
    };
    match path.file_name().unwrap().to_str().unwrap() {
        "grid.ini" => read(path.with_file_name("Bout.bin"), &options).map(drop),
        name if name.contains(".fits") && (name.starts_with("map_") || round % 4 == 3) => {
            read_magnetogram(path).map(drop)
        }
        _ => read(path, &options).map(drop),
    }
}

/// Copies of all the fixtures, in one tree, so that those that name others find them.
fn copies(folder: &Path) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for (from, to, prefix) in [
        ("kinds", "", ""),
        ("kinds/below", "below", ""),
        ("variations", "", "variation_"),
        ("oblong", "", "oblong_"),
        ("magnetograms", "", "map_"),
    ] {
        fs::create_dir_all(folder.join(to)).unwrap();
        for original in fixtures_in(from).into_iter().filter(|path| !path.ends_with("Bout.bin")) {
            paths.push(folder.join(to).join(format!("{prefix}{}", original.file_name().unwrap().display())));
            fs::copy(original, &paths[paths.len() - 1]).unwrap();
        }
    }
    fs::copy(fixture("oblong/wiegelmann/Bout.bin"), folder.join("Bout.bin")).unwrap();
    fs::copy(fixture("oblong/wiegelmann/grid2.ini"), folder.join("grid.ini")).unwrap();
    paths.push(folder.join("grid.ini"));
    paths
}

#[test]
fn no_file_makes_a_parser_panic_hang_or_hoard() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (rounds, seed) = (setting("POTBOX_FUZZ_ROUNDS", 60), setting("POTBOX_FUZZ_SEED", 1));
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed as u8; 32]);
    let mut below = |limit: usize| random.next_u32() as usize % limit;
    let folder = tempfile::tempdir().unwrap().keep();
    let ((jobs, inbox), (outbox, outcomes)) = (mpsc::channel::<(PathBuf, usize)>(), mpsc::channel());
    std::thread::spawn(move || inbox.iter().try_for_each(|(path, round)| outbox.send(attempt(&path, round))));

    let mut faults = Vec::new();
    for path in copies(&folder) {
        let original = fs::read(&path).unwrap();
        let is_text = ["vtk", "vti", "vtr", "vts", "pvti", "ini"].iter().any(|&end| path.extension().unwrap() == end);
        for round in 0..rounds {
            let mut bytes = original.clone();
            match round % 7 {
                0 => bytes.truncate(below(original.len())),
                _ => (0..=below(3)).for_each(|_| mutate(&mut bytes, !is_text, &mut below)),
            }
            // Writing over a file makes some file systems wait for the disk.
            fs::remove_file(&path).unwrap();
            fs::write(&path, &bytes).unwrap();
            PEAK.store(0, Relaxed);
            jobs.send((path.clone(), round)).unwrap();
            let outcome = outcomes.recv_timeout(TIME_CAP).unwrap_or_else(|_| panic!("{path:?} hangs"));
            let message = outcome.err().map(|error| error.to_string()).unwrap_or_default();
            if message.contains("panicked") || message.contains('\n') || PEAK.load(Relaxed) > MEMORY_CAP {
                let kept = path.with_file_name(format!("round_{round}_{}", path.file_name().unwrap().display()));
                fs::write(&kept, &bytes).unwrap();
                faults.push(format!("{kept:?} took {} bytes: {message}", PEAK.load(Relaxed)));
            }
        }
        fs::write(&path, original).unwrap();
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    fs::remove_dir_all(folder).unwrap();
}
