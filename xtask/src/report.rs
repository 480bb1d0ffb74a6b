//! Tables of results, and the targets that they are held to.

use anyhow::{Result, ensure};

pub struct Table {
    pub title: String,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(title: impl Into<String>, header: &[&str]) -> Self {
        Self { title: title.into(), header: header.iter().map(|&name| name.into()).collect(), rows: Vec::new() }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        self.rows.push(row.into_iter().collect());
    }

    /// With aligned columns, so that it reads well in a terminal too.
    pub fn markdown(&self) -> String {
        let width = |column: usize| self.lines().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.header.len()).map(width).collect();
        let line = |cells: &Vec<String>| {
            cells.iter().zip(&widths).map(|(cell, &width)| format!("| {cell:width$} ")).collect::<String>() + "|\n"
        };
        let rule = widths.iter().map(|&width| "-".repeat(width)).collect();
        let rows: String = self.rows.iter().map(line).collect();
        format!("## {}\n\n{}{}{rows}", self.title, line(&self.header), line(&rule))
    }

    pub fn csv(&self) -> String {
        let quote = |cell: &String| {
            if cell.contains([',', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell.clone() }
        };
        self.lines().map(|row| row.iter().map(quote).collect::<Vec<_>>().join(",") + "\n").collect()
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        [&self.header].into_iter().chain(&self.rows)
    }
}

/// The targets that were missed.
#[derive(Default)]
pub struct Targets {
    misses: Vec<String>,
}

impl Targets {
    /// Checks that `value` is at most `limit`, and gives the text for a table.
    pub fn at_most(&mut self, what: &str, value: f64, limit: f64) -> String {
        self.check(what, value, value <= limit, format!("≤ {}", short(limit)))
    }

    pub fn at_least(&mut self, what: &str, value: f64, limit: f64) -> String {
        self.check(what, value, value >= limit, format!("≥ {}", short(limit)))
    }

    fn check(&mut self, what: &str, value: f64, met: bool, target: String) -> String {
        if met {
            return target;
        }
        self.misses.push(format!("{what}: {} is not {target}", short(value)));
        target + " MISSED"
    }

    pub fn finish(self) -> Result<()> {
        ensure!(self.misses.is_empty(), "missed {} target(s):\n{}", self.misses.len(), self.misses.join("\n"));
        Ok(())
    }
}

/// Three digits.
pub fn short(value: f64) -> String {
    match value.abs() {
        size if (0.01..1000.0).contains(&size) => format!("{value:.0$}", (2 - size.log10().floor() as i32) as usize),
        _ => format!("{value:.2e}"),
    }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    match values.len() {
        0 => f64::NAN,
        count => 0.5 * (values[(count - 1) / 2] + values[count / 2]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_miss_or_a_nan_fails_the_task() {
        for (value, passes) in [(1.0, true), (1.3, false), (f64::NAN, false)] {
            let mut targets = Targets::default();
            targets.at_most("ratio", value, 1.25);
            assert_eq!(targets.finish().is_ok(), passes);
        }
    }
}
