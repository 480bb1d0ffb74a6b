//! The normal component on the six faces: all that a potential field depends on.

use ndarray::{Array2, ArrayView2};

use crate::{Error, Face, Field, FieldView, Grid};

/// The component of a field along each face's axis, on all six faces.
///
/// The values are Bx, By or Bz, positive along the axis on both of its faces: they are not signed outward. A face is
/// indexed by the other two axes in the order x, y, z, as slicing the cube would give.
#[derive(Debug, Clone, PartialEq)]
pub struct NormalField {
    grid: Grid,
    faces: [Array2<f64>; 6],
}

impl NormalField {
    /// Copies the faces of a cube. Both faces of a periodic axis get the mean along it, which no roll changes.
    pub fn of<'a>(field: impl Into<FieldView<'a>>) -> Self {
        let field = field.into();
        let faces = Face::ALL.map(|face| {
            let component = field.components()[face.axis().index()];
            let distinct = (..field.grid().distinct_nodes(face.axis())).into();
            let mean = || component.slice_axis(face.axis().into(), distinct).mean_axis(face.axis().into());
            if let Some(mean) = field.grid().is_periodic(face.axis()).then(mean).flatten() {
                return mean.as_standard_layout().into_owned();
            }
            let node = face.side().node(component.len_of(face.axis().into()));
            component.index_axis_move(face.axis().into(), node).as_standard_layout().into_owned()
        });
        Self { grid: *field.grid(), faces }
    }

    /// Copies six faces, given in the order of [`Face::ALL`]. Every value must be finite.
    pub fn new(grid: &Grid, faces: [ArrayView2<f64>; 6]) -> Result<Self, Error> {
        for (face, values) in Face::ALL.into_iter().zip(faces) {
            let name = format!("the {face} face");
            Error::check_shape(&name, &grid.face_shape(face.axis()), values.shape())?;
            Error::check_values(&name, values)?;
        }
        Ok(Self { grid: *grid, faces: faces.map(|values| values.as_standard_layout().into_owned()) })
    }

    /// Samples a vector function of position on the faces alone.
    pub fn from_fn(grid: &Grid, value_at: impl Fn([f64; 3]) -> [f64; 3]) -> Result<Self, Error> {
        let faces = Face::ALL.map(|face| {
            Array2::from_shape_fn(grid.face_shape(face.axis()), |(i, j)| {
                value_at(grid.position(grid.node_on(face, [i, j])))[face.axis().index()]
            })
        });
        Self::new(grid, faces.each_ref().map(|values| values.view()))
    }

    /// The grid whose faces these are.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The values on one face.
    pub fn face(&self, face: Face) -> ArrayView2<'_, f64> {
        self.faces[face.index()].view()
    }

    /// The largest absolute value on any face.
    pub fn peak(&self) -> f64 {
        self.faces.iter().map(|face| face.fold(0.0, |peak: f64, value| peak.max(value.abs()))).fold(0.0, f64::max)
    }

    /// New faces with `change` applied to every value. The caller keeps them finite.
    pub fn map(&self, change: impl Fn(Face, f64) -> f64) -> Self {
        Self { grid: self.grid, faces: Face::ALL.map(|face| self.face(face).mapv(|value| change(face, value))) }
    }
}

impl Field {
    /// Overwrites the normal component on the faces. A periodic axis has none.
    pub fn set_normal(&mut self, faces: &NormalField) -> Result<(), Error> {
        self.grid().check_matches(faces.grid())?;
        let (shape, mut components) = (self.grid().shape(), self.components_mut());
        for face in faces.grid().faces() {
            let w = face.axis();
            components[w.index()]
                .index_axis_mut(w.into(), face.side().node(shape[w.index()]))
                .assign(&faces.face(face));
        }
        Ok(())
    }
}
