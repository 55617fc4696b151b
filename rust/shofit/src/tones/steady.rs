//! The steady sines behind the tones of a record that was disturbed.

use num_complex::Complex64;

use super::cleaned::Cleaned;
use super::comb::Comb;
use super::cut::Removed;
use super::far_field::FarField;
use super::level::local_level;
use crate::error::Result;
use crate::fit::Points;
use crate::memory;
use crate::run::Run;
use crate::spectrum::Spectrum;

/// A dropout gives a tone sidebands that are this many times weaker or more, and that fall with the
/// square of their distance in points over this.
const SIDEBAND: f64 = 3.0;
const SIDEBAND_REACH: f64 = 10.0;

/// One sine for each of the `tones` of `spectrum`, whether it seemed to drift or not, and none for
/// their sidebands; and one for each further tooth of a comb that they form. Returns their complex
/// values at the points of `raw`, if there are any.
pub(crate) fn steady_tones(
    spectrum: &Spectrum,
    mut tones: Vec<Removed>,
    raw: &Spectrum,
    run: &Run<'_>,
) -> Result<Option<Vec<Complex64>>> {
    let Some(phase) = raw.phase.as_ref().filter(|_| !tones.is_empty()) else { return Ok(None) };
    let mut data = Cleaned::new(Points::new(spectrum.part((0.0, f64::INFINITY))?, run)?);
    tones.sort_by(|a, b| b.power.total_cmp(&a.power));
    for (n, tone) in tones.iter().enumerate() {
        let dwarfs = |other: &Removed| {
            other.power
                > tone.power
                    * (SIDEBAND + (other.position - tone.position).powi(2) / SIDEBAND_REACH)
        };
        let top = data.points.tallest(data.points.around(tone.position, 2.0));
        if let Some(k) = top.filter(|_| {
            !tones[..n].iter().take_while(|other| other.power > SIDEBAND * tone.power).any(dwarfs)
        }) {
            let level = local_level(&data.points, k as f64, 1.0);
            data.remove(k, &level);
        }
    }
    // The teeth of a comb that are too faint to be found add up to pulses, which look like knocks.
    for position in data.comb().iter().flat_map(Comb::missing) {
        let level = local_level(&data.points, position, 1.0);
        data.remove_named(position, &level);
    }
    data.settle();
    let everywhere = data.points.usable.clone();
    data.refine(&everywhere, None);

    let mut values = memory::zeroed(raw.psd.len())?;
    let seen = data.sinusoids.iter().map(|s| s.seen_from(raw.first, spectrum.first, phase.samples));
    FarField::sum(seen, &mut values);
    Ok(Some(values))
}
