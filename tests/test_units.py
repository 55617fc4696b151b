import pytest

from shofit._common import quantities


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *[
            (text, "frequency", 2.5e6)
            for text in ("2.5MHz", "2,5 mhz", "2500 kHz", "2.5e6", "2.5 MS/s", "2,500,000", "2.5M")
        ],
        ("5mHz", "frequency", 5e-3),
        *[
            (text, "temperature", 298.15)
            for text in ("25C", "25.0 ℃", "25 Â°C", "25 degC", "298.15K", "298.15", "77F")
        ],
        ("-5c", "temperature", 268.15),
        ("4K", "temperature", 4),
        *[
            (text, "sensitivity", 11.04e-9)
            for text in ("11.04nm/V", "11.04 NM/V", "11.04pm/mV", "1.104×10⁻⁸ m/V")
        ],
        *[(text, "length", 225e-6) for text in ("225um", "225 µm", "225 μm", "0.225mm", "225e-6")],
        ("45.9 mN/m", "stiffness", 0.0459),
        ("45.9 pN/nm", "stiffness", 0.0459),
        ("890.0 µPa·s", "viscosity", 890e-6),
    ],
)
def test_quantities(text, kind, value):
    assert quantities.quantity("it", text, kind) == pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("25", "temperature"),
        ("225", "length"),
        ("2,500MHz", "frequency"),
        ("5kg", "frequency"),
        ("1.2.3", "number"),
        ("", "time"),
        ("1e999", "time"),
    ],
)
def test_unclear_quantities_are_refused(text, kind):
    with pytest.raises(ValueError, match="such as"):
        quantities.quantity("it", text, kind)


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (
            ["nm^2/Hz", "nm²/Hz", "NM2/HZ", "nm**2 / Hz", "nm^2 Hz^-1", "(nm)^2/Hz", "nm2_per_hz"],
            ("m", 1e-9, True, True),
        ),
        (
            [
                "pm/√Hz",
                "pm/sqrt(Hz)",
                "pm/rtHz",
                "pm/Hz^0.5",
                "pm/Hz^(1/2)",
                "pm/?Hz",
                "PM/SQRT(HZ)",
            ],
            ("m", 1e-12, False, True),
        ),
        (["V²/Hz", "VÂ²/Hz", "Vrms^2/Hz", "Volts^2/Hertz"], ("V", 1, True, True)),
        (["mV", "MV", "millivolts"], ("V", 1e-3, False, False)),
        (["counts", "a.u."], (None, 1, False, False)),
        (["mm/s", "mm s^-1"], ("m/s", 1e-3, False, False)),
        (["m/Hz", "m/s^2", "12", "furlong", "", "m^2/√Hz"], None),
    ],
)
def test_data_units(texts, expected):
    expected = expected and quantities.DataUnit(*expected)
    assert [quantities.data_unit(text) for text in texts] == [expected] * len(texts)
