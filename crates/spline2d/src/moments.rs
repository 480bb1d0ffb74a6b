//! Integrals of 1, t and t² against a cosine and a sine over half a cell.

/// ∫tᵖ cos θt dt and ∫tᵖ sin θt dt from 0 to 1/2, for p = 0, 1, 2 and 0 ≤ θ ≤ π.
///
/// The closed forms divide by θ³ and lose every digit as θ → 0. Their power series is exact to rounding on this range.
pub(crate) fn half_cell_moments(theta: f64) -> [(f64, f64); 3] {
    [0, 1, 2].map(|power| {
        let (mut cosine, mut sine) = (0.0, 0.0);
        let mut term = 0.5f64.powi(power + 1); // (1/2)^(p+1) (θ/2)^n / n!
        for n in 0..24 {
            let signed = if n % 4 < 2 { term } else { -term };
            *(if n % 2 == 0 { &mut cosine } else { &mut sine }) += signed / f64::from(n + power + 1);
            term *= 0.5 * theta / f64::from(n + 1);
        }
        (cosine, sine)
    })
}
