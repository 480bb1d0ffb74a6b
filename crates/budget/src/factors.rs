//! The factors of the bars. `cargo xtask calibrate --fit` fits the numbers again, and rewrites the rows.

use crate::signs::{Bar, Factor, Sign};

/// A bar is the sum over its rows of the factor times the size of the sign.
pub const FACTORS: &[Factor] = &[
    Factor { bar: Bar::PotentialEnergy, sign: Sign::Degree, times: 1.3 },
    Factor { bar: Bar::PotentialEnergy, sign: Sign::DegreeAndFaces, times: 1.2 },
    Factor { bar: Bar::PotentialEnergy, sign: Sign::NetFlux, times: 4.7 },
    Factor { bar: Bar::PotentialEnergy, sign: Sign::Noise, times: 14.0 },
    Factor { bar: Bar::PotentialEnergy, sign: Sign::NoiseAndFaces, times: 6.7 },
    Factor { bar: Bar::PotentialEnergy, sign: Sign::Resampling, times: 0.46 },
    Factor { bar: Bar::FreeEnergy, sign: Sign::HalvingAndFaces, times: 0.1 },
    Factor { bar: Bar::FreeEnergy, sign: Sign::Degree, times: 3.9 },
    Factor { bar: Bar::FreeEnergy, sign: Sign::Misfit, times: 1.2 },
    Factor { bar: Bar::FreeEnergy, sign: Sign::NetFlux, times: 1.0 },
    Factor { bar: Bar::FreeEnergy, sign: Sign::FinestGradient, times: 22.0 },
    Factor { bar: Bar::FreeEnergy, sign: Sign::Noise, times: 2.0 },
    Factor { bar: Bar::FreeEnergy, sign: Sign::Resampling, times: 0.07 },
    Factor { bar: Bar::Helicity, sign: Sign::HalvingAndNoise, times: 2.6 },
    Factor { bar: Bar::Helicity, sign: Sign::Faces, times: 0.62 },
    Factor { bar: Bar::Helicity, sign: Sign::Misfit, times: 1.4 },
    Factor { bar: Bar::Helicity, sign: Sign::Gauges, times: 0.56 },
    Factor { bar: Bar::Helicity, sign: Sign::NetFlux, times: 0.27 },
    Factor { bar: Bar::Helicity, sign: Sign::Noise, times: 4.0 },
    Factor { bar: Bar::Helicity, sign: Sign::Resampling, times: 0.055 },
    Factor { bar: Bar::HelicityJ, sign: Sign::HalvingAndNoise, times: 2.3 },
    Factor { bar: Bar::HelicityJ, sign: Sign::HalvingAndFacesAndGauges, times: 1.0 },
    Factor { bar: Bar::HelicityJ, sign: Sign::MisfitInGauges, times: 0.5 },
    Factor { bar: Bar::HelicityJ, sign: Sign::Misfit, times: 0.35 },
    Factor { bar: Bar::HelicityJ, sign: Sign::Gauges, times: 0.95 },
    Factor { bar: Bar::HelicityJ, sign: Sign::NetFlux, times: 0.02 },
    Factor { bar: Bar::HelicityJ, sign: Sign::Noise, times: 1.0 },
    Factor { bar: Bar::HelicityJ, sign: Sign::Resampling, times: 0.01 },
];
