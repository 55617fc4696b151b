//! Between rows that lie far apart in memory and columns that lie together.
//!
//! Rows a power of two apart evict each other from the cache, so values move in square tiles, and
//! each line of the cache is used up at one visit.

use std::ops::Range;

use num_complex::Complex;
use rustfft::num_traits::Zero;

use super::real::Real;
use super::simd::prefetch;

/// The side of a tile. So many complex singles fill a line of the cache.
const TILE: usize = 8;

/// The rows lie too far apart for the processor to see them coming.
#[inline(always)]
fn request<T: Real>(values: &[Complex<T>]) {
    bytemuck::cast_slice::<_, u8>(values).iter().step_by(64).for_each(prefetch);
}

/// Hands `write` each column of the tile whose lines are `line(i)`, with its number.
#[inline(always)]
fn transpose<'a, T: Real>(
    line: impl Fn(usize) -> &'a [Complex<T>],
    mut write: impl FnMut(usize, &[Complex<T>]),
) {
    let mut lines = [&[][..]; TILE];
    for (i, pairs) in lines.iter_mut().enumerate() {
        *pairs = line(i)[..TILE].as_chunks::<2>().0;
    }
    for j in 0..TILE / 2 {
        let mut columns = [[[Complex::zero(); 2]; TILE / 2]; 2];
        for (i, [upper, lower]) in lines.as_chunks::<2>().0.iter().enumerate() {
            [columns[0][i], columns[1][i]] = T::transposed([upper[j], lower[j]]);
        }
        write(2 * j, columns[0].as_flattened());
        write(2 * j + 1, columns[1].as_flattened());
    }
}

/// The places of a block of this size that no whole tile covers.
fn edges(height: usize, width: usize) -> impl Iterator<Item = (usize, usize)> {
    let (rows, columns) = (height / TILE * TILE, width / TILE * TILE);
    let right = (columns..width).flat_map(move |c| (0..rows).map(move |r| (r, c)));
    right.chain((rows..height).flat_map(move |r| (0..width).map(move |c| (r, c))))
}

/// Fills `columns`, one after another, from `height` rows.
#[inline(always)]
pub(super) fn to_columns<'a, T: Real>(
    height: usize,
    row: impl Fn(usize) -> &'a [Complex<T>],
    columns: &mut [Complex<T>],
) {
    let width = columns.len() / height;
    for r in (0..height / TILE).map(|n| n * TILE) {
        for ahead in r + TILE..height.min(r + 2 * TILE) {
            request(&row(ahead)[..width]);
        }
        let rows: [&[Complex<T>]; TILE] = std::array::from_fn(|i| row(r + i));
        for (n, columns) in columns.chunks_exact_mut(TILE * height).enumerate() {
            transpose(
                |i| &rows[i][n * TILE..],
                |j, column| columns[j * height + r..][..TILE].copy_from_slice(column),
            );
        }
    }
    edges(height, width).for_each(|(r, c)| columns[c * height + r] = row(r)[c]);
}

/// Writes `columns` back into this `span` of the `rows`.
#[inline(always)]
pub(super) fn to_rows<T: Real>(
    columns: &[Complex<T>],
    rows: &mut [&mut [Complex<T>]],
    span: Range<usize>,
) {
    let height = rows.len();
    for r in (0..height / TILE).map(|n| n * TILE) {
        rows[r + TILE..].iter().take(TILE).for_each(|ahead| request(&ahead[span.clone()]));
        for (n, columns) in columns.chunks_exact(TILE * height).enumerate() {
            transpose(
                |j| &columns[j * height + r..],
                |i, row| rows[r + i][span.start + n * TILE..][..TILE].copy_from_slice(row),
            );
        }
    }
    edges(height, span.len()).for_each(|(r, c)| rows[r][span.start + c] = columns[c * height + r]);
}
