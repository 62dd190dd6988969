"""Lexical and value spaces. The expected values follow XSD 1.1 Part 2."""

import struct
import sys
from decimal import Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import RDF, XSD, Literal, URIRef

from backchain.errors import UsageError
from backchain.xsd.recognized import SUPPORTED, Datatypes

ALL = Datatypes(SUPPORTED)
BY_NAME = {iri.fragment: iri for iri in SUPPORTED}

pytestmark = pytest.mark.filterwarnings("ignore:Parsing weird boolean")


def literal(lexical, name):
    return Literal(lexical, datatype=BY_NAME[name], normalize=False)


def value(lexical, name):
    found = ALL.value_of(literal(lexical, name))
    assert found is not None
    return found


def names(iris):
    return {iri.fragment for iri in iris}


LEXICAL_SPACES = {
    "boolean": (["true", "false", "0", "1"], ["True", "yes", "", " true", "01"]),
    "integer": (["-0", "+7", "007", "9" * 5000], ["", "1.0", "1_0", "٣", "3\n", "1e3", "+"]),
    "int": (["2147483647", "-2147483648"], [" 3 ", "2147483648", "-2147483649"]),
    "unsignedByte": (["255", "-0", "+1"], ["256", "-1"]),
    "unsignedLong": ([str(2**64 - 1)], [str(2**64)]),
    "positiveInteger": (["1"], ["0"]),
    "negativeInteger": (["-1"], ["-0"]),
    "decimal": (["1.", ".5", "-0.0", "3"], [".", "1e3", "INF", "NaN", "1,5"]),
    "double": (
        ["+INF", "-INF", "NaN", "1.e3", "1E" + "9" * 30],
        ["inf", "+inf", "nan", "-NaN", "1e"],
    ),
    "float": ([".5E-3", "1E-" + "9" * 30], ["Infinity", "0x1p3", "1f"]),
    "date": (
        ["2000-02-29", "0000-02-29", "-0044-03-15", "12345-01-01", "2020-01-01+14:00"],
        ["1900-02-29", "2020-04-31", "2020-1-1", "012345-01-01", "20200101", "2020-01-01+14:01"],
    ),
    "time": (["24:00:00", "23:59:59.9999999Z"], ["24:00:01", "12:00", "23:59:60", "12:00:00."]),
    "dateTime": (["2020-01-01T00:00:00"], ["2020-01-01", "2020-01-01 00:00:00"]),
    "dateTimeStamp": (["2020-01-01T00:00:00Z"], ["2020-01-01T00:00:00"]),
    "gYear": (["2020", "-0001Z"], ["20", "+2020"]),
    "gYearMonth": (["2020-12"], ["2020-13"]),
    "gMonth": (["--12"], ["--00", "--12--"]),
    "gMonthDay": (["--02-29"], ["--02-30"]),
    "gDay": (["---31"], ["---32"]),
    "duration": (["-P1Y2M3DT4H5M6.7S", "PT0S"], ["P", "PT", "P1YT", "P1W", "P1.5Y", "P1M1Y"]),
    "yearMonthDuration": (["P1Y", "P0M"], ["P0D", "P1Y0D"]),
    "dayTimeDuration": (["P1DT1M"], ["P0M", "P0Y1D"]),
    "hexBinary": (["", "0aFF"], ["0", "0a ff", "zz"]),
    "base64Binary": (["", "YQ==", "Y Q = =", "YWI=", "YWJj"], ["YQ", "YR==", "YWJj ", " YWJj"]),
    "string": (["", "\t\n", "\U0001f600"], ["\x00", "\x1b", "\uffff", "\ud800"]),
    "anyURI": (["", "not an iri"], ["\x00"]),
    "language": (["en-GB"], ["", "en_GB", "abcdefghi"]),
    "NMTOKEN": (["1:a"], ["", "a b"]),
    "Name": (["a:b", "é"], ["1a"]),
    "NCName": (["_a.b"], ["a:b"]),
    "langString": ([], ["no tag"]),
    "XMLLiteral": (
        ["", "a<b/>c", '<p:a xmlns:p="urn:p" xml:lang="en"/>', "<a>" * 3000 + "</a>" * 3000],
        ["<", "<a>", "&nbsp;", "<p:a/>", "</fragment><fragment>", "<!DOCTYPE a><a/>", "\ud800"],
    ),
    "HTML": (["<", "<p>unclosed"], []),
}


@pytest.mark.parametrize("name", LEXICAL_SPACES)
def test_lexical_space(name):
    good, bad = LEXICAL_SPACES[name]
    assert [text for text in good + bad if ALL.is_ill_typed(literal(text, name))] == bad


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (("25.0", "decimal"), ("25", "decimal")),
        (("010", "integer"), ("+10", "byte")),
        (("-0", "integer"), ("0.0", "decimal")),
        (("1", "boolean"), ("true", "boolean")),
        (("NaN", "double"), ("NaN", "double")),
        (("0.1", "float"), ("0.10000000001", "float")),
        (("1E39", "float"), ("INF", "float")),
        (("-1E-400", "double"), ("-0", "double")),
        (("1999-12-31T24:00:00Z", "dateTime"), ("2000-01-01T00:00:00.0-00:00", "dateTimeStamp")),
        (("24:00:00", "time"), ("00:00:00", "time")),
        (("P1Y", "duration"), ("P12M", "yearMonthDuration")),
        (("P1D", "duration"), ("PT86400.0S", "dayTimeDuration")),
        (("-P0M", "yearMonthDuration"), ("PT0S", "dayTimeDuration")),
        (("0a", "hexBinary"), ("0A", "hexBinary")),
        (("YQ==", "base64Binary"), ("Y Q = =", "base64Binary")),
        (("a", "string"), ("a", "token")),
        (("<a x='1' y='2'/>&lt;b", "XMLLiteral"), ('<a y="2" x="1"></a>&#60;b', "XMLLiteral")),
        (("<P class=a>x", "HTML"), ('<p class="a">x</p>', "HTML")),
    ],
)
def test_spellings_of_one_value(one, other):
    assert len({value(*one), value(*other)}) == 1


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (("true", "boolean"), ("1", "integer")),
        (("1", "double"), ("1", "integer")),
        (("1", "double"), ("1", "float")),
        (("0", "double"), ("-0", "double")),
        (("0", "float"), ("-0", "float")),
        (("0.1", "double"), ("0.10000000001", "double")),
        (("1", "decimal"), ("1." + "0" * 60 + "1", "decimal")),
        (("2000-01-01T12:00:00Z", "dateTime"), ("2000-01-01T13:00:00+01:00", "dateTime")),
        (("2000-01-01Z", "date"), ("2000-01-01", "date")),
        (("00:00:00.0000001", "time"), ("00:00:00", "time")),
        (("P1M", "duration"), ("P30D", "duration")),
        (("61", "hexBinary"), ("YQ==", "base64Binary")),
        (("a", "anyURI"), ("a", "string")),
        (("a", "XMLLiteral"), ("a", "HTML")),
        (("<a/><b/>", "XMLLiteral"), ("<a><b/></a>", "XMLLiteral")),
        (("<a xmlns='urn:a'/>", "XMLLiteral"), ("<a xmlns='urn:b'/>", "XMLLiteral")),
    ],
)
def test_different_values(one, other):
    assert value(*one) != value(*other)


@given(st.integers(0, 0x7F7FFFFE))
def test_a_float_is_rounded_once(bits):
    low, high = (Decimal(struct.unpack("f", struct.pack("I", n))[0]) for n in (bits, bits + 1))
    with localcontext(prec=400):
        tie, hair = (low + high) / 2, Decimal("1e-200")
        nearest = {tie - hair: low, tie + hair: high, tie: high if bits % 2 else low}
    for written, rounded in nearest.items():
        assert value(str(written), "float") == value(str(rounded), "float")


@pytest.mark.parametrize(
    ("form", "name"),
    [("{}-02-28", "date"), ("00:00:00.{}", "time"), ("P{}Y", "duration"), ("0.{}", "decimal")],
)
def test_a_million_digits_are_read_exactly(form, name):
    values = [value(form.format("1" * 1_000_000 + last), name) for last in "112"]
    assert len(set(values)) == 2


def test_a_literal_belongs_to_every_recognized_type_that_holds_its_value():
    some = Datatypes([XSD.decimal, XSD.integer, XSD.byte, XSD.double, XSD.token])
    assert names(some.types_of(literal("200.0", "decimal"))) == {"decimal", "integer"}
    assert names(some.types_of(literal("2.5", "decimal"))) == {"decimal"}
    assert names(some.types_of(Literal("a b"))) == {"string", "token"}
    assert names(some.types_of(Literal("a", lang="en"))) == {"langString"}
    assert not some.types_of(literal("1", "short"))
    assert some.value_of(literal("1", "short")) is None


@given(st.integers(-(2**65), 2**65) | st.integers(-300, 300), st.text("a1:_- \t", max_size=4))
def test_every_value_lies_in_a_known_region(number, text):
    assert ALL.types_of(Literal(number)) in ALL.regions
    assert ALL.types_of(Literal(text)) in ALL.regions


def test_which_datatypes_share_a_value():
    assert set().union(*ALL.regions) == SUPPORTED
    assert ALL.share_a_value([XSD.nonNegativeInteger, XSD.nonPositiveInteger])
    assert ALL.share_a_value([XSD.yearMonthDuration, XSD.dayTimeDuration])
    assert not ALL.share_a_value([XSD.unsignedByte, XSD.negativeInteger])
    assert not ALL.share_a_value([XSD.float, XSD.double])


@pytest.mark.parametrize("nothing", [None, []])
def test_by_default_only_the_datatype_counts(nothing):
    default = Datatypes(nothing)
    assert default.iris == {XSD.string, RDF.langString}
    assert not default.matches_by_value
    assert default.value_of(Literal("a")) is None
    assert default.types_of(Literal("\x00")) == {XSD.string}


def test_equal_choices_can_share_an_index():
    assert len({Datatypes([XSD.int, XSD.date]), Datatypes([XSD.date, str(XSD.int)])}) == 1
    assert len({Datatypes(), Datatypes().matching_by_value(), Datatypes([XSD.string])}) == 3


@pytest.mark.parametrize(
    ("iris", "message"),
    [
        ([URIRef(f"{XSD}integr")], "Did you mean <.*#integer>"),
        (["xsd:datetime"], "Did you mean <.*#dateTime>"),
        ([XSD.IDREFS], "Choose from rdf:HTML"),
        (XSD.integer, "must be a list"),
        (3, "must be a list"),
    ],
)
def test_a_wrong_choice_is_refused(iris, message):
    with pytest.raises(UsageError, match=message):
        Datatypes(iris)


def test_html_values_name_the_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "html5rdf", None)
    with pytest.raises(UsageError, match="pip install html5rdf"):
        value("a", "HTML")
