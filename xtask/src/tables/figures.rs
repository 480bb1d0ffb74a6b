//! Figures 1-12.

use std::path::Path;

use anyhow::Result;
use potbox::metrics::Summary;
use potbox::{Axis, Face, NormalField};
use potbox_figures::{Chart, Colour, Map, Palette, Series, Style};

use super::measure::{METHODS, Model, Outcome};

const COLOURS: [Colour; 4] = [Colour::RED, Colour::GREEN, Colour::BLUE, Colour::BLACK];
const MARKERS: [Style; 4] = [Style::Crosses, Style::Asterisks, Style::Diamonds, Style::Circles];
const SOURCES: [&str; 2] = ["B", "curl A"];

/// Draws the figures of one model, and numbers them in order.
pub struct Figures<'a> {
    pub folder: &'a Path,
    pub next_number: usize,
    pub name: &'a str,
    /// The unit of length that axes are labelled in, with its size in grid units.
    pub length: (&'a str, f64),
    pub model: &'a Model,
    pub outcomes: &'a [Outcome],
}

impl Figures<'_> {
    pub fn magnetogram(&mut self, bar_label: &str) -> Result<()> {
        let faces = NormalField::of(&self.model.field);
        let [x, y] = [Axis::X, Axis::Y].map(|axis| self.coordinates(axis)).map(|all| [all[0], all[all.len() - 1]]);
        let (title, path) = self.next("Bz on the bottom face");
        let map = Map::new(faces.face(Face::BOTTOM)).extent(x, y).palette(Palette::Diverging).bar_label(bar_label);
        Ok(map.title(title).x_label(self.label(Axis::X)).y_label(self.label(Axis::Y)).save(path)?)
    }

    pub fn sections(&mut self) -> Result<()> {
        for (source, name) in SOURCES.into_iter().enumerate() {
            for (section, (axis, place)) in
                [(Axis::Z, "x = -0.04074, y = 0.02778"), (Axis::Y, "x = -0.65741, z = 0.68519")].into_iter().enumerate()
            {
                let mut chart =
                    Chart::new().log_y().x_label(self.label(axis)).y_label("relative error of the x component");
                for (index, outcome) in self.outcomes.iter().enumerate() {
                    let points = self.coordinates(axis).into_iter().zip(&outcome.errors[source].sections[section]);
                    // Exact zeros, where the normal component is the data, have no place on a log axis.
                    let points = points.filter(|(_, error)| **error > 0.0).map(|(at, &error)| [at, error]);
                    chart = chart
                        .series(Series::new(METHODS[index].1, points).colour(COLOURS[index]).style(MARKERS[index]));
                }
                self.save(chart, &format!("{name} at {place}"))?;
            }
        }
        Ok(())
    }

    pub fn height_profiles(&mut self) -> Result<()> {
        let measures = [
            ("mean", Style::Solid, Summary::mean as fn(&Summary) -> f64),
            ("median", Style::Dashed, Summary::median),
            ("weighted", Style::Dotted, Summary::weighted),
        ];
        for (source, name) in SOURCES.into_iter().enumerate() {
            let mut chart = Chart::new().log_y().x_label(self.label(Axis::Z)).y_label("relative error");
            for (index, outcome) in self.outcomes.iter().enumerate() {
                for (measure, style, value) in measures {
                    let points = self.coordinates(Axis::Z).into_iter().zip(&outcome.errors[source].by_height);
                    let series = Series::new(
                        format!("{}, {measure}", METHODS[index].1),
                        points.map(|(z, plane)| [z, value(plane)]),
                    );
                    chart = chart.series(series.colour(COLOURS[index]).style(style));
                }
            }
            self.save(chart, &format!("error of {name} by height"))?;
        }
        Ok(())
    }

    pub fn distribution(&mut self) -> Result<()> {
        let mut chart = Chart::new().log_x().x_label("relative error").y_label("fraction of nodes below it");
        for (index, outcome) in self.outcomes.iter().enumerate() {
            for ((errors, name), style) in outcome.errors.iter().zip(SOURCES).zip([Style::Solid, Style::Dashed]) {
                let series = Series::new(format!("{}, {name}", METHODS[index].1), errors.distribution.iter().copied());
                chart = chart.series(series.colour(COLOURS[index]).style(style));
            }
        }
        self.save(chart, "distribution of errors")
    }

    fn coordinates(&self, axis: Axis) -> Vec<f64> {
        self.model.field.grid().coordinates(axis).into_iter().map(|at| at / self.length.1).collect()
    }

    fn label(&self, axis: Axis) -> String {
        format!("{axis}{}", self.length.0)
    }

    fn next(&mut self, subject: &str) -> (String, std::path::PathBuf) {
        let number = self.next_number;
        self.next_number += 1;
        (format!("Figure {number}. {}: {subject}", self.name), self.folder.join(format!("figure-{number:02}.png")))
    }

    fn save(&mut self, chart: Chart, subject: &str) -> Result<()> {
        let (title, path) = self.next(subject);
        Ok(chart.title(title).save(path)?)
    }
}
