"""Backslash escapes."""

import pytest

from backchain.cli import option_values
from backchain.errors import UsageError
from backchain.terms.escapes import EscapeError, unescape_iri, unescape_local_name, unescape_string


@pytest.mark.parametrize("lenient", [False, True])
@pytest.mark.parametrize("unescape", [unescape_string, unescape_iri])
@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (r"a\u00e9\U0001F600\u0000", "aé\U0001f600\0"),
        (r"\uD83D\uDE00\ud83d\ude00", "\U0001f600\U0001f600"),
        (r"\U0000DBFF\U0000DFFF", "\U0010ffff"),
        (r"\u005Cn\u005Cu0041", r"\n\u0041"),
    ],
)
def test_code_points(unescape, lenient, text, meant):
    assert unescape(text, lenient=lenient) == meant


def test_letters_in_strings():
    assert unescape_string(r"\t\b\n\r\f\"\'\\u0041") == "\t\b\n\r\f\"'\\u0041"


def test_local_names():
    assert unescape_local_name(r"a\.b\~\%%20") == "a.b~%%20"


@pytest.mark.parametrize(
    ("unescape", "text", "escape", "offset"),
    [
        (unescape_string, r"a\n\d", r"\d", 3),
        (unescape_string, r"\a", r"\a", 0),
        (unescape_string, "ab\\", "\\", 2),
        (unescape_string, r"\u00ZZ", r"\u", 0),
        (unescape_string, r"x\uD83Dy", r"\uD83D", 1),
        (unescape_string, r"\uDE00\uD83D", r"\uDE00", 0),
        (unescape_string, r"\U00110000", r"\U00110000", 0),
        (unescape_iri, r"a\n", r"\n", 1),
        (unescape_local_name, r"a\u0041", r"\u0041", 1),
    ],
)
def test_an_error_has_the_escape_and_its_offset(unescape, text, escape, offset):
    with pytest.raises(EscapeError) as caught:
        unescape(text)
    assert caught.value.offset == offset
    assert str(caught.value).startswith(f"{escape} is not a valid escape")


def test_what_lenience_takes():
    assert unescape_string(r"\a\v\uD800", lenient=True) == "\a\v\ud800"
    assert unescape_iri(r"C:\dir\u00ZZ\uD800", lenient=True) == "C:\\dir\\u00ZZ\ud800"
    with pytest.raises(EscapeError):
        unescape_string(r"\d", lenient=True)
    with pytest.raises(EscapeError, match="not a character"):
        unescape_iri(r"\U00110000", lenient=True)


def test_an_option_reads_an_iri_as_a_file_does():
    known = {"ex": "x:"}
    for text in r"<x:\u00e9,>", r"ex:é\,", "x:é,":
        assert str(option_values.iri(text, known)) == "x:é,"
    with pytest.raises(UsageError, match="not a valid escape"):
        option_values.iri(r"ex:a\b", known)
