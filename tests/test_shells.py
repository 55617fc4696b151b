"""A command that is shown reaches shofit word for word, in the shells themselves."""

import dataclasses
import json
import os
import shutil
import sys

import pytest

import shofit
from chance import rng
from common import FS
from consoles import IS_WINDOWS, typed, typed_in_powershell
from shofit._calibration.known_k import as_a_word, known_k
from shofit._common.shells import spellings
from shofit._results.plain import plain

PROGRAM = os.path.basename(sys.executable)

EVERYDAY = [
    *("R&D.tnd", "a\xa0b.npz", "測定\u3000１.npz", "pm/sqrt(Hz)", "run [1]", "5%", "2%", "µ"),
    *("tukey,0.25", "f0=70kHz", "225e-6", "007", "5kb", "--label=-a.b", "it's", "a^b", "@x", "#1"),
    *("~", "a;b", "a|b", "<a>", "{a}", "!a!", "C:\\data\\", "\\\\pc\\a", "–x", "‘a’"),
]
AWKWARD = [
    *('{"k": 0.2, "label": "a\\" & b"}', "$HOME", "\\\\pc\\c$", "`n", "%PATH%", "a%OS%b%OS%", ""),
    *("my data\\", "“a” b", '"', '2" && b'),
]


def drawn(count):
    letters = [*"aP \\\"'%$`&|^()<>;,@#=-.é\xa0"]
    return ["".join(rng(n).choice(letters, rng(n).integers(1, 9))) for n in range(count)]


@pytest.fixture
def echo(tmp_path):
    """The first words of a command that prints its others."""
    (tmp_path / "echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    return PROGRAM, "echo.py"


def arrived(output):
    return list(map(json.loads, output.splitlines()))


def lines():
    some = drawn(120)
    mild = [word for word in some if shells(word) == [""]]
    return [EVERYDAY, AWKWARD, mild, *(some[at : at + 20] for at in range(0, len(some), 20))]


def test_every_word_arrives_in_this_systems_shell(echo, tmp_path):
    due = lines() + ([] if IS_WINDOWS else [["a\nb", "\x1b[2J", "\udcff'\\", "\u202e"]])
    text = spellings(*((*echo, *words) for words in due))[0].text
    assert arrived(typed(text, tmp_path)) == due
    assert IS_WINDOWS or all(map(str.isprintable, text.split("\n")))


@pytest.mark.parametrize(
    ("program", "shell", "passing"),
    [
        ("powershell", "Windows PowerShell", "Legacy"),
        # This setting makes it hand words on as the older one does.
        ("pwsh", "Windows PowerShell", "Legacy"),
        ("pwsh", "PowerShell 7", "Windows"),
    ],
)
def test_every_word_arrives_in_powershell(echo, tmp_path, program, shell, passing):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    each = (dict(spellings((*echo, *words), is_windows=True)) for words in lines())
    text = "\n".join(own.get("") or own[shell] for own in each)
    text = f"$PSNativeCommandArgumentPassing = '{passing}'\n{text}"
    assert arrived(typed_in_powershell(program, text, tmp_path)) == lines()


def shells(*words):
    return [own.shell for own in spellings(("shofit", *words), is_windows=True)]


def test_windows_gets_several_spellings_only_where_its_shells_disagree():
    assert shells(*EVERYDAY) == [""]
    assert [len(shells(word)) for word in AWKWARD] == [3] * len(AWKWARD)
    assert shells(*["a-long-name.npz"] * 600) == ["PowerShell"]


def test_a_borrowed_k_is_one_word_for_every_shell_whatever_its_label(x):
    label = """2" 'a' $b `c` %OS% \\"\\"""
    stored = dict(known_k(dataclasses.replace(shofit.fit_sho(x, FS), label=label, file=label)))
    word = as_a_word(plain(stored))
    assert shells(word) == [""]
    assert known_k(word) == stored
    assert json.loads(as_a_word([label]).replace("'", '"')) == [label]


def test_half_a_letter_from_a_browser_can_be_spelt():
    (own,) = spellings(("shofit", "\ud800"), is_windows=False)
    assert own.text == r"shofit $'\355\240\200'"


def test_no_word_starts_a_second_command_on_windows():
    (own,) = spellings(("shofit", "a\r\ncalc"), is_windows=True)
    assert own.text == r"shofit a\r\ncalc"
