//! The `.athdf` files of Athena++ and AthenaK, and the legacy VTK file of one block.
//!
//! Each dataset named in `DatasetNames` has the axes (variable, block, z, y, x). The field is `Bcc1`, `Bcc2` and `Bcc3`.

use std::sync::Arc;

use potbox_grid::Centring;

use super::athena_mesh::{Assembled, Mesh};
use super::convention::{CellValues, Convention, Description, Subject};
use crate::containers::attributes::Attributes;
use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::number::Kind;
use crate::text::list;
use crate::{AxisOrder, Error, ReadOptions, time};

const FORMAT: &str = "Athena++ HDF5";

/// The output `b` holds only the lower face of each cell, so the upper faces of the box are lost.
const ON_FACES: [&str; 3] = ["B1", "B2", "B3"];

const IN_CELLS: [&str; 3] = ["Bcc1", "Bcc2", "Bcc3"];

pub(super) struct Athena;

impl Convention for Athena {
    fn prepare(&self, catalogue: &mut Catalogue, options: &ReadOptions) -> Result<(), Error> {
        let has_grid = catalogue.attributes.has("meshblocksize") && catalogue.attributes.has("rootgridsize");
        let has_blocks =
            catalogue.attributes.has("datasetnames") && catalogue.variable("", "logicallocations").is_some();
        if !(has_grid || has_blocks) {
            return Ok(());
        }
        check_usable(catalogue, options)?;
        let mesh = Arc::new(Mesh::read(catalogue, options.level)?);
        let [nx, ny, nz] = mesh.shape();
        let mut variables: Vec<_> = ["x", "y", "z"]
            .into_iter()
            .zip(&mesh.edges)
            .filter(|_| mesh.is_placed)
            .map(|(name, edges)| Variable::from_vec(name, edges.clone()))
            .collect();
        let attributes = &catalogue.attributes;
        let mut names = attributes.texts("variablenames").iter();
        for (dataset, count) in
            attributes.texts("datasetnames").iter().zip(attributes.numbers("numvariables").unwrap_or_default())
        {
            let stored = catalogue
                .variable("", dataset)
                .ok_or_else(|| Error::damaged(format!("it lacks the dataset {dataset}")))?;
            if !stored.kind.is_float() {
                return Err(Error::Unsupported(format!(
                    "{dataset} holds integers, scaled between limits that the file does not give; write the output \
                     again as floats"
                )));
            }
            mesh.check_holds(stored, count as usize)?;
            for (index, name) in names.by_ref().take(count as usize).enumerate() {
                let source = Assembled { mesh: mesh.clone(), stored: stored.clone(), index };
                variables.push(Variable::new(name, &[nz, ny, nx], Kind::F64, source));
            }
        }
        if !mesh.is_placed && options.spacing.is_none() {
            catalogue.remarks.warn(
                "the file was written without its mesh, so the cells were taken for equal cubes with no ghosts; if they \
                 are not, the results are wrong, so give --spacing DX,DY,DZ, or write the mesh too",
            );
        }
        if options.field.is_none() {
            let unwanted = if takes_faces(&catalogue.attributes, options) { IN_CELLS } else { ON_FACES };
            variables.retain(|variable| !unwanted.iter().any(|name| variable.name.eq_ignore_ascii_case(name)));
        }
        catalogue.remarks.add_all(&mesh.remarks);
        (catalogue.format, catalogue.layout, catalogue.variables) = (FORMAT, Layout::Fixed(AxisOrder::Zyx), variables);
        Ok(())
    }

    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        let is_vtk = subject.title().contains("Athena++ data");
        if subject.catalogue.format == FORMAT || is_vtk || super::yt::front_end(subject).starts_with("athena") {
            (description.code, description.cell_values) = (Some("Athena++"), CellValues::FaceAverages);
        }
        if subject.catalogue.format == FORMAT {
            description.has_levels = true;
            let on_faces = ON_FACES.contains(&subject.first().name.as_str());
            let centring = if on_faces { Centring::Faces } else { Centring::Cells };
            description.centring = Some((centring, "Athena++ keeps them there".into()));
        } else if let Some((_, rest)) = subject.title().split_once("Athena++ data at time=") {
            description.remarks.warn(
                "an Athena++ VTK file holds one block unless it was joined, and does not say whether the grid is \
                 Cartesian or has ghost cells; the .athdf output settles all three",
            );
            if let Some(Ok(number)) = rest.split_whitespace().next().map(str::parse) {
                description.state_time(time::of_simulation(number), "the title line");
            }
        }
        Ok(())
    }
}

fn holds(attributes: &Attributes, [first, ..]: [&str; 3]) -> bool {
    attributes.texts("variablenames").iter().any(|name| name.eq_ignore_ascii_case(first))
}

fn takes_faces(attributes: &Attributes, options: &ReadOptions) -> bool {
    holds(attributes, ON_FACES) && (options.centring == Some(Centring::Faces) || !holds(attributes, IN_CELLS))
}

/// Names every cause at once, since mending one would not help.
fn check_usable(catalogue: &Catalogue, options: &ReadOptions) -> Result<(), Error> {
    let attributes = &catalogue.attributes;
    let mut causes = Vec::new();
    if let Some(name) = attributes.text("coordinates").filter(|name| !["cartesian", "minkowski"].contains(name)) {
        causes.push(format!("its coordinates are {name}, not Cartesian"));
    }
    if let Some(size) = attributes.numbers("meshblocksize").filter(|size| size.contains(&1.0)) {
        let size: Vec<_> = size.iter().map(f64::to_string).collect();
        causes.push(format!("it is a 2D run or a slice, in blocks of {} cells", size.join(" x ")));
    }
    let names = attributes.texts("variablenames");
    if options.field.is_none() && !holds(attributes, IN_CELLS) && !holds(attributes, ON_FACES) {
        causes.push(format!("it has no magnetic field, only {}", list(names.iter().map(String::as_str))));
    }
    if causes.is_empty() {
        return Ok(());
    }
    Err(Error::Unsupported(format!(
        "the Athena++ snapshot cannot be used: {}; give a 3D Cartesian one with Bcc1, Bcc2 and Bcc3",
        causes.join(", and ")
    )))
}
