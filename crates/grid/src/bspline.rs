//! B-splines on any knots.
