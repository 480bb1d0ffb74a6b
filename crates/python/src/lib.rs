//! `potbox._native`: the private half of the Python package. Python prepares the arrays, and this runs the work.

mod arrays;
mod dataset;
mod energy_maps;
mod errors;
mod fields;
mod files;
mod flux;
mod force_free;
mod frame;
mod lines;
mod magnetogram;
mod pictures;
mod reading;
mod record;
mod samples;
mod series;
mod solver;
mod work;

#[pyo3::pymodule(name = "_native")]
mod native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::energy_maps::{free_energy_map, save_energy_maps};
    #[pymodule_export]
    use crate::fields::{clean, compare, devore};
    #[pymodule_export]
    use crate::files::{load, locate, source_name, write};
    #[pymodule_export]
    use crate::flux::{FlowMaps, Flux, is_magnetogram};
    #[pymodule_export]
    use crate::force_free::{draw_force_free, force_free};
    #[pymodule_export]
    use crate::frame::{
        admit_declared_periodic, crop, describe, header, parse_field_unit, parse_gauge, parse_spacing, tidy_time,
    };
    #[pymodule_export]
    use crate::lines::{draw_maps, survey, trace, write_lines, write_maps};
    #[pymodule_export]
    use crate::magnetogram::{
        draw_extrapolation, extrapolate, identify_components, record_names, segment_named, write_extrapolation,
    };
    #[pymodule_export]
    use crate::pictures::{draw_budget, draw_chart, draw_map, save_picture};
    #[pymodule_export]
    use crate::record::{quantities, with_change};
    #[pymodule_export]
    use crate::samples::{to_nodes, to_samples, wrap};
    #[pymodule_export]
    use crate::series::{Table, fingerprint, map_shape};
    #[pymodule_export]
    use crate::solver::{Solution, Solver};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const DEFAULT_TOLERANCE: f64 = potbox::Solver::DEFAULT_TOLERANCE;

    #[pymodule_export]
    const LINE_TOLERANCE: f64 = potbox::field_lines::Limits::DEFAULT_TOLERANCE;

    #[pymodule_export]
    const MAX_LINE_LENGTH: f64 = potbox::field_lines::Limits::DEFAULT_MAX_LENGTH;

    #[pyfunction]
    fn run(py: Python<'_>, args: Vec<OsString>) -> u8 {
        py.detach(|| potbox_cli::run(args))
    }
}
