//! The choices of method and gauge, and their names.

use std::fmt;
use std::str::FromStr;

use potbox_grid::Face;

use crate::error::Error;

/// How the potential field is computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Method {
    /// `high-order`: cosine series with the tail that the edges of each face call for. The most accurate.
    #[default]
    HighOrder,
    /// `spline`: cosine series from quadratic splines. The paper's Case I.
    Spline,
    /// `fourier`: cosine series by FFT. The paper's Case II.
    Fourier,
    /// `finite-difference`: the 7-point Poisson solver. The paper's Case III.
    FiniteDifference,
}

impl Method {
    /// Every method, the default first.
    pub fn all() -> impl Iterator<Item = Method> {
        [Method::HighOrder, Method::Spline, Method::Fourier, Method::FiniteDifference].into_iter()
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["high-order", "spline", "fourier", "finite-difference"][*self as usize])
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        find_named(name, "method", Self::all().collect())
    }
}

/// The gauge of a vector potential.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Gauge {
    /// `coulomb`: ∇·A = 0.
    #[default]
    Coulomb,
    /// `tangential`: ∇·A = 0, and A·n = 0 on the faces. It makes A unique.
    Tangential,
    /// `devore-z-high` and so on: no component normal to the face, and the others integrated from it.
    DeVore(Face),
}

impl Gauge {
    /// Every gauge, the default first.
    pub fn all() -> impl Iterator<Item = Gauge> {
        [Gauge::Coulomb, Gauge::Tangential].into_iter().chain(Face::ALL.map(Gauge::DeVore))
    }
}

impl fmt::Display for Gauge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Gauge::Coulomb => f.pad("coulomb"),
            Gauge::Tangential => f.pad("tangential"),
            Gauge::DeVore(face) => f.pad(&format!("devore-{face}")),
        }
    }
}

impl FromStr for Gauge {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        find_named(name, "gauge", Self::all().collect())
    }
}

fn find_named<T: Copy + fmt::Display>(name: &str, kind: &'static str, choices: Vec<T>) -> Result<T, Error> {
    let names: Vec<String> = choices.iter().map(T::to_string).collect();
    let found = names.iter().position(|known| known.eq_ignore_ascii_case(&name.trim().replace('_', "-")));
    found.map(|index| choices[index]).ok_or_else(|| Error::UnknownName {
        name: name.into(),
        kind,
        known: names.join(", "),
    })
}
