//! The hydrodynamic functions of a long, thin, rectangular beam that bends (Sader, 1998) or twists.

use std::f64::consts::FRAC_PI_4;

use num_complex::Complex64;

/// The Reynolds numbers to which the rational functions below were fitted.
pub(crate) const REYNOLDS: (f64, f64) = (1e-6, 1e4);

// The rational functions of log10 Re that take a cylinder's hydrodynamic function to a blade's:
// numerator and denominator, by rising power.
const REAL: [&[f64]; 2] = [
    &[0.91324, -0.48274, 0.46842, -0.12886, 0.044_055, -0.003_511_7, 0.000_690_85],
    &[1.0, -0.56964, 0.48690, -0.13444, 0.045_155, -0.003_586_2, 0.000_690_85],
];
const IMAGINARY: [&[f64]; 2] = [
    &[-0.024_134, -0.029_256, 0.016_294, -0.000_109_61, 0.000_064_577, -0.000_044_510],
    &[1.0, -0.59702, 0.55182, -0.18357, 0.079_156, -0.014_369, 0.002_836_1],
];

/// K₁(z)/K₀(z) for z at -45°, from `eᶻ Kₙ(z) = ∫ exp(-z (cosh t - 1)) cosh(n t) dt` over t > 0.
/// The trapezoidal rule converges on that to rounding.
fn bessel_ratio(z: Complex64) -> Complex64 {
    const NEGLIGIBLE: f64 = 50.0;
    let step = 0.1 / z.norm().sqrt().max(1.0);
    let (mut k0, mut k1) = (Complex64::from(0.5), Complex64::from(0.5));
    let rises = (1..10_000).map(|i| 2.0 * (f64::from(i) * step / 2.0).sinh().powi(2));
    for rise in rises.take_while(|rise| z.re * rise < NEGLIGIBLE) {
        let term = (-z * rise).exp();
        k0 += term;
        k1 += term * (1.0 + rise);
    }
    k1 / k0
}

/// Γ, whose imaginary part is the damping.
pub(crate) fn hydrodynamic(reynolds: f64) -> Complex64 {
    let z = Complex64::from_polar(reynolds.sqrt(), -FRAC_PI_4);
    let tau = reynolds.log10();
    let cylinder = 1.0 + 4.0 * bessel_ratio(z) / z;
    Complex64::new(rational(REAL, tau), rational(IMAGINARY, tau)) * cylinder
}

// The rational function of log10 Re that takes the two asymptotes of the drag to a blade's:
// numerator and denominator, by rising power. It is recalled from Green et al. (2004).
const DRAG: [&[f64]; 2] = [
    &[0.82494, -0.67701, 0.41150, -0.16748, 0.04897, -0.01107, 0.00148],
    &[1.0, -0.72962, 0.40663, -0.16517, 0.04907, -0.01110, 0.00148],
];

fn rational(polynomials: [&[f64]; 2], x: f64) -> f64 {
    let [top, bottom] = polynomials.map(|terms| terms.iter().rfold(0.0, |sum, c| sum * x + c));
    top / bottom
}

/// At high Reynolds numbers the boundary layer adds this over √Re to both parts of the torsional
/// function.
const BOUNDARY_LAYER: f64 = 0.41;

/// The imaginary part of the torsional function.
pub(super) fn drag(reynolds: f64) -> f64 {
    (BOUNDARY_LAYER / reynolds.sqrt() + reynolds.recip()) * rational(DRAG, reynolds.log10())
}

/// Its real part, within 10 % from a Reynolds number of 0.1 up. Without viscosity it is 1/16.
pub(super) fn added_inertia(reynolds: f64) -> f64 {
    1.0 / 16.0 + BOUNDARY_LAYER / (reynolds.sqrt() + 0.45)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_torsional_function_is_that_of_the_flow_around_a_blade() {
        let solved = [
            (0.1, 0.653, 10.244),
            (1.0, 0.341, 1.1635),
            (10.0, 0.170, 0.17973),
            (100.0, 0.101, 0.04146),
        ];
        for (reynolds, real, imaginary) in solved {
            assert!((drag(reynolds) / imaginary - 1.0).abs() < 1.5e-3, "at {reynolds}");
            assert!((added_inertia(reynolds) / real - 1.0).abs() < 0.1, "at {reynolds}");
        }
    }
}
