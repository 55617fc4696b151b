//! The plain rows of a table of text, as numbers. Python deals with the odd ones.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::error::reserved;

#[derive(Clone, Copy)]
struct Dialect {
    /// `None` for any run of white space.
    delimiter: Option<u8>,
    /// The decimal marks in use.
    point: bool,
    comma: bool,
}

impl Dialect {
    fn is_blank(self, byte: u8) -> bool {
        matches!(byte, b' ' | b'\t' | b'\r') && Some(byte) != self.delimiter
    }

    fn trimmed(self, text: &[u8]) -> &[u8] {
        &text[text.iter().take_while(|&&byte| self.is_blank(byte)).count()..]
    }

    fn ends_cell(self, byte: u8) -> bool {
        byte == b'\n' || self.delimiter.map_or(self.is_blank(byte), |delimiter| byte == delimiter)
    }

    /// The cell that `text` starts with, and what follows it.
    fn cell(self, text: &[u8]) -> (&[u8], &[u8]) {
        text.split_at(text.iter().take_while(|&&byte| !self.ends_cell(byte)).count())
    }

    /// The number in the cell that `text` starts with, and what follows that cell. NaN for an
    /// empty one, and `None` for one that is neither empty nor a plain number.
    fn number(self, text: &[u8]) -> Option<(f64, &[u8])> {
        if self.point
            && let Ok((value, used)) = fast_float2::parse_partial::<f64, _>(text)
            && text.get(used).is_none_or(|&byte| self.ends_cell(byte))
        {
            return value.is_finite().then_some((value, &text[used..]));
        }
        let (cell, rest) = self.cell(text);
        let cell = cell.trim_ascii();
        let cell = cell.strip_prefix(b"\"").and_then(|c| c.strip_suffix(b"\"")).unwrap_or(cell);
        if cell.is_empty() {
            return Some((f64::NAN, rest));
        }
        let mut digits = [0; 64];
        let digits = digits.get_mut(..cell.len())?;
        for (digit, &byte) in digits.iter_mut().zip(cell) {
            *digit = match byte {
                b',' if self.comma => b'.',
                b'.' if !self.point => return None,
                other => other,
            };
        }
        fast_float2::parse(digits).ok().filter(|value: &f64| value.is_finite()).map(|v| (v, rest))
    }

    /// Fills `row` from the rising `columns` of the line that `text` starts with, and returns what
    /// follows the last of them. `None` if the line is odd.
    fn row<'a>(self, mut text: &'a [u8], columns: &[usize], row: &mut [f64]) -> Option<&'a [u8]> {
        if matches!(
            text.iter().find(|&&b| b != b' ' && b != b'\t'),
            Some(b'#' | b'%' | b'/' | b'!')
        ) {
            return None;
        }
        let mut at = 0;
        for (&column, value) in columns.iter().zip(row) {
            while at <= column {
                if at > 0 && text.first().is_some_and(|&byte| byte != b'\n') {
                    text = &text[1..];
                }
                text = self.trimmed(text);
                if at == column {
                    (*value, text) = self.number(text)?;
                } else {
                    let (cell, rest) = self.cell(text);
                    // A quoted cell may hold the delimiter.
                    text = memchr::memchr_iter(b'"', cell)
                        .count()
                        .is_multiple_of(2)
                        .then_some(rest)?;
                }
                at += 1;
            }
        }
        Some(text)
    }
}

/// The `columns` of `text` one after the other, each with a value for each line; the indices of
/// the odd lines, whose values are NaN; and whether any value is NaN.
///
/// `marks` are the decimal marks in use. Without a `delimiter`, which is ASCII, white space
/// divides the cells.
#[pyfunction]
pub fn parse_rows<'py>(
    py: Python<'py>,
    text: &[u8],
    delimiter: Option<char>,
    marks: &str,
    columns: Vec<usize>,
) -> PyResult<(Bound<'py, PyArray1<f64>>, Vec<usize>, bool)> {
    let delimiter = delimiter.map(|delimiter| delimiter as u8);
    let dialect = Dialect { delimiter, point: marks.contains('.'), comma: marks.contains(',') };
    let (values, odd, has_gaps) = py.detach(|| {
        let unended = usize::from(text.last().is_some_and(|&byte| byte != b'\n'));
        let lines = memchr::memchr_iter(b'\n', text).count() + unended;
        let mut values = reserved(lines * columns.len())?;
        values.resize(lines * columns.len(), f64::NAN);
        let (mut text, mut row) = (text, vec![0.0; columns.len()]);
        let (mut odd, mut has_gaps) = (Vec::new(), false);
        for line in 0..lines {
            if let Some(rest) = dialect.row(text, &columns, &mut row) {
                for (column, &value) in row.iter().enumerate() {
                    values[column * lines + line] = value;
                    has_gaps |= value.is_nan();
                }
                text = rest;
            } else {
                odd.push(line);
                has_gaps = true;
            }
            text = match text {
                [b'\n', rest @ ..] => rest,
                _ => memchr::memchr(b'\n', text).map_or(&[], |end| &text[end + 1..]),
            };
        }
        PyResult::Ok((values, odd, has_gaps))
    })?;
    Ok((values.into_pyarray(py), odd, has_gaps))
}
