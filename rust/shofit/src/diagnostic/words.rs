//! Numbers as they stand in a sentence.

/// A frequency with a prefix and five digits.
pub(super) fn hertz(f: f64) -> String {
    let (scale, unit) = match f {
        1e6.. => (1e6, "MHz"),
        1e3.. => (1e3, "kHz"),
        _ => (1.0, "Hz"),
    };
    let decimals = (4.0 - (f / scale).log10().floor()).clamp(0.0, 8.0) as usize;
    format!("{:.decimals$} {unit}", f / scale)
}

pub(super) fn percent(fraction: f64) -> String {
    if fraction < 10.0 { format!("{:.0} %", 100.0 * fraction) } else { "over 1000 %".into() }
}

/// How to ask for the peak at `f` Hz, in Python and at the command line.
pub(super) fn point_at(f: f64) -> String {
    format!("give p0={{\"f0\": {f:.0}}} or --p0 f0={f:.0}")
}
