//! The picture of the books.

use potbox::flux::Rate;
use potbox_figures::{Colour, Curve, InflowFigure, Style};

use super::books::Books;
use super::clock::Clock;
use super::line::Line;
use super::report::UNSEEN;
use crate::failure::{Failure, Result};
use crate::series::Mark;

impl Books {
    /// The rates, and the accumulated inflow beside the change in the volume.
    pub fn picture(&self, marks: &[Mark]) -> Result<InflowFigure> {
        let first = self
            .results()
            .first()
            .ok_or_else(|| Failure::data("no input has a result, so there is nothing to draw"))?;
        let is_dated = Clock::of(Some(first.text("time")))?.is_date;
        let (title, caption) = match (self.is_of_magnetograms(), first.text("harp")) {
            (false, _) => {
                ("What flows into the box".into(), "The bands are the bars, which include the cadence.".into())
            }
            (true, "") => {
                ("What comes up through the photosphere".into(), format!("The bands are the spread. {UNSEEN}"))
            }
            (true, harp) => (
                format!("What comes up through the photosphere of HARP {harp}"),
                format!("The bands are the spread. {UNSEEN}"),
            ),
        };
        let mut figure = InflowFigure::new(is_dated).title(title).caption(caption);
        for (quantity, name) in [("energy", "Energy"), ("helicity", "Helicity")] {
            let unit = |suffix: &str| first.text(&format!("{quantity}{suffix}")).replace("^2", "²");
            let [rates, amounts] = self.curves(quantity);
            figure = figure.row(
                (format!("{name} flux ({})", unit("_flux_unit")), rates),
                (format!("{name} ({})", unit("_unit")), amounts),
            );
        }
        for line in self.results().iter().filter(|line| !line.text("gap").is_empty()) {
            figure = figure.mark(time(line, "time"), "gap");
        }
        for Mark { time, label } in marks {
            let clock = Clock::of(Some(time))?;
            if clock.is_date != is_dated {
                let wanted = if is_dated { "a date" } else { "a number" };
                return Err(Failure::call(format!("the mark at {time} is not on this series' clock; give {wanted}")));
            }
            figure = figure.mark(clock.reading, label);
        }
        Ok(figure)
    }

    /// Those of the rates, and those of the amounts.
    fn curves(&self, quantity: &str) -> [Vec<Curve>; 2] {
        let (lines, of_pairs) = (self.results(), self.is_of_magnetograms());
        let curve = |label: &str, colour, columns: &[&str]| {
            let is_amount = !columns[0].contains("flux") && columns[0] != "flow_work";
            let start = (of_pairs && is_amount).then(|| (time(&lines[0], "start"), 0.0, [0.0; 2]));
            let points = lines.iter().map(|line| {
                let sum: Rate = columns.iter().map(|column| line.rate(column)).sum();
                let band = line.spread(columns[0]).unwrap_or([sum.value() - sum.error(), sum.value() + sum.error()]);
                (time(line, if start.is_some() { "end" } else { "time" }), sum.value(), band)
            });
            Curve::new(label, start.into_iter().chain(points)).colour(colour)
        };
        let [flux, accumulated, change] =
            [format!("{quantity}_flux"), format!("accumulated_{quantity}"), format!("change_{quantity}")];
        let label = if of_pairs { "through the photosphere" } else { "through the faces" };
        let (mut rates, mut amounts) =
            (vec![curve(label, Colour::BLUE, &[&flux])], vec![curve(label, Colour::BLUE, &[&accumulated])]);
        if of_pairs {
            for (term, colour) in [("emergence", Colour::GREEN), ("shear", Colour::ORANGE)] {
                rates.push(curve(term, colour, &[&format!("{flux}_{term}")]).style(Style::Dashed));
            }
        } else if quantity == "energy" {
            rates.push(curve("work of the flow", Colour::ORANGE, &["flow_work"]));
            amounts.push(curve("work of the flow", Colour::ORANGE, &["accumulated_flow_work"]));
            amounts.push(curve("both", Colour::GREEN, &[&accumulated, "accumulated_flow_work"]));
        }
        if lines.iter().any(|line| line.number(&change).is_finite()) {
            let label = if of_pairs { "change in the fitted field" } else { "change in the volume" };
            amounts.push(curve(label, Colour::BLACK, &[&change]).style(Style::Dashed));
        }
        [rates, amounts]
    }
}

fn time(line: &Line, column: &str) -> f64 {
    Clock::of(Some(line.text(column))).map_or(f64::NAN, |clock| clock.reading)
}
