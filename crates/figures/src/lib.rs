//! PNG and SVG plots of magnetic fields and their budgets, with no system fonts.
