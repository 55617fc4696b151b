"""From samples or a spectrum to results, through the crate."""
