//! The plain rows of a table of text, as numbers. Python deals with the odd ones.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

/// The decimal marks in use.
#[derive(Clone, Copy)]
struct Marks {
    point: bool,
    comma: bool,
}

/// As `str::split`, which takes several times as long over short cells.
fn split(line: &str, delimiter: u8) -> impl Iterator<Item = &str> {
    let mut start = 0;
    line.as_bytes().split(move |&byte| byte == delimiter).map(move |bytes| {
        let cell = line.get(start..start + bytes.len()).unwrap_or_default();
        start += bytes.len() + 1;
        cell
    })
}

/// NaN for an empty cell, and `None` for one that is neither empty nor a plain number.
fn number(cell: &str, marks: Marks, scratch: &mut String) -> Option<f64> {
    let cell = cell.trim_ascii();
    let mut cell = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell);
    if cell.is_empty() {
        return Some(f64::NAN);
    }
    if !marks.point && cell.contains('.') {
        return None;
    }
    if marks.comma
        && let Some((whole, fraction)) = cell.split_once(',')
    {
        scratch.clear();
        scratch.extend([whole, ".", fraction]);
        cell = scratch;
    }
    cell.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Fills `row` from the rising `columns` of `cells`, or gives up.
fn fill<'a>(
    mut cells: impl Iterator<Item = &'a str>,
    columns: &[usize],
    row: &mut [f64],
    mut parse: impl FnMut(&str) -> Option<f64>,
) -> Option<()> {
    let mut next = 0;
    for (&column, value) in columns.iter().zip(row) {
        // A quoted cell may hold the delimiter.
        let skipped = column.checked_sub(next)?;
        if cells.by_ref().take(skipped).any(|cell| cell.matches('"').count() % 2 == 1) {
            return None;
        }
        (*value, next) = (parse(cells.next().unwrap_or(""))?, column + 1);
    }
    Some(())
}

/// A row of `columns` for each line of `text`, and the indices of the lines that are odd.
/// `marks` are the decimal marks in use; without a `delimiter`, which is ASCII, white space divides the cells.
#[pyfunction]
pub fn parse_rows<'py>(
    py: Python<'py>,
    text: &str,
    delimiter: Option<char>,
    marks: &str,
    columns: Vec<usize>,
) -> (Bound<'py, PyArray1<f64>>, Vec<usize>) {
    let (mut values, mut odd, mut scratch) = (Vec::new(), Vec::new(), String::new());
    let marks = Marks { point: marks.contains('.'), comma: marks.contains(',') };
    py.detach(|| {
        for (i, line) in text.split_terminator('\n').enumerate() {
            values.resize(values.len() + columns.len(), f64::NAN);
            let row = &mut values[i * columns.len()..];
            let parse = |cell: &str| number(cell, marks, &mut scratch);
            let filled = match delimiter {
                _ if line.trim_ascii_start().starts_with(['#', '%', '/', '!']) => None,
                Some(delimiter) => fill(split(line, delimiter as u8), &columns, row, parse),
                None => fill(line.split_ascii_whitespace(), &columns, row, parse),
            };
            odd.extend(filled.is_none().then_some(i));
        }
    });
    (values.into_pyarray(py), odd)
}
