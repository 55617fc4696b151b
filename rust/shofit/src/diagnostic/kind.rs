//! How much a diagnostic matters.

/// What a [`Diagnostic`](crate::Diagnostic) means for the estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// It tells how the estimate was made, and is no reason to doubt it.
    Note,
    /// There is an estimate, and this is a reason to doubt it.
    Warning,
    /// This is why there is no estimate.
    Failure,
}
