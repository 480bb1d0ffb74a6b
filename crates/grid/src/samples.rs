//! Fields that simulations keep at the centres or on the faces of their cells.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use ndarray::{Array1, Array3, ArrayView3, s};

use crate::recentre::{self, Place};
use crate::{Axis, Error, Face, Field, FieldView, Grid, Quadrature};

/// Where a field's values sit on its grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Centring {
    /// `nodes`: values on the nodes.
    #[default]
    Nodes,
    /// `cells`: values at the centres of the cells between the nodes.
    Cells,
    /// `cell-means`: means over those cells.
    CellMeans,
    /// `faces`: each component's mean over the faces of the cells that are normal to it.
    Faces,
    /// `face-averages`: in each cell, the mean of those on its two faces, as constrained-transport codes write it.
    FaceAverages,
}

impl Centring {
    /// Every centring, the default first.
    pub fn all() -> impl Iterator<Item = Centring> {
        [Self::Nodes, Self::Cells, Self::CellMeans, Self::Faces, Self::FaceAverages].into_iter()
    }

    /// The shape of one component's values on a grid whose nodes are the corners of the cells.
    pub fn shape(self, grid: &Grid, component: Axis) -> [usize; 3] {
        Axis::ALL.map(|axis| grid.shape()[axis.index()] - usize::from(self.place(component, axis) != Place::Node))
    }

    fn place(self, component: Axis, along: Axis) -> Place {
        match self {
            Self::Nodes => Place::Node,
            Self::Faces if component == along => Place::Node,
            Self::FaceAverages if component == along => Place::BothEnds,
            Self::Cells => Place::Centre,
            Self::CellMeans | Self::Faces | Self::FaceAverages => Place::Mean,
        }
    }
}

impl fmt::Display for Centring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["nodes", "cells", "cell-means", "faces", "face-averages"][*self as usize])
    }
}

impl FromStr for Centring {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let named = |centring: &Self| centring.to_string().eq_ignore_ascii_case(&name.trim().replace('_', "-"));
        Self::all().find(named).ok_or_else(|| Error::UnknownCentring { name: name.into() })
    }
}

/// A field as a simulation keeps it. The nodes of its grid are the corners of the cells, so the box runs to their
/// outer edges.
#[derive(Debug, Clone, PartialEq)]
pub struct Samples {
    grid: Grid,
    centring: Centring,
    components: [Array3<f64>; 3],
}

impl Samples {
    /// Takes Bx, By and Bz, of the shapes that [`Centring::shape`] gives. Every value must be finite.
    pub fn new(grid: &Grid, centring: Centring, components: [Array3<f64>; 3]) -> Result<Self, Error> {
        for ((axis, name), values) in Axis::ALL.into_iter().zip(["Bx", "By", "Bz"]).zip(&components) {
            Error::check_shape(name, &centring.shape(grid, axis), values.shape())?;
            Error::check_values(name, values.view())?;
        }
        Ok(Self { grid: *grid, centring, components })
    }

    /// The samples of a field that is given on the nodes.
    pub fn of(field: FieldView, centring: Centring) -> Result<Self, Error> {
        let grid = field.grid();
        let component = |component: Axis| {
            let places = Axis::ALL.map(|along| centring.place(component, along));
            recentre::from_nodes(grid, field.components()[component.index()], places)
        };
        Ok(Self { grid: *grid, centring, components: [component(Axis::X)?, component(Axis::Y)?, component(Axis::Z)?] })
    }

    /// The same values on a [periodic grid](Grid::with_periodic). Those on the nodes must have the repeated plane.
    pub fn with_periodic(self, periodic: [bool; 3]) -> Result<Self, Error> {
        Ok(Self { grid: self.grid.with_periodic(periodic)?, ..self })
    }

    /// The grid of the cells' corners.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Where the values sit.
    pub fn centring(&self) -> Centring {
        self.centring
    }

    /// Bx, By and Bz.
    pub fn components(&self) -> [ArrayView3<'_, f64>; 3] {
        self.components.each_ref().map(|values| values.view())
    }

    /// Gives up Bx, By and Bz.
    pub fn into_components(self) -> [Array3<f64>; 3] {
        self.components
    }

    /// The part whose cells lie in `ranges`. For values on the nodes they count nodes.
    pub fn crop(&self, ranges: &[Range<usize>; 3]) -> Result<Self, Error> {
        let grid = self.grid.crop_cells(ranges, self.centring != Centring::Nodes)?;
        let [x, y, z] = ranges.each_ref().map(|range| range.start);
        let components = Axis::ALL.map(|axis| {
            let [nx, ny, nz] = self.centring.shape(&grid, axis);
            self.components[axis.index()].slice(s![x..x + nx, y..y + ny, z..z + nz]).to_owned()
        });
        Ok(Self { grid, centring: self.centring, components })
    }

    /// The field on the nodes, and an estimate of its RMS error as a share of the RMS field.
    ///
    /// The degree of the polynomials is chosen from the data for each plane, so shocks do not ring. For means over
    /// faces, each face of the box keeps its flux to rounding, as the default [`Quadrature`] measures it.
    pub fn to_nodes(&self) -> Result<(Field, f64), Error> {
        let mut field = Field::zeros(&self.grid)?;
        let mut squared_error = 0.0;
        for (component, nodes) in Axis::ALL.into_iter().zip(field.components_mut()) {
            let places = Axis::ALL.map(|along| self.centring.place(component, along));
            squared_error += recentre::to_nodes(&self.grid, self.components[component.index()].view(), places, nodes);
        }
        if self.centring == Centring::Faces {
            self.restore_fluxes(&mut field)?;
        }
        let squared_field: f64 =
            field.view().components().into_iter().map(|values| recentre::mean_square(&self.grid, values)).sum();
        Ok((field, if squared_error == 0.0 { 0.0 } else { (squared_error / squared_field).sqrt() }))
    }

    /// The samples of another field that has this one's normal component on the faces of the box, apart from its net
    /// flux. Means over those faces are carried over, less that net flux, and not interpolated.
    pub fn replaced_by(&self, field: FieldView) -> Result<Self, Error> {
        self.grid.check_matches(field.grid())?;
        Ok(self.with_own_faces(Self::of(field, self.centring)?))
    }

    /// These samples, plus those of a change that is given on the nodes and only removes the net flux from the faces
    /// of the box. Detail that the nodes cannot hold is kept.
    pub fn changed_by(&self, change: FieldView) -> Result<Self, Error> {
        self.grid.check_matches(change.grid())?;
        let mut changed = Self::of(change, self.centring)?;
        changed.components.iter_mut().zip(&self.components).for_each(|(change, values)| *change += values);
        Ok(self.with_own_faces(changed))
    }

    fn with_own_faces(&self, mut other: Self) -> Self {
        if self.centring != Centring::Faces {
            return other;
        }
        let net: f64 = self.grid.faces().map(|face| face.side().outward() * self.flux(face, |b| b)).sum();
        let unsigned: f64 = self.grid.faces().map(|face| self.flux(face, f64::abs)).sum();
        let imbalance = if net == 0.0 { 0.0 } else { net / unsigned };
        for face in self.grid.faces() {
            let (w, node) = self.plane_of(face);
            let own = self.components[w.index()].index_axis(w.into(), node);
            let balanced = own.mapv(|value| value - face.side().outward() * imbalance * value.abs());
            other.components[w.index()].index_axis_mut(w.into(), node).assign(&balanced);
        }
        other
    }

    /// Spreads what interpolation added to each face's flux in proportion to |B·n|.
    fn restore_fluxes(&self, field: &mut Field) -> Result<(), Error> {
        let quadrature = Quadrature::new(&self.grid, Quadrature::DEFAULT_DEGREE);
        let mut components = field.components_mut();
        for face in self.grid.faces() {
            let (w, node) = self.plane_of(face);
            let mut values = components[w.index()].index_axis_mut(w.into(), node);
            let excess = quadrature.plane(w, values.view())? - self.flux(face, |b| b);
            let unsigned = quadrature.plane(w, values.abs().view())?;
            if unsigned > 0.0 {
                values.mapv_inplace(|value| value - excess / unsigned * value.abs());
            }
        }
        Ok(())
    }

    /// The sum over one face of the box of each cell's area times a function of its mean.
    fn flux(&self, face: Face, of_mean: fn(f64) -> f64) -> f64 {
        let (w, node) = self.plane_of(face);
        let [u, v] = w.others().map(|axis| Array1::from(self.grid.widths(axis)));
        let means = self.components[w.index()].index_axis(w.into(), node);
        means.rows().into_iter().zip(u).map(|(row, width)| width * row.mapv(of_mean).dot(&v)).sum()
    }

    fn plane_of(&self, face: Face) -> (Axis, usize) {
        (face.axis(), face.side().node(self.grid.shape()[face.axis().index()]))
    }
}
