//! PLUTO's `.dbl.h5`, `.flt.h5` and legacy `.vtk` files.
//!
//! In HDF5, `Timestep_N/vars` holds `Bx1` and so on at the cells' centres, and `Timestep_N/stag_vars` may hold `Bx1s`
//! and so on at their faces. The meshes in `node_coords` are Cartesian positions, so they show any other geometry.

use potbox_grid::Centring;

use super::convention::{CellValues, Convention, Description, Subject};
use crate::containers::catalogue::{Catalogue, Layout};
use crate::{AxisOrder, Error, ReadOptions};

pub(super) struct Pluto;

impl Convention for Pluto {
    fn prepare(&self, catalogue: &mut Catalogue, options: &ReadOptions) -> Result<(), Error> {
        if is_its_hdf5(catalogue) {
            catalogue.layout = Layout::Fixed(AxisOrder::Zyx);
            let wants_faces = options.centring.is_none_or(|centring| centring == Centring::Faces);
            for variable in &mut catalogue.variables {
                variable.secondary = variable.group().ends_with("/stag_vars") != wants_faces;
            }
        }
        Ok(())
    }

    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        if is_its_hdf5(subject.catalogue)
            || subject.title().starts_with("PLUTO")
            || super::yt::front_end(subject) == "pluto"
        {
            (description.code, description.cell_values) = (Some("PLUTO"), CellValues::Either);
            description.note_split_background(subject, "BACKGROUND_FIELD");
            if is_in_cgs(subject)? {
                (description.is_scaled, description.velocity_unit) = (true, Some("cm/s"));
                description.remarks.note(
                    "the density is as small as one in g/cm³, so the file was written with cgs, and its field is in gauss \
                     already; its lengths are still in code units, so give --length-scale alone",
                );
            }
            description.centring.get_or_insert((Centring::Cells, "PLUTO keeps them there".into()));
        }
        Ok(())
    }
}

/// The option `cgs` scales the values and leaves no mark, but a run keeps its own densities near 1.
fn is_in_cgs(subject: &Subject) -> Result<bool, Error> {
    /// In g/cm³, a few times that of the photosphere.
    const DENSEST: f64 = 1e-6;
    let Some(density) = subject.catalogue.anywhere("rho").filter(|density| density.shape.len() == 3) else {
        return Ok(false);
    };
    density.check_size()?;
    // The lowest plane, which is the densest of an atmosphere, and the middle one.
    let mut plane = potbox_grid::memory::zeros([1, 1, density.shape[1], density.shape[2]])?;
    for height in [0, density.shape[0] / 2] {
        density.read_part(&[height], plane.view_mut())?;
        if !plane.iter().all(|&value| value > 0.0 && value < DENSEST) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn is_its_hdf5(catalogue: &Catalogue) -> bool {
    catalogue
        .variables
        .iter()
        .any(|variable| variable.name.starts_with("Timestep_") && variable.group().ends_with("vars"))
}
