//! Magnetic fields with known answers, and FFT extrapolation of a magnetogram.
