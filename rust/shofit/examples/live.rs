//! The core of an instrument tool: blocks of counts arrive, and k, f0 and Q update as they do.
//!
//! `cargo run --release --example live` simulates the converter. With the argument `-`, it reads
//! little-endian 16-bit counts from standard input.

use std::io::{self, Cursor, Read};

use shofit::{Options, Parameter, Sho, StreamingPeriodogram, fit_psd, simulate};

const FS: f64 = 1e6;
const BAND: (f64, f64) = (10e3, 57e3);
const SEGMENT: u64 = 50_000;
const METRES_PER_COUNT: f64 = 1e-13;

/// Samples in one transfer from the converter.
const BLOCK: usize = 5000;

/// Samples between two updates of the display.
const UPDATE: u64 = 500_000;

fn simulated_converter() -> shofit::Result<impl Read> {
    let lever = Sho::new(0.172, 33_533.0, 100.0).with_white(3.8e-26);
    let x = simulate(&lever, 5_000_000, FS, &[(30_000.0, 2e-11)], 1)?;
    let counts = x.iter().map(|x| (x / METRES_PER_COUNT).round() as i16);
    Ok(Cursor::new(counts.flat_map(i16::to_le_bytes).collect::<Vec<u8>>()))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut converter: Box<dyn Read> = match std::env::args().nth(1).as_deref() {
        Some("-") => Box::new(io::stdin()),
        _ => Box::new(simulated_converter()?),
    };
    let mut stream = StreamingPeriodogram::segmented(FS, BAND, SEGMENT)?;
    let options = Options::default().with_sensitivity(Some(METRES_PER_COUNT));
    let (mut bytes, mut block) = ([[0; 2]; BLOCK], [0; BLOCK]);
    loop {
        match converter.read_exact(bytes.as_flattened_mut()) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(()),
            other => other?,
        }
        for (count, bytes) in block.iter_mut().zip(bytes) {
            *count = i16::from_le_bytes(bytes);
        }
        stream.push(&block)?;
        if !stream.samples().is_multiple_of(UPDATE) {
            continue;
        }
        let fit = fit_psd(&stream.spectrum()?, &options)?;
        let seconds = stream.samples() as f64 / FS;
        if !fit.success {
            println!("{seconds:4.1} s  {}", fit.message);
            continue;
        }
        let [k, f0, q] = [Parameter::K, Parameter::F0, Parameter::Q].map(|p| fit.stderr(p));
        println!(
            "{seconds:4.1} s  k {:.6} +/- {k:.6} N/m  f0 {:.2} +/- {f0:.2} Hz  Q {:.3} +/- {q:.3}",
            fit.k, fit.f0, fit.q
        );
        for warning in &fit.warnings {
            println!("        warning: {warning}");
        }
    }
}
