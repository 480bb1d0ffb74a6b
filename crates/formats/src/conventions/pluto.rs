//! PLUTO's `.dbl.h5`, `.flt.h5` and legacy `.vtk` files.
//!
//! In HDF5, `Timestep_N/vars` holds `Bx1` and so on at the cells' centres, and `Timestep_N/stag_vars` may hold `Bx1s`
//! and so on at their faces. The meshes in `node_coords` are Cartesian positions, so they show any other geometry.

use potbox_grid::Centring;

use super::convention::{Convention, Description, Subject};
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
        if is_its_hdf5(subject.catalogue) || subject.title().starts_with("PLUTO") {
            description.code = Some("PLUTO");
            description.centring.get_or_insert((Centring::Cells, "PLUTO keeps them there".into()));
        }
        Ok(())
    }
}

fn is_its_hdf5(catalogue: &Catalogue) -> bool {
    catalogue
        .variables
        .iter()
        .any(|variable| variable.name.starts_with("Timestep_") && variable.group().ends_with("vars"))
}
