//! The flags that settle what a file leaves open. The jobs crate declares them, since Python shares them.

use potbox_jobs::input::Reading;

#[derive(Debug, clap::Args)]
pub struct ReadingFlags {
    #[command(flatten)]
    reading: Reading,
}

impl ReadingFlags {
    pub fn get(&self) -> Reading {
        self.reading.clone()
    }
}
