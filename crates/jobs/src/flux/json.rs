//! The rows as JSON.

use potbox::Face;
use serde_json::{Value, json};

use super::books::Books;
use super::columns::through;
use super::line::Line;

impl Books {
    /// The object that the command prints for one of the lines.
    pub fn json(&self, line: &Line) -> Value {
        if let Some(error) = line.error() {
            return crate::series::failed_record(line.text("input"), error);
        }
        let mut record =
            json!({ "input": line.text("input"), "time": line.text("time"), "shape": null, "spacing": null });
        for quantity in ["helicity", "energy"] {
            let (flux, amount) = (format!("{quantity}_flux"), format!("{quantity}_unit"));
            let rate = |column: &str| estimate(line, column, &format!("{flux}_unit"));
            record[&flux] = rate(&flux);
            if self.is_of_magnetograms() {
                for term in ["emergence", "shear"] {
                    record[&flux][term] = line.number(&format!("{flux}_{term}")).into();
                }
            } else {
                for face in Face::ALL.into_iter().filter(|&face| line.number(&through(quantity, face)).is_finite()) {
                    record["faces"][face.to_string()][&flux] = rate(&through(quantity, face));
                }
            }
            for group in ["accumulated", "change", "residual"] {
                let found = estimate(line, &format!("{group}_{quantity}"), &amount);
                if !found.is_null() {
                    record[group][quantity] = found;
                }
            }
        }
        if self.is_of_magnetograms() {
            ["start", "end"].into_iter().for_each(|key| record[key] = line.text(key).into());
            for key in ["displacement", "threshold", "harp", "noaa", "longitude", "latitude", "quality"] {
                record[key] = line.text(key).parse().unwrap_or_default();
            }
        } else {
            record["winding"] = estimate(line, "winding", "helicity_flux_unit");
            record["flow_work"] = estimate(line, "flow_work", "energy_flux_unit");
            record["accumulated"]["flow_work"] = estimate(line, "accumulated_flow_work", "energy_unit");
        }
        // A row that was resumed has only these values of its budget.
        record["budget"] = line
            .number("energy")
            .is_finite()
            .then(|| {
                json!({
                    "energy": estimate(line, "energy", "energy_unit"),
                    "solenoidal": {
                        "free_energy": estimate(line, "solenoidal_free_energy", "energy_unit"),
                        "relative_helicity": estimate(line, "solenoidal_relative_helicity", "helicity_unit"),
                    },
                })
            })
            .into();
        line.details.as_object().into_iter().flatten().for_each(|(key, value)| record[key] = value.clone());
        record["gap"] = (!line.text("gap").is_empty()).into();
        (record["notes"], record["warnings"]) = (json!(line.notes), json!(line.warnings()));
        record
    }
}

fn estimate(line: &Line, column: &str, unit: &str) -> Value {
    let rate = line.rate(column);
    let mut found = json!({ "value": rate.value(), "error": rate.error(), "unit": line.text(unit) });
    line.spread(column).into_iter().for_each(|spread| found["spread"] = json!(spread));
    if rate.value().is_finite() { found } else { Value::Null }
}
