//! The integrals of a budget, and the repeats and checks from which their errors are judged.

use ndarray::Zip;
use potbox_compensate::NetFlux;
use potbox_fd_poisson::Poisson;
use potbox_grid::{Axis, Differences, Face, Field, FieldView, Grid, NormalField, Quadrature, interpolate};
use potbox_metrics::{Decomposition, EnergyProfiles};
use potbox_vecpot::DeVore;

use crate::{Error, Solution, Solver};

/// The default degree, then one below and one above it.
const DEGREES: [usize; 3] =
    [Quadrature::DEFAULT_DEGREE, Quadrature::DEFAULT_DEGREE - 2, Quadrature::DEFAULT_DEGREE + 2];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Energy,
    PotentialEnergy,
    FreeEnergy,
    EnergyJ,
    Helicity,
    HelicityJ,
    HelicityPj2,
}

impl Quantity {
    pub const ALL: [Self; 7] = [
        Self::Energy,
        Self::PotentialEnergy,
        Self::FreeEnergy,
        Self::EnergyJ,
        Self::Helicity,
        Self::HelicityJ,
        Self::HelicityPj2,
    ];

    pub fn is_energy(self) -> bool {
        !matches!(self, Self::Helicity | Self::HelicityJ | Self::HelicityPj2)
    }

    /// The quantity from the total, the free and the current energy, or from Hj and 2Hpj.
    fn pick(self, [total, free, current]: [f64; 3], [hj, hpj2]: [f64; 2]) -> f64 {
        [total, total - free, free, current, hj + hpj2, hj, hpj2][self as usize]
    }
}

/// The integrals on one grid.
#[derive(Debug)]
pub(super) struct Integrals {
    pub profiles: EnergyProfiles,
    /// The total, the free and the current energy, by each of `DEGREES`.
    energies: [[f64; 3]; 3],
    /// Hj and 2Hpj in the gauge of each face.
    helicities: [[f64; 2]; 6],
}

impl Integrals {
    fn new(field: FieldView, current_part: FieldView) -> Result<Self, Error> {
        let mut profiles = EnergyProfiles::for_degrees(field, current_part, &DEGREES)?;
        let energies = [0, 1, 2].map(|degree| profiles[degree].integrals());
        let devore = DeVore::new(field.grid());
        let mut helicities = [[0.0; 2]; 6];
        for (axis, pair) in Axis::ALL.into_iter().zip(helicities.as_chunks_mut().0) {
            // ∫A·Bj = Hj + Hpj
            let (own, mixed) =
                (devore.projections(current_part, current_part, axis)?, devore.projections(field, current_part, axis)?);
            *pair = [0, 1].map(|side| [own[side], 2.0 * (mixed[side] - own[side])]);
        }
        Ok(Self { profiles: profiles.swap_remove(0), energies, helicities })
    }

    /// The quantity in each gauge. An energy is the same in all.
    pub fn in_gauges(&self, quantity: Quantity) -> [f64; 6] {
        self.helicities.map(|helicities| quantity.pick(self.energies[0], helicities))
    }

    pub fn value(&self, quantity: Quantity) -> f64 {
        let values = self.in_gauges(quantity);
        if quantity.is_energy() { values[0] } else { values.iter().sum::<f64>() / 6.0 }
    }

    /// How far an energy moves with a quadrature of lower and of higher degree. It is zero for a helicity.
    pub fn quadrature_shifts(&self, quantity: Quantity) -> [f64; 2] {
        let with = |degree: usize| quantity.pick(self.energies[degree], [0.0; 2]);
        [1, 2].map(|degree| (with(degree) - with(0)).abs())
    }
}

/// Everything that a budget and its errors are made from, in grid units.
#[derive(Debug)]
pub(super) struct Evidence {
    pub grid: Grid,
    pub tolerance: f64,
    pub fine: Integrals,
    /// The same with about half the nodes along each axis.
    pub coarse: Integrals,
    pub net_flux: NetFlux,
    pub photospheric_flux: f64,
    pub decomposition: Decomposition,
    /// ∫(∇·B)²/8π, and the same for Bj. With the energy of the gradient parts, they give those parts' length scale.
    pub divergence_energies: [f64; 2],
}

impl Evidence {
    pub fn gather(solver: &Solver, field: FieldView) -> Result<Self, Error> {
        let grid = *field.grid();
        let faces = NormalField::of(field);
        let solution = solver.solve(&faces)?;
        let current = current_part(field, &solution)?;
        let fine = Integrals::new(field, current.view())?;

        let (poisson, closed) = (Poisson::new(&grid), faces.map(|_, _| 0.0));
        let differences = Differences::new(&grid, Differences::DEFAULT_ORDER);
        let gradient_part = |field: FieldView| -> Result<_, Error> {
            let divergence = differences.divergence(field)?;
            let flat = ndarray::aview1(divergence.as_slice().unwrap_or_default());
            let energy = flat.dot(&flat) * grid.spacing().iter().product::<f64>() / (8.0 * std::f64::consts::PI);
            Ok((poisson.solve(&closed, Some(divergence))?, energy))
        };
        let ((psi, of_field), (current_psi, of_current)) = (gradient_part(field)?, gradient_part(current.view())?);
        let decomposition = Decomposition::new((field, psi.view()), (current.view(), current_psi.view()))?;
        drop((psi, current_psi, current));

        let coarse_field = interpolate::resample(field, grid.shape().map(|nodes| nodes.div_ceil(2).max(3)))?;
        let coarse_solver = Solver::with_tolerance(coarse_field.grid(), solver.method(), solver.tolerance())?;
        let coarse_current = current_part(coarse_field.view(), &coarse_solver.solve(&NormalField::of(&coarse_field))?)?;
        Ok(Self {
            grid,
            tolerance: solver.tolerance(),
            fine,
            coarse: Integrals::new(coarse_field.view(), coarse_current.view())?,
            net_flux: solution.net_flux(),
            photospheric_flux: 0.5 * Quadrature::new(&grid, 1).plane(Axis::Z, faces.face(Face::BOTTOM).abs().view())?,
            decomposition,
            divergence_energies: [of_field, of_current],
        })
    }
}

/// Bj = B − Bp, in the memory of Bp.
fn current_part(field: FieldView, solution: &Solution) -> Result<Field, Error> {
    let mut part = solution.field()?;
    for (part, total) in part.components_mut().into_iter().zip(field.components()) {
        Zip::from(part).and(total).par_for_each(|part, total| *part = total - *part);
    }
    Ok(part)
}
