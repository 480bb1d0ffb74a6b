//! A record as JSON. What is undefined becomes `null`.

use potbox::{Estimate, Face, Gauge};
use serde_json::{Value, json};

use super::{Entry, Measure, Record};

impl Record {
    /// The object that the command prints.
    pub fn json(&self) -> Value {
        let mut all = json!({ "method": self.method.to_string() });
        for entry in self.entries() {
            match entry.quantity.part.object() {
                Some(object) => entry.add_to(&mut all[object]),
                None => entry.add_to(&mut all),
            }
        }
        let (terms, profiles) = (self.budget.decomposition(), self.budget.profiles());
        let gauges = Face::ALL.map(|face| (Gauge::DeVore(face).to_string(), self.budget.helicity_in_gauge(face)));
        let details = json!({
            "decomposition": {
                "potential_solenoidal": terms.potential_solenoidal(),
                "current_solenoidal": terms.current_solenoidal(),
                "potential_nonsolenoidal": terms.potential_nonsolenoidal(),
                "current_nonsolenoidal": terms.current_nonsolenoidal(),
                "mixed": terms.mixed(),
            },
            "helicity_by_gauge": Value::from_iter(gauges),
            "profiles": {
                "z": profiles.heights(),
                "energy": profiles.energy(),
                "potential_energy": profiles.potential_energy(),
                "free_energy": profiles.free_energy(),
                "energy_j": profiles.energy_j(),
            },
        });
        self.about.record([all, details])
    }
}

impl Entry {
    pub(crate) fn add_to(&self, object: &mut Value) {
        let key = self.quantity.key;
        object[key] = match self.measure {
            Measure::Estimate(found) => estimate(found),
            other => other.value().into(),
        };
        if let Measure::Ratio { error, .. } = self.measure {
            object[format!("{key}_error")] = error.into();
        }
        match (self.spread, self.measure) {
            (Some(spread), Measure::Estimate(_)) => object[key]["spread"] = json!(spread),
            (Some(spread), _) => object[format!("{key}_spread")] = json!(spread),
            (None, _) => {}
        }
    }
}

/// The JSON object of an estimate.
pub fn estimate(estimate: Estimate) -> Value {
    let sources = estimate.error_sources().map(|(source, error)| (source.to_string().replace(' ', "_"), error));
    json!({
        "value": estimate.value(), "error": estimate.error(), "unit": estimate.unit(),
        "error_sources": Value::from_iter(sources),
    })
}
