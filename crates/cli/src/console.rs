//! Results to standard output, and everything else to standard error.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use potbox_jobs::about::About;
use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::source::one_line;
use serde_json::Value;

/// Bounds the memory for notes in a long series.
const REMEMBERED_NOTES: usize = 1000;

pub struct Console {
    json: bool,
    quiet: bool,
    bar: ProgressBar,
    notes_said: RefCell<HashSet<String>>,
    pipe_closed: Cell<bool>,
}

impl Default for Console {
    fn default() -> Self {
        Self::new(false, false)
    }
}

impl Console {
    pub fn new(json: bool, quiet: bool) -> Self {
        let bar = ProgressBar::hidden().with_finish(ProgressFinish::AndClear);
        Self { json, quiet, bar, notes_said: RefCell::default(), pipe_closed: Cell::new(false) }
    }

    /// Shows a bar of `steps` steps. It draws only if standard error is a terminal.
    pub fn start(&self, steps: usize, doing: &str) {
        if self.quiet {
            return;
        }
        let style = ProgressStyle::with_template("{elapsed_precise} [{bar:24}] {pos}/{len} {wide_msg}");
        self.bar.set_style(style.expect("the template is valid").progress_chars("=> "));
        self.bar.set_length(steps as u64);
        self.bar.set_message(doing.to_owned());
        self.bar.set_draw_target(ProgressDrawTarget::stderr());
        if !self.bar.is_hidden() {
            self.bar.enable_steady_tick(Duration::from_millis(250));
        }
    }

    /// Ends one step, and names the next.
    pub fn next(&self, doing: &str) {
        self.bar.inc(1);
        self.bar.set_message(doing.to_owned());
    }

    /// Says how the present step is going.
    pub fn doing(&self, doing: &str) {
        self.bar.set_message(doing.to_owned());
    }

    /// Prints a result as JSON or as text, then its notes and warnings.
    pub fn result(&self, about: &About, record: &Value, text: impl Display) -> Result<()> {
        self.print(if self.json { record.to_string() } else { text.to_string() })?;
        self.remarks(about);
        Ok(())
    }

    pub fn remarks(&self, about: &About) {
        for note in &about.notes {
            // The files of a series mostly share their notes.
            let mut said = self.notes_said.borrow_mut();
            if !said.contains(note) {
                self.note(format_args!("{}: {note}", about.name));
                if said.len() < REMEMBERED_NOTES {
                    said.insert(note.clone());
                }
            }
        }
        about.warnings.iter().for_each(|warning| self.warning(format_args!("{}: {warning}", about.name)));
    }

    /// A reader that has gone, as `head` does, is no error: the files still get written.
    pub fn print(&self, text: impl Display) -> Result<()> {
        let mut out = io::stdout().lock();
        match self.bar.suspend(|| writeln!(out, "{text}").and_then(|()| out.flush())) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                self.pipe_closed.set(true);
                Ok(())
            }
            written => written.naming("cannot write to standard output"),
        }
    }

    pub fn is_json(&self) -> bool {
        self.json
    }

    pub fn is_pipe_closed(&self) -> bool {
        self.pipe_closed.get()
    }

    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            self.say("note", text);
        }
    }

    pub fn warning(&self, text: impl Display) {
        if !self.quiet {
            self.say("warning", text);
        }
    }

    pub fn error(&self, text: impl Display) {
        self.say("error", text);
    }

    fn say(&self, level: &str, text: impl Display) {
        let line = format!("{level}: {}\n", one_line(&text.to_string()));
        // If standard error is closed, there is nowhere left to say so.
        let _ = self.bar.suspend(|| io::stderr().write_all(line.as_bytes()));
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
