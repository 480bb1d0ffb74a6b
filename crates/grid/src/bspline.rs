//! B-splines on any knots.

/// The `degree` + 1 splines that are not zero between `knots[degree]` and the next knot, by Cox and de Boor's
/// recurrence. Each is given by its factors of 1, t, t² and so on, with t = (x − `origin`) / `scale`.
///
/// It reads 2 `degree` + 1 ascending knots. The degree must be below N, and the entries beyond it are zero.
///
/// ```
/// // The two hats between 1 and 2.
/// assert_eq!(potbox_grid::bspline::pieces::<2>(&[0.0, 1.0, 2.0], 1, 1.0, 1.0), [[1.0, -1.0], [0.0, 1.0]]);
/// ```
pub fn pieces<const N: usize>(knots: &[f64], degree: usize, origin: f64, scale: f64) -> [[f64; N]; N] {
    let mut splines = [[0.0; N]; N];
    splines[degree][0] = 1.0;
    for order in 1..=degree {
        for n in degree - order + 1..=degree {
            let span = knots[n + order] - knots[n];
            let (constant, slope) = ((origin - knots[n]) / span, scale / span);
            for power in (0..=order).rev() {
                let rising = constant * splines[n][power] + if power > 0 { slope * splines[n][power - 1] } else { 0.0 };
                splines[n - 1][power] += splines[n][power] - rising;
                splines[n][power] = rising;
            }
        }
    }
    splines
}
