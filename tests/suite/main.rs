//! Tests that cross crates. They form one program, because each program is slow to link.

mod accuracy;
mod bad_input;
mod budget;
mod clean;
mod common;
mod equations;
mod hard_grids;
mod line_helicity;
mod periodic;
mod simulation_grids;
mod solenoidal;
mod symmetry;
