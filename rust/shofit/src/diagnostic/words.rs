//! Numbers and lists as they stand in a sentence.

/// A frequency with a prefix and five digits.
pub(crate) fn hertz(f: f64) -> String {
    let (scale, unit) = match f {
        1e6.. => (1e6, "MHz"),
        1e3.. => (1e3, "kHz"),
        _ => (1.0, "Hz"),
    };
    let decimals = (4.0 - (f / scale).log10().floor()).clamp(0.0, 8.0) as usize;
    format!("{:.decimals$} {unit}", f / scale)
}

pub(crate) fn percent(fraction: f64) -> String {
    if fraction < 10.0 { format!("{:.0} %", 100.0 * fraction) } else { "over 1000 %".into() }
}

/// How to ask for the peak at `f` Hz, in Python and at the command line.
pub(super) fn point_at(f: f64) -> String {
    format!("give p0={{\"f0\": {f:.0}}} or --p0 f0={f:.0}")
}

/// As in "a, b and c".
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// A `clause` with a full stop, and with a capital unless it starts with a symbol such as k or f0.
pub(crate) fn sentence(clause: &str) -> String {
    let first = clause.split(' ').next().unwrap_or_default();
    if first != "k" && first.bytes().all(|letter| letter.is_ascii_lowercase()) && !first.is_empty()
    {
        return format!("{}{}.", clause[..1].to_uppercase(), &clause[1..]);
    }
    format!("{clause}.")
}
