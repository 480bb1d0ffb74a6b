//! The CSV of a series. It grows by one whole line for each input, so an interrupted run can be resumed.

use std::collections::{HashMap, VecDeque};
use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use potbox::grid::output::write_atomically;
use same_file::Handle;
use unicode_normalization::UnicodeNormalization;

use super::cells::Cells;
use super::row::Row;
use super::saved::parse;
use super::schema::Schema;
use crate::failure::{Failure, Naming, Result};
use crate::outputs::cannot_write;
use crate::source::name_of;

/// What to do with a table that is there already.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    /// Leave it alone, and fail.
    Refuse,
    /// Start afresh.
    Replace,
    /// Keep its finished rows.
    Resume,
}

impl Existing {
    /// From the flags `--resume` and `--force`.
    pub fn of(resume: bool, force: bool) -> Self {
        match (resume, force) {
            (true, _) => Self::Resume,
            (false, true) => Self::Replace,
            (false, false) => Self::Refuse,
        }
    }
}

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

    /// Takes the file, and holds its lock until it is closed. Failed inputs lose their rows, to be retried, and so do
    /// those whose `fingerprint` is no longer that of their row. It returns what the user should hear of that.
    pub fn open(
        &mut self,
        path: &Path,
        existing: Existing,
        fingerprint: &dyn Fn(usize) -> Option<String>,
    ) -> Result<Vec<String>> {
        let (mut old, mut warnings) = (open_locked(path, existing).naming(&name_of(path))?, Vec::new());
        if existing == Existing::Resume {
            let mut bytes = Vec::new();
            let rows = old
                .read_to_end(&mut bytes)
                .map_err(Failure::from)
                .and_then(|_| parse(&bytes, self.schema, &self.settings));
            self.keep(rows.naming(&format!("cannot resume {}", name_of(path)))?);
            for (index, place) in self.rows.iter_mut().enumerate() {
                // A row with no fingerprint, or whose file has gone, cannot be checked.
                let kept = place.as_ref().map(|row| row.text("fingerprint")).filter(|kept| !kept.is_empty());
                if kept.is_some_and(|kept| fingerprint(index).is_some_and(|now| now != kept)) {
                    warnings.push(format!(
                        "{} has changed since its row was made, and is computed again",
                        self.names[index]
                    ));
                    *place = None;
                }
            }
            warnings.extend(older_rows(self.all_rows()));
        }
        self.file = Some((path.to_owned(), self.rewrite(path)?));
        self.written = (0..self.rows.len()).filter(|&index| self.rows[index].is_some()).collect();
        Ok(warnings)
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
        match self.file.take() {
            Some((path, _held)) if !self.written.is_sorted() => self.rewrite(&path).map(drop),
            _ => Ok(()),
        }
    }

    /// Replaces the whole file by these rows, as when columns that depend on all of them are known, and lets go of it.
    pub fn close_with(mut self, rows: impl IntoIterator<Item = Cells>) -> Result<()> {
        (self.others, self.rows) = (rows.into_iter().map(|cells| Row::new(self.schema, cells)).collect(), Vec::new());
        self.file.take().map_or(Ok(()), |(path, _held)| self.rewrite(&path).map(drop))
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

    /// The new file is locked before it takes the name, so that no other run finds the table free.
    fn rewrite(&self, path: &Path) -> Result<File> {
        let mut held = None;
        let write = |file: &mut File| {
            lock(held.insert(file.try_clone()?))?;
            let mut file = BufWriter::new(file);
            file.write_all(self.schema.header_of(self.schema.version()).as_bytes())?;
            self.all_rows().try_for_each(|row| file.write_all(row.line().as_bytes()))?;
            Ok::<(), Failure>(file.flush()?)
        };
        write_atomically(path, write).naming(&cannot_write(path))?;
        Ok(held.expect("the file was written"))
    }
}

/// What to say of rows that an older release made.
fn older_rows<'a>(rows: impl Iterator<Item = &'a Row> + Clone) -> Option<String> {
    let older = rows.filter(|row| {
        row.is_finished() && (row.text("potbox_version") != env!("CARGO_PKG_VERSION") || row.is_of_first_fit())
    });
    match (older.clone().count(), older.filter(|row| row.is_of_first_fit()).count()) {
        (0, _) => None,
        (count, 0) => Some(format!(
            "{count} row(s) are from another release of potbox, and keep their values; its changelog lists the results \
             that were corrected"
        )),
        (_, fits) => Some(format!(
            "{fits} row(s) are from the older force-free method of potbox 0.2.0, and keep their values. New rows are not \
             comparable with them, so a step between the two is not real; run the series again into a new file"
        )),
    }
}

/// The same for `a.nc`, `./a.nc` and its full path, and for accents as macOS and as Linux spell them.
fn identity(name: &str) -> PathBuf {
    let name: String = name.nfc().collect();
    std::path::absolute(&name).unwrap_or_else(|_| name.into())
}

fn open_locked(path: &Path, existing: Existing) -> Result<File> {
    loop {
        // Another run may have come and gone since the outputs were checked.
        let opened =
            File::options().read(true).append(true).create(true).create_new(existing == Existing::Refuse).open(path);
        let file = opened.map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => {
                Failure::data("another run has just written this file; give --resume to add to it")
            }
            _ => error.into(),
        })?;
        lock(&file)?;
        // The run that held the lock may have put a new file in this one's place.
        if Handle::from_file(file.try_clone()?)? == Handle::from_path(path)? {
            return Ok(file);
        }
    }
}

/// A file system without locks is left to the user.
fn lock(file: &File) -> Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Failure::data("another run is writing this file; wait for it to end")),
        _ => Ok(()),
    }
}

fn append(file: &mut File, line: &str) -> io::Result<()> {
    let length = file.seek(SeekFrom::End(0))?;
    file.write_all(line.as_bytes()).and_then(|()| file.sync_data()).inspect_err(|_| {
        // A full disk leaves whole rows. If this fails too, resuming drops the torn one.
        let _ = file.set_len(length);
    })
}
