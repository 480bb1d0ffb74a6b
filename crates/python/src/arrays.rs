//! NumPy arrays that other threads read in place.

use numpy::{IntoPyArray, PyArray, PyArrayMethods, PyUntypedArrayMethods};
use potbox::ndarray::{Array, ArrayView, Dimension, Ix3, RawArrayView};
use potbox::{FieldView, Grid};
use potbox_jobs::failure::Result;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::work::Loan;

/// A float64 array of any strides. The call that lent it does not return while a job holds it.
pub struct Lent<D: Dimension> {
    view: RawArrayView<f64, D>,
    _owner: Py<PyArray<f64, D>>,
    _loan: Loan,
}

// SAFETY: the pointer is only read through, and `_owner` keeps its memory alive on any thread.
unsafe impl<D: Dimension> Send for Lent<D> {}

pub type Components = [Lent<Ix3>; 3];

impl<D: Dimension> Lent<D> {
    pub fn view(&self) -> ArrayView<'_, f64, D> {
        // SAFETY: the memory is aligned and alive. As with NumPy's own functions that release the GIL, the caller
        // must not write to an array while a call reads it.
        unsafe { self.view.clone().deref_into_view() }
    }

    /// A copy in C order. Lack of memory is an error here, where `to_owned` would abort the interpreter.
    pub fn copy(&self) -> Result<Array<f64, D>> {
        let mut copy = potbox::grid::memory::zeros(self.view().raw_dim())?;
        copy.assign(&self.view());
        Ok(copy)
    }
}

impl<'py, D: Dimension + 'static> FromPyObject<'_, 'py> for Lent<D> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array = object.cast::<PyArray<f64, D>>()?.to_owned();
        if !array.is_aligned() {
            return Err(PyValueError::new_err("the array is not aligned in memory; give a copy of it"));
        }
        Ok(Self { view: array.as_raw_array(), _owner: array.unbind(), _loan: Loan::new() })
    }
}

/// Checks the shapes and the values, on the current pool.
pub fn field_view<'a>(grid: &Grid, components: &'a Components) -> Result<FieldView<'a>> {
    Ok(FieldView::from_components(grid, components.each_ref().map(Lent::view))?)
}

/// Hands the array's memory to NumPy.
pub fn give<D: Dimension>(py: Python<'_>, array: Array<f64, D>) -> Py<PyAny> {
    array.into_pyarray(py).into_any().unbind()
}
