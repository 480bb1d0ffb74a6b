//! The inputs of a run, which are read one at a time.

use super::snapshot::Snapshot;
use super::stamp::Stamp;
use crate::failure::{Failure, Result};
use crate::force_free::{Given, VectorMap};
use crate::input::Reading;
use crate::source::Source;

/// An input that the caller has read.
#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "one is held at a time")]
pub enum Observed {
    /// A vector magnetogram.
    Map(Box<VectorMap>, Stamp),
    /// A field with its velocity.
    Snapshot(Box<Snapshot>),
}

/// Gives the input at this place, or `None` if its source is to be read.
pub type Supply = Box<dyn Fn(usize) -> Result<Option<Observed>> + Send>;

/// Files, and whatever the caller supplies under a name.
pub struct Inputs {
    pub(super) sources: Vec<Source>,
    supply: Supply,
}

impl Inputs {
    /// Files, of which those of one record count once.
    pub fn files(sources: &[Source]) -> Self {
        Self::supplied(crate::source::one_for_each_record(sources), Box::new(|_| Ok(None)))
    }

    /// The sources name the inputs that are supplied.
    pub fn supplied(sources: Vec<Source>, supply: Supply) -> Self {
        Self { sources, supply }
    }

    /// Those of all the inputs, or `None` if they are not magnetograms.
    pub(super) fn stamps(&self, reading: &Reading) -> Option<Vec<Result<Stamp>>> {
        let mut stamps = Vec::new();
        for (index, source) in self.sources.iter().enumerate() {
            stamps.push(match (self.supply)(index) {
                Ok(Some(Observed::Map(_, stamp))) => Some(Ok(stamp)),
                // Reading each twice would be slow.
                Ok(Some(Observed::Snapshot(_))) if !stamps.iter().flatten().any(Result::is_ok) => return None,
                Ok(Some(Observed::Snapshot(_))) => Some(Err(not_a_map())),
                Ok(None) => Stamp::read(source).map(Ok),
                Err(failure) => Some(Err(failure)),
            });
        }
        let cause = |source: &Source| Given::load(source, reading).err().unwrap_or_else(not_a_map);
        let has_maps = stamps.iter().flatten().any(Result::is_ok);
        let with_causes =
            stamps.into_iter().zip(&self.sources).map(|(stamp, source)| stamp.unwrap_or_else(|| Err(cause(source))));
        has_maps.then(|| with_causes.collect())
    }

    pub(super) fn map(&self, index: usize, reading: &Reading) -> Result<Box<VectorMap>> {
        let mut map = match (self.supply)(index)? {
            Some(Observed::Map(map, _)) => map,
            Some(Observed::Snapshot(_)) => return Err(not_a_map()),
            None => match Given::load(&self.sources[index], reading)? {
                Given::Map(map) => map,
                Given::Cube(_) => return Err(not_a_map()),
            },
        };
        map.name = self.sources[index].name();
        Ok(map)
    }

    pub(super) fn snapshot(&self, index: usize, reading: &Reading) -> Result<Snapshot> {
        match (self.supply)(index)? {
            Some(Observed::Snapshot(snapshot)) => Ok(*snapshot),
            Some(Observed::Map(..)) => Err(Failure::data("this is a magnetogram among snapshots; give one kind")),
            None => Snapshot::load(&self.sources[index], reading),
        }
    }
}

fn not_a_map() -> Failure {
    Failure::data("this is a cube among magnetograms; give one kind")
}
