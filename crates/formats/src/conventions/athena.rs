//! Athena++'s `.athdf` files, and the legacy VTK file of one block.
//!
//! Each dataset named in `DatasetNames` has the axes (variable, block, z, y, x). The field is `Bcc1`, `Bcc2` and `Bcc3`.

use std::sync::Arc;

use super::athena_mesh::{Assembled, Mesh};
use super::convention::{Convention, Description, Subject};
use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::number::Kind;
use crate::text::list;
use crate::{AxisOrder, Error, ReadOptions, time};

const FORMAT: &str = "Athena++ HDF5";

/// The output `b` holds only the lower face of each cell, so the upper faces of the box are lost.
const ON_FACES: [&str; 3] = ["B1", "B2", "B3"];

pub(super) struct Athena;

impl Convention for Athena {
    fn prepare(&self, catalogue: &mut Catalogue, options: &ReadOptions) -> Result<(), Error> {
        if !(catalogue.attributes.has("meshblocksize") && catalogue.attributes.has("rootgridsize")) {
            return Ok(());
        }
        check_usable(catalogue, options)?;
        let mesh = Arc::new(Mesh::read(catalogue, options.level)?);
        let [nx, ny, nz] = mesh.shape();
        let mut variables: Vec<_> = ["x", "y", "z"]
            .into_iter()
            .zip(&mesh.edges)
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
            mesh.check_holds(stored, count as usize)?;
            for (index, name) in names.by_ref().take(count as usize).enumerate() {
                let source = Assembled { mesh: mesh.clone(), stored: stored.clone(), index };
                variables.push(Variable::new(name, &[nz, ny, nx], Kind::F64, source));
            }
        }
        if options.field.is_none() {
            variables.retain(|variable| !ON_FACES.contains(&variable.name.as_str()));
        }
        catalogue.remarks.add_all(&mesh.remarks);
        (catalogue.format, catalogue.layout, catalogue.variables) = (FORMAT, Layout::Fixed(AxisOrder::Zyx), variables);
        Ok(())
    }

    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        if subject.catalogue.format == FORMAT {
            (description.code, description.has_levels) = (Some("Athena++"), true);
            if ON_FACES.contains(&subject.first().name.as_str()) {
                description
                    .remarks
                    .warn("took B1, B2 and B3 to be in the cells, though they are on their lower faces; output bcc");
            }
        } else if let Some((_, rest)) = subject.title().split_once("Athena++ data at time=") {
            description.code = Some("Athena++");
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
    if options.field.is_none() && !names.iter().any(|name| name == "Bcc1") {
        causes.push(format!("it has no magnetic field in its cells, only {}", list(names.iter().map(String::as_str))));
    }
    if causes.is_empty() {
        return Ok(());
    }
    Err(Error::Unsupported(format!(
        "the Athena++ snapshot cannot be used: {}; give a 3D Cartesian one with Bcc1, Bcc2 and Bcc3",
        causes.join(", and ")
    )))
}
