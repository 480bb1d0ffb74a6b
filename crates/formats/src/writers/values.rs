//! Streaming arrays of any strides to a file as float64 or int32, a slab at a time.

use std::io::{self, Write};

use ndarray::{Array4, ArrayView3, Axis, s};

use crate::tiles;

const SLAB_BYTES: usize = 16 << 20;
/// Short enough to stay in the cache between the checksum and the write.
const RUN_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

/// Writes arrays of one shape in C order, with their values interleaved if there are several.
pub(super) fn write(
    out: &mut dyn Write,
    arrays: &[ArrayView3<f64>],
    is_whole: bool,
    order: ByteOrder,
) -> io::Result<()> {
    if is_whole {
        return write_whole(out, arrays[0], order);
    }
    let swapped = (order == ByteOrder::Big) != cfg!(target_endian = "big");
    let mut put =
        |values: &[f64]| bytemuck::cast_slice(values).chunks(RUN_BYTES).try_for_each(|run| out.write_all(run));
    if let ([array], false) = (arrays, swapped)
        && let Some(values) = array.as_slice()
    {
        return put(values);
    }
    let (planes, rows, columns) = arrays[0].dim();
    let depth = (SLAB_BYTES / (8 * rows * columns * arrays.len())).clamp(1, planes);
    let mut buffer = Array4::zeros([depth, rows, columns, arrays.len()]);
    for start in (0..planes).step_by(depth) {
        let end = planes.min(start + depth);
        let mut slab = buffer.slice_mut(s![..end - start, .., .., ..]);
        for (array, target) in arrays.iter().zip(slab.axis_chunks_iter_mut(Axis(3), 1)) {
            tiles::copy(array.slice(s![start..end, .., ..]).insert_axis(Axis(3)), target);
        }
        if swapped {
            slab.par_mapv_inplace(|value| f64::from_bits(value.to_bits().swap_bytes()));
        }
        put(slab.as_slice().expect("whole planes are contiguous"))?;
    }
    Ok(())
}

fn write_whole(out: &mut dyn Write, array: ArrayView3<f64>, order: ByteOrder) -> io::Result<()> {
    let bytes = if order == ByteOrder::Big { i32::to_be_bytes } else { i32::to_le_bytes };
    out.write_all(&Vec::from_iter(array.iter().flat_map(|&value| bytes(value as i32))))
}

/// Numbers in a row, as [`write()`] takes them.
pub(super) fn row(values: &[f64]) -> ArrayView3<'_, f64> {
    ndarray::aview1(values).insert_axis(Axis(0)).insert_axis(Axis(0))
}
