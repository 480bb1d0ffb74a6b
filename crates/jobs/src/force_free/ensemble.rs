//! The main fit, the fits of its spread and its budget, in the order that holds one field at a time.

use potbox::force_free::{Fit, Observation};
use potbox::{Budget, Field, Values};

use super::given::Given;
use super::members::{Cause, Members};
use super::model::{self, Model, Watch, say};
use super::settings::Settings;
use super::spread::{self, Tried, Variant};
use super::walls::{self, Walls};
use crate::about::About;
use crate::failure::Result;
use crate::planning::Planning;

pub(super) struct Ensemble {
    /// Of the whole field.
    pub about: About,
    pub field: Field,
    pub observed: Observation,
    pub fit: Fit,
    pub misfit: f64,
    /// Of the part that the budget is of.
    pub part: About,
    pub budget: Budget,
    /// The share of the free energy in the upper half of the box, unless the budget is of a part.
    pub high_share: Option<f64>,
    /// The share beside the walls of the whole box.
    pub wall_share: f64,
    pub variants: Vec<Tried>,
    /// `None` without a spread.
    pub members: Option<Members>,
}

impl Ensemble {
    pub(super) fn new(
        given: &Given,
        settings: &Settings,
        with_spread: bool,
        planning: &Planning,
        watch: &mut Watch,
    ) -> Result<Self> {
        let variants = if with_spread { spread::variants(settings) } else { Vec::new() };
        let (fits, mut started) = (variants.len() + 1, 0);
        let mut next_label = || {
            started += 1;
            if fits > 1 { format!("fit {started} of {fits}, ") } else { String::new() }
        };
        let part = given.part_of(&model::describe(given, settings)?)?;
        let (afresh, nearby): (Vec<_>, Vec<_>) = variants.into_iter().partition(Variant::has_own_box);
        // Before any variant, so that a refusal speaks of the caller's own window.
        if !afresh.is_empty() {
            model::observe(given, settings)?;
        }

        let mut variants = Vec::new();
        for variant in afresh {
            variants.push(variant.try_afresh(given, part.as_ref(), planning, &mut labelled(next_label(), watch))?);
        }
        let (mut model, fit) = {
            let watch = &mut labelled(next_label(), watch);
            let model = Model::new(given, settings, part.as_ref(), planning, watch)?;
            let fit = model.fit(settings, watch)?;
            (model, fit)
        };
        let (mut shifted, mut first_pass) = (Vec::new(), None);
        if with_spread {
            let own = model.currents_of(&fit)?;
            let shift_of = |other: &Fit| model.currents_of(other).map(|other| [0, 1, 2].map(|at| other[at] - own[at]));
            first_pass = fit.first_pass().map(shift_of).transpose()?;
            for variant in nearby {
                let other = variant.refit(given, &model, &fit, &mut labelled(next_label(), watch))?;
                shifted.push((variant, other.converged(), shift_of(&other)?));
            }
        }

        say(watch, "the budget")?;
        let walls = Walls::of(&model.field);
        fit.add_to(&mut model.field)?;
        let wall_share = walls.share_of(&model.field, fit.current_energy());
        let view = model.part_of(&model.field)?;
        let part = About { grid: *view.grid(), ..model.about.clone() };
        let budget = part.budget(&model.solver, view)?;
        let high_share = model.crop.is_none().then(|| walls::high_share(&budget));

        let own = budget.solenoidal().values();
        let moved = |[free, hj, hpj2]: [f64; 3]| {
            Values::new(
                own.potential_energy(),
                own.free_energy() + free,
                own.helicity_j() + hj,
                own.helicity_pj2() + hpj2,
            )
        };
        variants.extend(shifted.into_iter().map(|(variant, converged, shift)| Tried {
            variant,
            converged,
            values: moved(shift),
        }));
        let mut members = Members::new(own);
        variants.iter().for_each(|tried| members.push(tried.variant.change, tried.variant.cause, tried.values));
        first_pass.into_iter().for_each(|shift| members.push("first pass", Cause::Bias, moved(shift)));

        let Model { about, field, observed, .. } = model;
        let (misfit, members) = (observed.misfit(&field)?, with_spread.then_some(members));
        Ok(Self { about, field, observed, fit, misfit, part, budget, high_share, wall_share, variants, members })
    }
}

fn labelled<'a>(label: String, watch: &'a mut Watch) -> impl FnMut(&str) -> std::ops::ControlFlow<()> + 'a {
    move |doing| watch(&format!("{label}{doing}"))
}
