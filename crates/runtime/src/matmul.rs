//! Matrix products by faer, under the cap on the instruction set.

use faer::linalg::matmul::matmul;
use faer::traits::RealField;
use faer::{Accum, MatMut, MatRef, Par};

/// Writes or adds `left` times `right`, on this thread.
pub fn double(product: MatMut<f64>, accumulate: Accum, left: MatRef<f64>, right: MatRef<f64>) {
    multiply(product, accumulate, left, right, 1.0);
}

/// The same in single precision.
pub fn single(product: MatMut<f32>, accumulate: Accum, left: MatRef<f32>, right: MatRef<f32>) {
    multiply(product, accumulate, left, right, 1.0);
}

/// `T` is `f32` or `f64`.
fn multiply<T: RealField>(product: MatMut<T>, accumulate: Accum, left: MatRef<T>, right: MatRef<T>, one: T) {
    // faer would pick AVX-512 wherever it exists, so under the cap its AVX2 kernel is called by name.
    #[cfg(target_arch = "x86_64")]
    if crate::simd::is_capped_at_avx2() && left.ncols() > 0 {
        use private_gemm_x86::{DType, DstKind, IType, InstrSet};
        use std::ptr::null;
        assert!((left.nrows(), right.ncols(), left.ncols()) == (product.nrows(), product.ncols(), right.nrows()));
        let kind = if size_of::<T>() == size_of::<f32>() { DType::F32 } else { DType::F64 };
        let accumulate =
            if accumulate == Accum::Add { private_gemm_x86::Accum::Add } else { private_gemm_x86::Accum::Replace };
        // SAFETY: the processor has AVX2 and FMA, the shapes agree, and each pointer comes with its own matrix's strides.
        #[rustfmt::skip]
        return unsafe {
            private_gemm_x86::gemm(
                kind, IType::U64, InstrSet::Avx256, product.nrows(), product.ncols(), left.ncols(),
                product.as_ptr_mut().cast(), product.row_stride(), product.col_stride(), null(), null(), DstKind::Full, accumulate,
                left.as_ptr().cast(), left.row_stride(), left.col_stride(), false, null(), 0,
                right.as_ptr().cast(), right.row_stride(), right.col_stride(), false, (&raw const one).cast(), 1,
            )
        };
    }
    matmul(product, accumulate, left, right, one, Par::Seq);
}
