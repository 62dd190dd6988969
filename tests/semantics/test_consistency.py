"""What inconsistencies() finds, what it leaves alone, and what it blames."""

import io
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDF, RDFS, XSD, Graph, Literal

from backchain import CompactStore, Reasoner, RuleSet, load
from backchain.errors import QueryTimeoutError
from backchain.semantics import consistency
from backchain.xsd.recognized import Datatypes
from tests import naive
from tests.semantics.support import EX, HEADER, iris, reasoner, turtle
from tests.strategies import SCHEMA, graph_of, pick

BYSTANDERS = ' . :z :other "fine", "fine"@en, 5 ; a :Z'


@pytest.mark.parametrize(
    ("kind", "culprits", "sets", "datatypes"),
    [
        ("ill-typed", ':a :p " 3 "^^xsd:int . :b :q " 3 "^^xsd:int', "rdfs", "int"),
        ("ill-typed", ':a :p "300"^^xsd:byte', "simple", "byte"),
        ("ill-typed", ':a :p "<b>"^^rdf:XMLLiteral', "rdf", "XMLLiteral"),
        ("ill-typed", r':a :p "\u0000"', "rdf", "string"),
        ("ill-typed", ':a :p "a"^^rdf:langString', "rdf", ""),
        ("range-clash", ":p rdfs:range xsd:string . :a :p 25", "rdfs", "integer"),
        ("range-clash", ':p rdfs:range xsd:string . :a :p "a"@en', "rdfs", ""),
        ("range-clash", ':p rdfs:range rdf:langString . :a :p "a"', "rdfs-core", ""),
        ("range-clash", ":p rdfs:range xsd:byte . :a :p 128", "rdfs", "integer byte"),
        ("range-clash", ":p rdfs:range xsd:double . :a :p 1", "rdfs", "integer double"),
        (
            "range-clash",
            ":a :p 2.5 . :p rdfs:subPropertyOf :q . :q rdfs:range :C . :C rdfs:subClassOf xsd:int",
            "rdfs",
            "decimal int",
        ),
        (
            "range-clash",
            ':a a :R ; :p "x" . :R owl:onProperty :p ; owl:allValuesFrom xsd:integer',
            "owl-rl",
            "integer",
        ),
        ("datatype-clash", ":a a xsd:string, xsd:integer", "rdf", "integer"),
        ("datatype-clash", ":p rdfs:range xsd:string, xsd:int . :a :p []", "rdfs", "int"),
        ("datatype-clash", "xsd:string a xsd:string", "rdf", ""),
        ("datatype-overlap", "xsd:decimal rdfs:subClassOf xsd:integer", "rdfs", "decimal integer"),
        ("datatype-overlap", "xsd:integer rdfs:subClassOf xsd:string", "rdfs", "integer byte"),
        ("datatype-overlap", "xsd:string rdfs:subClassOf rdf:langString", "rdfs", ""),
        ("cax-dw", ":a a :C, :D . :C owl:disjointWith :D", "owl-rl", ""),
        ("eq-diff1", ":a owl:sameAs :b ; owl:differentFrom :b", "owl-rl", ""),
        ("eq-diff1-self", ":a owl:differentFrom :a", "owl-rl", ""),
        ("prp-asyp", ":p a owl:AsymmetricProperty . :a :p :b . :b :p :a", "owl-rl", ""),
        (
            "prp-pdw",
            ':p owl:propertyDisjointWith :q . :a :p "s" ; :q "s"^^xsd:string',
            "owl-rl",
            "",
        ),
        (
            "cax-adc",
            "[] a owl:AllDisjointClasses ; owl:members (:C :D) . :a a :C, :D",
            "owl-rl",
            "",
        ),
    ],
)
def test_one_fault_gives_one_finding_that_blames_its_triples(kind, culprits, sets, datatypes):
    (finding,) = reasoner(culprits + BYSTANDERS, sets, datatypes).inconsistencies()
    assert finding.rule == kind
    assert all(triple[0] != EX.z for triple in finding.triples)
    again = Reasoner(graph_of(finding.triples), RuleSet.builtin(sets), datatypes=iris(datatypes))
    assert [other.rule for other in again.inconsistencies()] == [kind]


@pytest.mark.parametrize(
    ("text", "sets", "datatypes"),
    [
        (':a :p "x"^^xsd:integer', "rdfs", ""),
        (":p rdfs:range xsd:string . :a :p 25", "rdfs", ""),
        (":p rdfs:range xsd:string . :a :p 25", "rdf", "integer"),
        (":p rdfs:range xsd:string . :a :p :b", "rdfs", ""),
        (":p rdfs:range xsd:byte . :a :p 25.0", "rdfs", "decimal byte"),
        (":p rdfs:range xsd:string, xsd:integer", "rdfs", "integer"),
        ("xsd:byte rdfs:subClassOf xsd:integer . :a :p 1000", "rdfs", "byte integer"),
        (
            ":a a xsd:nonNegativeInteger, xsd:nonPositiveInteger",
            "rdf",
            "nonNegativeInteger nonPositiveInteger",
        ),
        (":a a xsd:string, xsd:integer", "simple", "integer"),
        (r':a a xsd:string, rdf:langString ; :p "\u0000", "a"^^rdf:langString', "simple", ""),
        (":a a :C . :b a :D . :C owl:disjointWith :D", "rdfs owl-rl", ""),
    ],
)
def test_consistent(text, sets, datatypes):
    assert reasoner(text, sets, datatypes).inconsistencies() == []


def test_a_finding_prints_its_proof():
    (finding,) = reasoner(
        ":p rdfs:range xsd:string . :a :p 25", "rdfs", "integer"
    ).inconsistencies()
    assert str(finding).splitlines() == [
        "range-clash: 25 is not a value of xsd:string",
        "  25 a xsd:string  [rdfs3]",
        "  ├─ :p rdfs:range xsd:string  [asserted]",
        "  └─ :a :p 25  [asserted]",
    ]
    assert set(finding.triples) == {(EX.p, RDFS.range, XSD.string), (EX.a, EX.p, Literal(25))}


def test_a_false_rule_reports_each_offender_with_its_conditions():
    rule = "RULE :named { FALSE } WHERE { ?p a :Person NOT { ?p :name [] } }"
    text = ':S rdfs:subClassOf :Person . :a a :S . :b a :Person . :c a :Person ; :name "C"'
    first, second = reasoner(text, rules=rule).inconsistencies()
    assert first.message == "the rule concludes false for ?p = :a, given NOT { ?p :name [] }"
    assert [proof.rule for proof in first.proofs] == ["rdfs9"]
    assert (second.rule, second.triples) == ("named", ((EX.b, RDF.type, EX.Person),))


@pytest.mark.parametrize("datatypes", ["", "integer"])
def test_two_spellings_of_a_string_are_the_same_term(datatypes):
    rule = "RULE :one { FALSE } WHERE { ?x :name ?a, ?b FILTER(!sameTerm(?a, ?b)) }"
    text = ':a :name "s", "s"^^xsd:string . :b :name "s"^^xsd:string . :c :name "t", :t'
    (finding,) = reasoner(text, "simple", datatypes, rule).inconsistencies()
    assert set(finding.triples) == {(EX.c, EX.name, Literal("t")), (EX.c, EX.name, EX.t)}


def test_the_axioms_of_a_rule_file_are_checked_too():
    data = 'DATA :facts { :a :p "x"^^xsd:int . :b a xsd:int, xsd:string }'
    findings = reasoner(":z :other 1", "rdf", "int", data).inconsistencies()
    assert [finding.rule for finding in findings] == ["ill-typed", "datatype-clash"]
    assert {proof.rule for finding in findings for proof in finding.proofs} == {"facts"}


def test_of_the_findings_for_one_fault_the_shortest_is_given():
    (finding,) = reasoner(":a owl:sameAs :b ; owl:differentFrom :b", "owl-rl").inconsistencies()
    assert [proof.rule for proof in finding.proofs] == [None, None]


def test_different_faults_of_one_triple_are_all_given():
    rules = """
        RULE { ?b :knows ?a } WHERE { ?a :knows ?b }
        RULE :named { FALSE } WHERE { ?a :knows [] NOT { ?a :name [] } }
        RULE :local { FALSE } WHERE { ?a :knows ?b FILTER(?b = :b) }
        RULE :short { FALSE } WHERE { ?a :knows ?b FILTER(STRLEN(STR(?b)) < 99) }
    """
    findings = reasoner(":a :knows :b", "simple", rules=rules).inconsistencies()
    assert sorted(finding.rule for finding in findings) == ["local", "named", "named", "short"]


@pytest.mark.parametrize(
    ("valid", "rewritten", "name"),
    [
        ("INF", "inf", "double"),
        ("-INF", "-inf", "float"),
        ("NaN", "nan", "double"),
        ("P0Y", "P0D", "yearMonthDuration"),
    ],
)
def test_what_rdflib_makes_of_a_valid_literal_keeps_its_value(valid, rewritten, name):
    text = f':p rdfs:range xsd:{name} . :a :p "{valid}"^^xsd:{name}'
    graph = Graph().parse(data=f"{HEADER}{text} .")
    assert str(graph.value(EX.a, EX.p)) == rewritten
    for parsed in (
        Reasoner(graph, datatypes=iris(name)),
        Reasoner(graph, datatypes=iris(name), schema=Graph()),
        Reasoner(load(io.StringIO(f"{HEADER}{text} .")), datatypes=iris(name)),
    ):
        assert parsed.inconsistencies() == []
        assert parsed.entails(turtle(text))
        assert not parsed.entails(turtle(":pigs :can :fly"))
    (finding,) = reasoner(text.replace(valid, rewritten), datatypes=name).inconsistencies()
    assert finding.rule == "ill-typed"


@pytest.mark.parametrize(
    "call", [Reasoner.inconsistencies, lambda checked: checked.entails(turtle(":a :q :b"))]
)
def test_the_stats_cover_the_whole_check(call):
    values = ", ".join(f'"s{i}"' for i in range(100))
    checked = reasoner(f":p rdfs:range xsd:string . :a :p {values}")
    call(checked)
    first = checked.stats.facts_read
    call(checked)
    assert 100 <= checked.stats.facts_read <= first


def test_the_proofs_for_several_rules_share_their_work():
    chain = " ".join(f":n{number} rdfs:subClassOf :n{number + 1} ." for number in range(500))
    data = f"{chain} :x a :n0, :A, :B . :n500 owl:disjointWith :A"
    one, two = (reasoner(data + more, "owl-rl") for more in ("", "; owl:complementOf :B"))
    assert [len(each.inconsistencies()) for each in (one, two)] == [1, 2]
    assert two.stats.tables <= 1.2 * one.stats.tables


def test_the_time_limit_holds():
    with pytest.raises(QueryTimeoutError):
        reasoner(":a :p 1", timeout=0).inconsistencies()


def test_an_edit_is_seen():
    graph = turtle(":p rdfs:range xsd:string")
    checked = Reasoner(graph)
    assert not checked.inconsistencies()
    graph.add((EX.a, EX.p, Literal("a", lang="en")))
    assert checked.inconsistencies()
    assert not Reasoner(Graph()).inconsistencies()


_TYPES = [XSD.string, RDF.langString, XSD.integer, XSD.decimal]
_NAMES = [EX.a, EX.p, EX.q]
_LITERALS = [
    Literal("s"),
    Literal("s", lang="en"),
    Literal(1),
    Literal("0.5", datatype=XSD.decimal),
]
_TRIPLES = st.tuples(
    pick(_NAMES, _NAMES, _TYPES, SCHEMA),
    pick(SCHEMA, SCHEMA, [EX.p, EX.q]),
    pick(_NAMES, _TYPES, _LITERALS, SCHEMA),
)


@settings(max_examples=60)
@given(st.lists(_TRIPLES, min_size=1, max_size=5))
def test_the_check_agrees_with_a_look_at_the_whole_closure(triples):
    values = Datatypes(_TYPES)
    every_kind = [(EX.fresh, EX.holds, literal) for literal in _LITERALS]
    closure = naive.closure(triples + every_kind, RuleSet.builtin("rdfs"), values=values)

    def is_possible(term):
        types = {o for _, _, o in naive.matching(closure, (term, RDF.type, None)) if o in _TYPES}
        if isinstance(term, Literal):
            return types <= values.types_of(term)
        if term in _TYPES:
            return not types
        return any(types <= values.types_of(literal) for literal in _LITERALS)

    consistent = all(map(is_possible, {subject for subject, _, _ in closure}))
    assert (Reasoner(graph_of(triples), datatypes=_TYPES).inconsistencies() == []) == consistent


def test_many_findings_are_proved_when_read_from_the_data_as_it_was(monkeypatch):
    monkeypatch.setattr(consistency, "_PROVED_FIRST", 2)
    text = ":A owl:disjointWith :B . :C rdfs:subClassOf :B . :r a owl:AsymmetricProperty ."
    text += " :age rdfs:range xsd:byte ."
    text += " ".join(f":x{n} a :A, :C ; :age 20{n} ; :r :y{n} . :y{n} :r :x{n} ." for n in range(5))
    graph = Graph(CompactStore())
    graph += turtle(text.removesuffix("."))
    checker = Reasoner(graph, RuleSet.builtin("owl-rl"))
    at_once = checker.inconsistencies()
    monkeypatch.setattr(consistency, "_MANY_MATCHES", 3)
    later = checker.inconsistencies()
    assert not any("proofs" in vars(finding) for finding in later)
    graph.remove((None, None, None))
    assert len(later) == 15
    assert later == at_once == pickle.loads(pickle.dumps(later))
    assert list(map(str, later)) == list(map(str, at_once))


PAIRS = """
PRIVATE :later
RULE { ?cell :later ?next } WHERE { ?cell rdf:rest ?next }
RULE { ?cell :later ?next } WHERE { ?cell :later/rdf:rest ?next }
RULE :feud { FALSE } WHERE {
  ?party :guests ?list . ?list :later ?one . ?one :later ?other .
  ?one rdf:first/:hates/^rdf:first ?other
}
"""


@pytest.mark.parametrize("many", [0, 1_000])
@pytest.mark.parametrize(
    ("data", "values"),
    [
        (
            "[] a owl:AllDifferent ; owl:members (:x :a :y :b) . :a owl:sameAs :b",
            "the list members :a and :b",
        ),
        ("[] a owl:AllDifferent ; owl:distinctMembers (:a :y :a)", "the list members :a and :a"),
        (
            ":all a owl:AllDifferent ; owl:members :one . :one rdf:first :a ; rdf:rest (:b) ."
            ":a owl:sameAs :b",
            "the list members :a and :b, ?x = :all, ?list = :one",
        ),
        (
            "[] a owl:AllDisjointClasses ; owl:members (:A :B [ owl:complementOf :C ]) ."
            ":i a :B, :A",
            "?c = :A, ?d = :B, ?x = :i",
        ),
        (
            "[] a owl:AllDisjointProperties ; owl:members (:o :p :q) . :a :p :b ; :q :b",
            "?p = :p, ?q = :q, ?x = :a, ?y = :b",
        ),
        (":a a :A, [ owl:complementOf :A ]", "?c = (not :A), ?d = :A, ?x = :a"),
        (
            ":a :p :b ; a [ owl:onProperty :p ; owl:maxCardinality 0 ]",
            "?r = (:p max 0), ?n = 0, ?p = :p, ?x = :a, ?y = :b, given FILTER(?n = 0)",
        ),
        (":x :guests (:host :a :c :b) . :a :hates :b", "the list members :a and :b, ?party = :x"),
    ],
)
def test_a_message_names_members_and_describes_classes(data, values, many, monkeypatch):
    monkeypatch.setattr(consistency, "_MANY_MATCHES", many)
    (finding,) = reasoner(data, "owl-rl", rules=PAIRS).inconsistencies()
    assert finding.message == f"the rule concludes false for {values}"


def test_a_blank_individual_keeps_its_label():
    (finding,) = reasoner("[] a :A, :B . :A owl:disjointWith :B", "owl-rl").inconsistencies()
    assert "?x = _:" in finding.message


def test_both_spellings_of_a_string_are_one_inside_a_group():
    rules = """RULE :twice { FALSE } WHERE {
      GROUP BY ?x { ?x :name ?a ; :alias ?b FILTER(sameTerm(?a, ?b)) } [ ?n := COUNT(*) ]
    }"""
    data = ':a :name "n" ; :alias "n"^^xsd:string . :b :name "n" ; :alias "m"'
    (finding,) = reasoner(data, "simple", rules=rules).inconsistencies()
    assert finding.message == "the rule concludes false for ?x = :a, ?n = 1"
