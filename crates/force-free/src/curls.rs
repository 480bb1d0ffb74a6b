//! The modes of Bj and J at one height, from the coefficients of T and P, and the transpose of that.
//!
//! With k² = kx² + ky², Q = P″ − k²P, and primes for derivatives in height:
//!
//! ```text
//! Bj = (ky T − kx P′, −kx T − ky P′, k² P)      J = (kx T′ + ky Q, ky T′ − kx Q, k² T)
//! Aj = (−ky P, kx P, T)
//! ```
//!
//! Aj has the sines and cosines of J, and no tangential part on any face.

use potbox_runtime::simd;
use pulp::{Simd, WithSimd};

use crate::basis::Basis;
use crate::lanes::{Pair, Row, parts};
use crate::splines::Local;

/// A gradient by T, T′, P, P′ and P″.
pub(crate) type Slopes = [Row; 5];

/// The vector that is summed beside Bj.
#[derive(Clone, Copy)]
pub(crate) enum Beside {
    Current,
    VectorPotential,
}

/// One strip of modes at one height.
#[derive(Clone, Copy)]
pub(crate) struct Curls<'a> {
    pub basis: &'a Basis,
    pub local: &'a Local,
    pub strip: usize,
}

impl Curls<'_> {
    /// Writes (By, Bx), (Bz, Jz) and (Jx, Jy), or Aj for J. In each pair the first is a cosine series along x.
    pub(crate) fn modes(self, beside: Beside, coefficients: &[Pair], modes: [&mut [Pair]; 3]) {
        simd::arch().dispatch(Modes(self, beside, coefficients, modes));
    }

    /// Turns a gradient by those modes, times `weight`, into one by T, P and their derivatives.
    pub(crate) fn slopes(self, by_modes: [&[Pair]; 3], weight: f32, slopes: &mut [Slopes]) {
        simd::arch().dispatch(ToSlopes(self, by_modes, weight, slopes));
    }

    /// Adds the slopes to the strip's gradient by coefficients.
    pub(crate) fn gather(self, slopes: &[Slopes], gradient: &mut [Pair]) {
        simd::arch().dispatch(Gather(self, slopes, gradient));
    }

    /// The value, slope and second derivative of each of the four splines.
    fn profiles(self) -> [[f32; 3]; 4] {
        [0, 1, 2, 3].map(|spline| self.local.derivatives.map(|values| values[spline] as f32))
    }
}

struct Modes<'a>(Curls<'a>, Beside, &'a [Pair], [&'a mut [Pair]; 3]);

impl WithSimd for Modes<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(curls @ Curls { basis, local, strip }, beside, coefficients, [horizontal, vertical, current]) = self;
        let splines = [0, 1, 2, 3].map(|spline| &coefficients[basis.place(strip, local.first + spline)]);
        let (profiles, ky, step) = (curls.profiles(), basis.wavenumbers_of(strip), basis.wavenumber(0, 1) as f32);
        for (m, ((horizontal, vertical), current)) in horizontal.iter_mut().zip(vertical).zip(current).enumerate() {
            for part in parts(simd) {
                let [mut t, mut t1, mut p, mut p1, mut p2] = [part.splat(0.0); 5];
                for (spline, profile) in splines.iter().zip(&profiles) {
                    let Some(pair) = spline.get(m) else { break };
                    let ([of_t, of_p], value, slope) =
                        (part.get_pair(pair), part.splat(profile[0]), part.splat(profile[1]));
                    (t, t1) = (t.plus(value, of_t), t1.plus(slope, of_t));
                    (p, p1, p2) = (p.plus(value, of_p), p1.plus(slope, of_p), p2.plus(part.splat(profile[2]), of_p));
                }
                let (kx, ky) = (part.splat(m as f32 * step), part.get(&ky));
                let k2 = (kx * kx).plus(ky, ky);
                let q = p2.minus(k2, p);
                part.set_pair(horizontal, [part.splat(0.0).minus(kx, t).minus(ky, p1), (ky * t).minus(kx, p1)]);
                let [x, y, z] = match beside {
                    Beside::Current => [(kx * t1).plus(ky, q), (ky * t1).minus(kx, q), k2 * t],
                    Beside::VectorPotential => [part.splat(0.0).minus(ky, p), kx * p, t],
                };
                part.set_pair(vertical, [k2 * p, z]);
                part.set_pair(current, [x, y]);
            }
        }
    }
}

struct ToSlopes<'a>(Curls<'a>, [&'a [Pair]; 3], f32, &'a mut [Slopes]);

impl WithSimd for ToSlopes<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Curls { basis, strip, .. }, [horizontal, vertical, current], weight, slopes) = self;
        let (ky, step) = (basis.wavenumbers_of(strip), basis.wavenumber(0, 1) as f32);
        for (m, [t, t1, p, p1, p2]) in slopes.iter_mut().enumerate() {
            for part in parts(simd) {
                let ([by, bx], [bz, jz]) = (part.get_pair(&horizontal[m]), part.get_pair(&vertical[m]));
                let [jx, jy] = part.get_pair(&current[m]);
                let (kx, ky, weight) = (part.splat(m as f32 * step), part.get(&ky), part.splat(weight));
                let (k2, q) = ((kx * kx).plus(ky, ky), (ky * jx).minus(kx, jy));
                part.set(t, weight * (ky * bx).minus(kx, by).plus(k2, jz));
                part.set(t1, weight * (kx * jx).plus(ky, jy));
                part.set(p, weight * k2 * (bz - q));
                part.set(p1, part.splat(0.0).minus(weight, (kx * bx).plus(ky, by)));
                part.set(p2, weight * q);
            }
        }
    }
}

struct Gather<'a>(Curls<'a>, &'a [Slopes], &'a mut [Pair]);

impl WithSimd for Gather<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(curls @ Curls { basis, local, strip }, slopes, gradient) = self;
        for (spline, [value, slope, bend]) in (local.first..).zip(curls.profiles()) {
            for ([of_t, of_p], [t, t1, p, p1, p2]) in gradient[basis.place_within(strip, spline)].iter_mut().zip(slopes)
            {
                for part in parts(simd) {
                    let (value, slope, bend) = (part.splat(value), part.splat(slope), part.splat(bend));
                    part.add(of_t, (value * part.get(t)).plus(slope, part.get(t1)));
                    part.add(of_p, (value * part.get(p)).plus(slope, part.get(p1)).plus(bend, part.get(p2)));
                }
            }
        }
    }
}
