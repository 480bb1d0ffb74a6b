//! HDF5 snapshots in blocks or patches that only yt puts together.

use super::convention::Convention;
use crate::containers::catalogue::Catalogue;
use crate::containers::foreign::THROUGH_YT;
use crate::{Error, ReadOptions};

/// Each code, and arrays or attributes that together are its mark.
const MARKS: [(&str, &[&str]); 3] = [
    ("FLASH", &["bounding box", "refine level"]),
    ("Chombo, or of PLUTO under AMR", &["num_levels", "num_components"]),
    ("Parthenon or AthenaPK", &["meshblocksize", "rootgriddomain"]),
];

pub(super) struct OtherMeshes;

impl Convention for OtherMeshes {
    fn prepare(&self, catalogue: &mut Catalogue, _: &ReadOptions) -> Result<(), Error> {
        let has = |name: &&str| catalogue.attributes.has(name) || catalogue.anywhere(name).is_some();
        match MARKS.into_iter().find(|(_, marks)| marks.iter().all(has)) {
            Some((code, _)) => {
                Err(Error::Unsupported(format!("the file is a snapshot of {code}, in blocks; {THROUGH_YT}")))
            }
            None => Ok(()),
        }
    }
}
