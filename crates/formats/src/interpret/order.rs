//! Deciding the order of the stored axes: by what is stated, by the lengths of the coordinates, or by the divergence.

use super::divergence::{self, Prior, Reading, UNBEATABLE, Verdict};
use super::geometry;
use super::stored::Stored;
use crate::AxisOrder::{self, Xyz, Yxz, Zyx};
use crate::Error;
use crate::containers::catalogue::Layout;
use crate::conventions::convention::{Description, Subject};
use crate::remarks::Remarks;

/// The orders that turn up without being stated.
const USUAL: [AxisOrder; 3] = [Xyz, Zyx, Yxz];
const MESHGRID: &str = "(y, x, z), as NumPy's meshgrid gives by default";

/// The orders that may be the file's, the likeliest first.
pub(super) struct Candidates {
    pub(super) orders: Vec<AxisOrder>,
    /// Why the first is right, unless the divergence shows that it is not. It is a clause that can follow "because".
    reason: Option<String>,
    /// Whether the first is to be taken if the divergence does not tell.
    customary: bool,
}

/// An order with its reason, and whether the evidence is clear.
pub(super) struct Decision {
    pub(super) order: AxisOrder,
    pub(super) reason: String,
    pub(super) clear: bool,
}

impl Candidates {
    pub(super) fn new(
        subject: &Subject,
        stored: &Stored,
        description: &Description,
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        let only =
            |(order, reason): (AxisOrder, String)| Self { orders: vec![order], reason: Some(reason), customary: true };
        let (layout, given) = (subject.catalogue.layout, subject.options.axes);
        let certain = match (stored.on_faces, layout) {
            (Some(order), _) => Some((order, "each component has one more value along its own axis".into())),
            (_, Layout::Fixed(order)) => Some((order, "the format fixes it".into())),
            _ => description
                .format_version
                .map(|_| description.order.clone().unwrap_or((Xyz, "potbox wrote the file".into()))),
        };
        let overruled = |ours: &&(AxisOrder, String)| given.is_some_and(|given| given != ours.0);
        if let Some((order, reason)) = certain.as_ref().filter(overruled) {
            remarks.warn(format!("ignored --axes: the order is {order}, because {reason}"));
        } else if let (None, Some(given), Some((_, reason))) =
            (&certain, given, description.order.as_ref().filter(overruled))
        {
            remarks.warn(format!("read the axes as {given}, as --axes says, though {reason}"));
        }
        if let Some(stated) =
            certain.or(given.map(|given| (given, "it was given with --axes".into()))).or(description.order.clone())
        {
            return Ok(only(stated));
        }

        let first = description.usual_order.unwrap_or(Xyz);
        let mut candidates = Self {
            orders: USUAL.into(),
            reason: None,
            customary: layout != Layout::Open || description.usual_order.is_some(),
        };
        candidates.orders.sort_by_key(|&order| order != first);
        if layout != Layout::Raw {
            let lengths =
                |order| geometry::vectors(description, order).map(|vectors| vectors.map(|vector| vector.values.len()));
            let fits_coordinates = |more: &'static [usize]| {
                move |order: AxisOrder| {
                    let counts = order.to_xyz(stored.shape);
                    lengths(order)
                        .is_some_and(|lengths| (0..3).all(|a| more.iter().any(|more| lengths[a] == counts[a] + more)))
                }
            };
            let reason = "the lengths of x, y and z fit this order";
            _ = [&[0][..], &[1], &[0, 1]].into_iter().any(|more| candidates.narrow(fits_coordinates(more), reason));
            candidates
                .narrow(|order| subject.options.shape == Some(order.to_xyz(stored.shape)), "--shape fits this order");
        }
        if candidates.orders == [Yxz] {
            remarks.note(format!("read the axes as yxz, since the lengths fit {MESHGRID}"));
        }
        if layout == Layout::Labelled && candidates.settled().is_none() {
            return Err(Error::Ambiguous(format!(
                "the dimensions {} do not show which is x, y and z; give axes='xyz' or axes='zyx'",
                subject.dimensions.unwrap_or_default().join(", ")
            )));
        }
        Ok(candidates)
    }

    /// Keeps the orders that `fit`, unless none does.
    fn narrow(&mut self, fits: impl Fn(AxisOrder) -> bool, reason: &str) -> bool {
        let mut fitting: Vec<_> = self.orders.iter().copied().filter(|&order| fits(order)).collect();
        if fitting.is_empty() && self.orders.len() == USUAL.len() {
            fitting.extend(AxisOrder::ALL.into_iter().find(|&order| fits(order)));
        }
        if fitting.is_empty() {
            return false;
        }
        if self.reason.is_none() && !(fitting.contains(&Xyz) && fitting.contains(&Zyx)) {
            self.reason = Some(reason.into());
        }
        self.orders = fitting;
        true
    }

    /// The one order left, if there is no need to measure.
    pub(super) fn settled(&self) -> Option<Decision> {
        let reason = self.reason.clone().filter(|_| self.orders.len() == 1)?;
        Some(Decision { order: self.orders[0], reason, clear: true })
    }

    /// Chooses by the divergence of the array, as `reading` shows it in each order.
    pub(super) fn measure<'v>(
        &self,
        reading: &dyn Fn(AxisOrder) -> Reading<'v>,
        remarks: &mut Remarks,
    ) -> Result<Decision, Error> {
        let mut said = Remarks::default();
        let (usual, score) = match &self.reason {
            Some(reason) => (Ok(Decision { order: self.orders[0], reason: reason.clone(), clear: true }), None),
            None => self.xyz_or_zyx(reading, &mut said),
        };
        if self.orders[1..].contains(&Yxz) && score.is_none_or(|score| score > UNBEATABLE) {
            let meshgrid = reading(Yxz);
            let beaten = |&order: &AxisOrder| match divergence::compare([&reading(order), &meshgrid], Prior::Strong) {
                Verdict::Clear(scores) if scores[1] < scores[0] => Some(figures([order, Yxz], scores)),
                _ => None,
            };
            let wins: Option<Vec<_>> = self.orders.iter().filter(|&&order| order != Yxz).map(beaten).collect();
            if let Some(reason) = wins.and_then(|wins| wins.into_iter().next()) {
                remarks.warn(format!(
                    "read the axes as yxz, or {MESHGRID}, since {reason}; --axes confirms or overrides this"
                ));
                return Ok(Decision { order: Yxz, reason, clear: true });
            }
        }
        remarks.add_all(&said);
        usual
    }

    /// The decision between the first two orders, and the winner's score if there is a clear one.
    fn xyz_or_zyx<'v>(
        &self,
        reading: &dyn Fn(AxisOrder) -> Reading<'v>,
        remarks: &mut Remarks,
    ) -> (Result<Decision, Error>, Option<f64>) {
        let pair @ [usual, other] = [self.orders[0], self.orders[1]];
        let readings = pair.map(reading);
        let assumed = |reason: &str| Ok(Decision { order: usual, reason: reason.into(), clear: false });
        match divergence::compare(readings.each_ref(), if self.customary { Prior::Expected } else { Prior::None }) {
            Verdict::Clear(scores) => {
                let (winner, reason) = (usize::from(scores[0] >= scores[1]), figures(pair, scores));
                let choice = format!("read the axes as {other}, since {reason}");
                match (winner, self.customary) {
                    (0, _) => {}
                    (_, true) => remarks.warn(format!("{choice}; --axes confirms or overrides this")),
                    (_, false) => remarks.note(choice),
                }
                (Ok(Decision { order: pair[winner], reason, clear: true }), Some(scores[winner]))
            }
            Verdict::Uniform => {
                if !self.customary && readings[0].values.shape() != readings[1].values.shape() {
                    remarks.warn(format!(
                        "assumed the axis order {usual}, which a uniform field cannot show; --axes settles it"
                    ));
                }
                (assumed("the field is uniform, so the usual order is taken"), Some(0.0))
            }
            Verdict::Unclear { scores, leans_to_second } if self.customary && !leans_to_second => {
                remarks.warn(format!(
                    "assumed the usual axis order {usual}, since {}; --axes settles it",
                    figures(pair, scores)
                ));
                (assumed("it is the usual order for this format, and the divergence does not tell"), None)
            }
            Verdict::Unclear { scores, .. } => {
                let message = format!(
                    "the file does not give its axis order, and neither is clearly right ({}); give --axes xyz or --axes zyx",
                    figures(pair, scores)
                );
                (Err(Error::Ambiguous(message)), None)
            }
        }
    }
}

fn figures([first, second]: [AxisOrder; 2], [one, other]: [f64; 2]) -> String {
    format!("the relative divergence is {one:.1e} as {first} and {other:.1e} as {second}")
}
