//! The CSV of a series. It grows by one whole line for each input, so an interrupted run can be resumed.

use std::collections::{HashMap, VecDeque};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use potbox::grid::output::write_atomically;
use unicode_normalization::UnicodeNormalization;

use super::cells::Cells;
use super::row::Row;
use super::saved::parse;
use super::schema::Schema;
use crate::failure::{Failure, Naming, Result};
use crate::outputs::cannot_write;
use crate::source::name_of;

/// The rows of a series, in a file or only in memory.
#[derive(Debug)]
pub struct Table {
    schema: &'static Schema,
    names: Vec<String>,
    settings: String,
    /// Rows from earlier runs, whose inputs are not in this one.
    others: Vec<Row>,
    /// One place for each input of this run.
    rows: Vec<Option<Row>>,
    file: Option<(PathBuf, File)>,
    /// The inputs in the order of their lines in the file.
    written: Vec<usize>,
}

impl Table {
    /// A table with no file, for the inputs of these names. `settings` spells out all else that can change a row.
    pub fn new(schema: &'static Schema, names: Vec<String>, settings: String) -> Self {
        Self {
            schema,
            rows: vec![None; names.len()],
            names,
            settings,
            others: Vec::new(),
            file: None,
            written: Vec::new(),
        }
    }

    /// Starts a file afresh or, to `resume`, from the rows that it has. Failed inputs lose their rows, to be retried.
    pub fn open(&mut self, path: &Path, resume: bool) -> Result<()> {
        if path.exists() {
            drop(open_locked(path).naming(&name_of(path))?);
            if resume {
                let rows =
                    fs::read(path).map_err(Failure::from).and_then(|bytes| parse(&bytes, self.schema, &self.settings));
                self.keep(rows.naming(&format!("cannot resume {}", name_of(path)))?);
            }
        }
        self.rewrite(path)?;
        self.written = (0..self.rows.len()).filter(|&index| self.rows[index].is_some()).collect();
        self.file = Some((path.to_owned(), open_locked(path).naming(&name_of(path))?));
        Ok(())
    }

    /// The names of the inputs.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The inputs that have no row yet.
    pub fn missing(&self) -> Vec<usize> {
        (0..self.rows.len()).filter(|&index| self.rows[index].is_none()).collect()
    }

    /// The row is on the disk when this returns.
    pub fn add(&mut self, index: usize, mut cells: Cells) -> Result<()> {
        cells.set("input", self.names[index].as_str());
        cells.set("settings", self.settings.as_str());
        let row = Row::new(self.schema, cells);
        if let Some((path, file)) = &mut self.file {
            append(file, &row.line()).naming(&cannot_write(path))?;
            self.written.push(index);
        }
        self.rows[index] = Some(row);
        Ok(())
    }

    /// Puts the file's rows in the order of the inputs, and lets go of it.
    pub fn close(&mut self) -> Result<()> {
        match self.file.take().map(|(path, _)| path) {
            Some(path) if !self.written.is_sorted() => self.rewrite(&path),
            _ => Ok(()),
        }
    }

    /// The rows of this run's inputs.
    pub fn own_rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().flatten()
    }

    /// Those, after the rows of earlier runs.
    pub fn all_rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.others.iter().chain(self.own_rows())
    }

    fn keep(&mut self, rows: Vec<Row>) {
        let mut places: HashMap<PathBuf, VecDeque<usize>> = HashMap::new();
        for (index, name) in self.names.iter().enumerate() {
            places.entry(identity(name)).or_default().push_back(index);
        }
        for row in rows {
            match places.get_mut(&identity(row.text("input"))) {
                Some(_) if !row.is_finished() => {}
                places => match places.and_then(VecDeque::pop_front) {
                    Some(index) => self.rows[index] = Some(row),
                    None => self.others.push(row),
                },
            }
        }
    }

    fn rewrite(&self, path: &Path) -> Result<()> {
        let write = |file: &mut File| {
            let mut file = BufWriter::new(file);
            file.write_all(self.schema.header_of(self.schema.version()).as_bytes())?;
            self.all_rows().try_for_each(|row| file.write_all(row.line().as_bytes()))?;
            file.flush()
        };
        write_atomically(path, write).naming(&cannot_write(path))
    }
}

/// The same for `a.nc`, `./a.nc` and its full path, and for accents as macOS and as Linux spell them.
fn identity(name: &str) -> PathBuf {
    let name: String = name.nfc().collect();
    std::path::absolute(&name).unwrap_or_else(|_| name.into())
}

/// Two runs on one file would double its rows. A file system without locks is left to the user.
fn open_locked(path: &Path) -> Result<File> {
    let file = File::options().read(true).append(true).open(path)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Failure::data("another run is writing this file; wait for it to end")),
        _ => Ok(file),
    }
}

fn append(file: &mut File, line: &str) -> io::Result<()> {
    let length = file.metadata()?.len();
    file.write_all(line.as_bytes()).and_then(|()| file.sync_data()).inspect_err(|_| {
        // A full disk leaves whole rows. If this fails too, resuming drops the torn one.
        let _ = file.set_len(length);
    })
}
