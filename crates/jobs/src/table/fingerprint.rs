//! A short text that changes when the contents of some files do, and not when they are copied or touched.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

/// A file of up to this many bytes is read whole. Of a larger one, `BLOCKS` blocks are read at even steps.
const WHOLE: u64 = 128 << 20;
const BLOCKS: u64 = 1024;
const BLOCK: u64 = 16 << 10;

/// The files' total size and their checksum. It is `None` if there are none, or one cannot be read.
pub fn fingerprint(files: &[PathBuf]) -> Option<String> {
    let (mut size, mut sum) = (0, 0u32);
    for path in files {
        let (bytes, checksum) = of_file(path).ok()?;
        // Bx, By and Bz in another order are another field.
        (size, sum) = (size + bytes, sum.wrapping_mul(31).wrapping_add(checksum));
    }
    (!files.is_empty()).then(|| format!("crc{sum:08x}/{size}"))
}

fn of_file(path: &Path) -> io::Result<(u64, u32)> {
    // Opening a pipe would wait for its other end, and reading would empty it.
    let size = Some(path.metadata()?).filter(|found| found.is_file()).ok_or(io::ErrorKind::InvalidInput)?.len();
    let (mut file, mut hasher, mut block) = (File::open(path)?, crc32fast::Hasher::new(), Vec::new());
    for index in 0..if size > WHOLE { BLOCKS } else { size.div_ceil(BLOCK) } {
        if size > WHOLE {
            file.seek(SeekFrom::Start((size - BLOCK) * index / (BLOCKS - 1)))?;
        }
        block.clear();
        (&mut file).take(BLOCK).read_to_end(&mut block)?;
        hasher.update(&block);
    }
    Ok((size, hasher.finalize()))
}
