"""Any text gives a value or a plain refusal. `benches/fuzz.py` runs the same for longer."""

import numpy as np
import pytest

import fuzz
from chance import rng
from shofit import _core


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_mutations_of_ordinary_input(target):
    run, samples = fuzz.TARGETS[target]
    chance = rng()
    assert all(run(sample) for sample in samples)
    understood = [run(fuzz.mutated(samples, chance)) for _ in range(600)]
    assert 0 < sum(understood) < len(understood)


@pytest.mark.parametrize("delimiter", [",", "\t", ";", None])
def test_the_extension_reads_numbers_as_python_does(delimiter):
    chance = rng()
    numbers = chance.normal(size=(500, 3)) * 10.0 ** chance.integers(-300, 300, (500, 3))
    styles = chance.choice(["{!r}", "{:.3e}", "{:+.20E}", " {:.6g} ", '"{:g}"'], (500, 3))
    cells = [
        list(map(str.format, *row)) for row in zip(styles.tolist(), numbers.tolist(), strict=True)
    ]
    text = "\r\n".join((delimiter or " ").join(row) for row in cells).encode()
    values, odd, has_gaps = _core.parse_rows(text, delimiter, ".", [0, 2])
    expected = [[float(row[column].strip('"')) for row in cells] for column in (0, 2)]
    assert (odd, has_gaps) == ([], False)
    np.testing.assert_array_equal(values, np.ravel(expected))
