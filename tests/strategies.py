"""Hypothesis strategies for graphs, rule sets and goals.

The vocabularies are tiny, so that rules meet facts. Rules are drawn as text, so that a failing
example can be pasted into a file.
"""

from dataclasses import dataclass
from functools import cache

from hypothesis import strategies as st
from rdflib import OWL, RDF, RDFS, XSD, BNode, Graph, Literal, Namespace

from backchain.rules.ruleset import RuleSet

EX = Namespace("http://example.org/")
PREFIXES = {"": str(EX)}

THINGS = [EX.a, EX.b, EX.c, EX.d]
PROPERTIES = [EX.p, EX.q, EX.r]
BLANKS = [BNode("x"), BNode("y")]
NUMBERS = [Literal(0), Literal(1), Literal(2)]
STRINGS = [Literal("s"), Literal("s", datatype=XSD.string), Literal("s", lang="en"), Literal("")]
SPELLINGS = [
    Literal("01", datatype=XSD.integer, normalize=False),
    Literal("1.0", datatype=XSD.decimal),
    Literal("1", datatype=XSD.byte),
]

SCHEMA = [RDF.type, RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range]
RDFS_TERMS = [
    *(RDFS.Class, RDFS.Resource, RDFS.Literal, RDFS.Datatype, RDF.Property, XSD.string),
    *(RDFS.ContainerMembershipProperty, RDFS.member, RDF["_1"], RDF["_2"]),
]
OWL_PROPERTIES = [
    *(OWL.sameAs, OWL.inverseOf, OWL.equivalentClass, OWL.equivalentProperty, OWL.onProperty),
    *(OWL.someValuesFrom, OWL.allValuesFrom, OWL.hasValue, RDF.first, RDF.rest),
]
OWL_CLASSES = [
    *(OWL.TransitiveProperty, OWL.SymmetricProperty, OWL.FunctionalProperty),
    *(OWL.InverseFunctionalProperty, OWL.ObjectProperty, OWL.Class, OWL.Thing),
]


def pick(*pools):
    """One of the pools, and then one of its members: naming a pool twice gives it more weight."""
    return st.sampled_from(pools).flatmap(st.sampled_from)


def graph_of(triples, store="default"):
    graph = Graph(store=store)
    graph.bind("", EX)
    for triple in triples:
        graph.add(triple)
    return graph


# Graphs, as lists of legal triples.

_things, _properties = pick(THINGS, THINGS, THINGS, BLANKS), pick(PROPERTIES)
_values = pick(THINGS, THINGS, THINGS, BLANKS, NUMBERS, STRINGS)

_sensible = st.one_of(
    st.tuples(_things, _properties, _values),
    st.tuples(_things, pick([RDF.type, RDFS.subClassOf]), _things),
    st.tuples(_properties, st.just(RDFS.subPropertyOf), pick(PROPERTIES, PROPERTIES, BLANKS)),
    st.tuples(_properties, pick([RDFS.domain, RDFS.range]), _things),
)


def _misused(predicates, classes):
    resources = (THINGS, PROPERTIES, BLANKS, predicates, predicates, classes)
    return st.tuples(
        pick(*resources),
        pick(predicates, predicates, predicates, [*PROPERTIES, RDF["_1"]]),
        pick(*resources, NUMBERS + STRINGS),
    )


def rdfs_graphs(max_size=10):
    """The RDFS vocabulary in any position, such as `:p rdfs:subPropertyOf rdfs:subClassOf`."""
    return st.lists(_sensible | _misused(SCHEMA, RDFS_TERMS), max_size=max_size, unique=True)


def plain_graphs(max_size=12, objects=_values):
    """Edges between a few things, for custom rules to walk."""
    edges = st.tuples(_things, _properties, _things | objects)
    about_properties = st.tuples(_properties, _properties, pick(PROPERTIES, THINGS))
    typed = st.tuples(_things | _properties, st.just(RDF.type), _things)
    triples = st.sampled_from([edges] * 5 + [about_properties, typed]).flatmap(lambda kind: kind)
    return st.lists(triples, min_size=2, max_size=max_size, unique=True)


def spelled_graphs(max_size=8):
    """Several spellings of one value, for matching by value."""
    return plain_graphs(max_size, pick(SPELLINGS, NUMBERS, STRINGS))


@st.composite
def _list_axioms(draw):
    subject, predicate, pool = draw(
        st.sampled_from(
            [
                (_things, OWL.intersectionOf, THINGS),
                (_things, OWL.unionOf, THINGS),
                (_things, OWL.oneOf, THINGS),
                (_things, OWL.hasKey, PROPERTIES),
                (_properties, OWL.propertyChainAxiom, PROPERTIES),
            ]
        )
    )
    members = draw(st.lists(pick(pool), min_size=1, max_size=3))
    name = draw(st.sampled_from("kl"))  # two lists of one name make a list that forks
    cells = [BNode(f"{name}{place}") for place in range(len(members))] + [RDF.nil]
    triples = [(draw(subject), predicate, cells[0])]
    for cell, member, rest in zip(cells, members, cells[1:], strict=False):
        triples += [(cell, RDF.first, member), (cell, RDF.rest, rest)]
    return triples


@st.composite
def _restrictions(draw):
    kind = draw(pick([OWL.someValuesFrom, OWL.allValuesFrom, OWL.hasValue, OWL.maxCardinality]))
    one = Literal("1", datatype=XSD.nonNegativeInteger)
    name, filler = draw(_things), one if kind == OWL.maxCardinality else draw(_things)
    return [(name, OWL.onProperty, draw(_properties)), (name, kind, filler)]


def owl_graphs(max_size=8):
    """OWL 2 RL's constructs, well formed or not. The size counts constructs."""
    single = st.one_of(
        _sensible,
        st.tuples(_properties, st.just(RDF.type), pick(OWL_CLASSES)),
        st.tuples(_properties, pick([OWL.inverseOf, OWL.equivalentProperty]), _properties),
        st.tuples(_things, pick([OWL.sameAs, OWL.equivalentClass]), _things),
        _misused(SCHEMA + OWL_PROPERTIES, OWL_CLASSES),
    ).map(lambda triple: [triple])
    facts = st.tuples(_things, pick(PROPERTIES, [RDF.type]), _things).map(lambda triple: [triple])
    groups = st.lists(single | facts | _list_axioms() | _restrictions(), max_size=max_size)
    return groups.map(lambda found: list(dict.fromkeys(t for group in found for t in group)))


# Rule sets.


@dataclass(frozen=True)
class Program:
    """Built-in sets, less some of their rules, and custom rules. `.rules` is the RuleSet."""

    builtin: tuple[str, ...] = ("simple",)
    without: tuple[str, ...] = ()
    text: str = ""

    @property
    def rules(self):
        return _rules_of(self)


@cache
def _rules_of(program):
    rules = RuleSet.builtin(*program.builtin)
    if program.without:
        rules = rules.without(*program.without)
    return rules + RuleSet.parse(f"PREFIX : <{EX}> PRIVATE :h, :k\n{program.text}")


@st.composite
def builtin_programs(draw, sets=("rdfs", "ext", "xsd")):
    """All the rules of some built-in sets, all but a few, or a random half."""
    names = list(RuleSet.builtin(*sets).names)
    few = st.lists(st.sampled_from(names), max_size=3, unique=True)
    half = st.tuples(*[st.booleans()] * len(names)).map(
        lambda dropped: [name for name, drop in zip(names, dropped, strict=True) if drop]
    )
    return Program(tuple(sets), tuple(draw(few | half)))


_VARIABLES = ["?x", "?y", "?z", "?w"]
_CONSTANTS = [":a", ":b", ":c", ":p", "1", '"s"']
_PREDICATES = [":p", ":q", ":r"]

_TESTS = [
    "{0} != {1}",
    "{0} = {1}",
    "{0} < {1}",
    "{0} >= 1",
    "isIRI({0})",
    "!isLiteral({0}) || {1} > 0",
    "STR({0}) < STR({1})",
    "{0} IN (:a, :b, 1)",
    "!sameTerm({0}, :a)",
]
# Each has finitely many values, even when it is fed its own.
_VALUES = [
    "{0}",
    ":a",
    "STR({0})",
    "STRLEN(STR({0}))",
    "IF({0} < 3, {0} + 1, 0)",
    "IF({0} = {1}, :b, {1})",
    "COALESCE({0} * 0, :c)",
    "DATATYPE({0})",
]


@dataclass(frozen=True)
class Features:
    private: bool = True
    expressions: bool = False
    negation: bool = False
    schema: bool = False
    """Use the RDFS vocabulary too."""

    def predicates(self):
        return _PREDICATES + ["a", "rdfs:subClassOf", "rdfs:subPropertyOf"] * self.schema


def _chance(draw, percent):
    return draw(st.integers(0, 99)) >= 100 - percent


def _atom(draw, variables, features):
    """An atom's text, and the variables in it."""
    variables = variables or _CONSTANTS[:3]
    s, o, third = (draw(pick(*[variables] * 5, _CONSTANTS)) for _ in range(3))
    if features.private and _chance(draw, 15):
        terms = [s, o, third] if draw(st.booleans()) else [s, o]
        text = f"({s} {o}) :k {third}" if len(terms) == 3 else f"{s} :h {o}"
    else:
        terms = [s, draw(pick(*[features.predicates()] * 5, variables)), o]
        text = " ".join(terms)
    return text, [term for term in terms if term[0] == "?"]


def _body(draw, features, outer=(), depth=0):
    """A body's conditions, and the variables that are bound inside it."""
    own = [f"?n{depth}"] if depth else _VARIABLES[: draw(st.integers(2, 4))]
    parts, bound = [], list(outer)
    for _ in range(draw(st.integers(1, 2 if depth else 3))):
        text, variables = _atom(draw, [*outer, *own], features)
        parts.append(text)
        bound = list(dict.fromkeys(bound + variables))
    if features.expressions and bound and _chance(draw, 35):
        value = draw(pick(_VALUES)).format(draw(pick(bound)), draw(pick(bound)))
        parts.append(f"SET(?v{depth} := {value})")
        bound.append(f"?v{depth}")
        if _chance(draw, 25):
            parts.append(f"{draw(pick(bound))} {draw(pick(_PREDICATES))} ?v{depth}")
    if features.expressions and bound and _chance(draw, 35):
        parts.append(f"FILTER({draw(pick(_TESTS)).format(draw(pick(bound)), draw(pick(bound)))})")
    for _ in range(2):
        if features.negation and depth < 2 and _chance(draw, 10 if depth else 35):
            parts.append(f"NOT {{ {' . '.join(_body(draw, features, bound, depth + 1)[0])} }}")
    return draw(st.permutations(parts)), bound


def _rule(heads, parts):
    return f"RULE {{ {' . '.join(heads)} }} WHERE {{ {' . '.join(parts)} }}"


@st.composite
def _free_rules(draw, features):
    parts, bound = _body(draw, features)
    count = draw(st.sampled_from([1, 1, 1, 2]))
    return _rule([_atom(draw, bound, features)[0] for _ in range(count)], parts)


# Shapes that the chainers rewrite, and near misses. P and Q stand for predicates.
_SHAPES = [
    ("?x P ?z", "?x P ?y . ?y P ?z"),
    ("?x P ?z", "?x P ?y . ?y P ?z"),
    ("?x ?t ?z", "?t a :a . ?x ?t ?y . ?y ?t ?z"),
    ("?x ?t ?z", "?t Q ?w . ?x ?t ?y . ?y ?t ?z"),
    ("?x ?t ?z", "?x ?t ?y . ?y ?t ?z"),
    ("?z P ?x", "?x P ?y . ?y P ?z"),
    ("?x Q ?z", "?x P ?y . ?y P ?z"),
    ("?x Q ?z", "?x Q ?y . ?y P ?z"),
    ("?x Q ?z", "?x P ?y . ?y Q ?z"),
    ("?x Q ?z", "?x Q ?y . ?z P ?y"),
    ("?z Q ?x", "?y Q ?x . ?y P ?z"),
    ("?x ?t ?z", "?x ?t ?y . ?y P ?z"),
    ("?z ?t ?x", "?y ?t ?x . ?y P ?z"),
    ("?x ?z ?w", "?x ?y ?w . ?y P ?z"),
    ("?z Q ?z", "?y Q ?y . ?y P ?z"),
    ("?z Q ?y", "?y Q ?y . ?y P ?z"),
    ("?x ?y ?z", "?x ?y ?y . ?y P ?z"),
    ("?y P ?x", "?x P ?y"),
    ("?y Q ?x", "?x P ?y"),
    ("?x Q ?y", "?x P ?y"),
    ("?x P ?x", "?x Q ?y"),
    ("?y P ?y", "?x P ?y"),
    ("?x P :a", "?x Q ?y"),
]


@st.composite
def _shaped_rules(draw, features):
    head, body = draw(st.sampled_from(_SHAPES))
    variables = sorted({word for word in body.split() if word[0] == "?"})
    heads, parts = [head], body.split(" . ")
    if _chance(draw, 25):
        parts.append(_atom(draw, [*variables, "?g"], features)[0])
    if features.expressions and _chance(draw, 20):
        test = draw(pick(_TESTS)).format(draw(pick(variables)), draw(pick(variables)))
        parts.append(f"FILTER({test})")
    if features.negation and _chance(draw, 25):
        parts.append(f"NOT {{ {_atom(draw, [*variables, '?n'], features)[0]} }}")
    if _chance(draw, 15):
        heads.append(_atom(draw, variables, features)[0])
    text = _rule(heads, draw(st.permutations(parts)))
    predicates = features.predicates() + [":h"] * features.private
    text = text.replace(" P ", f" {draw(pick([':p'], predicates))} ")
    return text.replace(" Q ", f" {draw(pick(predicates))} ")


@st.composite
def _data_blocks(draw):
    subject, predicate = draw(pick(_CONSTANTS[:4])), draw(pick(_PREDICATES))
    return f"DATA {{ {subject} {predicate} {draw(pick(_CONSTANTS))} }}"


@st.composite
def custom_programs(draw, *, builtin=("simple",), max_rules=4, **features):
    """Random safe rules with a finite closure. The other keywords are those of `Features`."""
    chosen = Features(**features)
    kinds = [_free_rules(chosen)] * 4 + [_shaped_rules(chosen)] * 5 + [_data_blocks()]
    rule = st.sampled_from(kinds).flatmap(lambda kind: kind)
    texts = draw(st.lists(rule, min_size=1, max_size=max_rules, unique=True))
    return Program(tuple(builtin), (), "\n".join(texts))


# Goals.


@st.composite
def goals(draw, **features):
    """The text of a body, to be read with PREFIXES. Some variables become don't-care `_:nodes`."""
    parts, bound = _body(draw, Features(private=False, **features))
    text = " . ".join(parts)
    fixed = " ".join(part if "(" in part or "{" in part else part.split()[1] for part in parts)
    for variable in bound:
        if variable not in fixed and _chance(draw, 30):
            text = text.replace(variable, f"_:{variable[1:]}")
    return text


def binding_patterns(triple):
    """The eight ways to ask for a triple."""
    s, p, o = triple
    return [(a, b, c) for a in (s, None) for b in (p, None) for c in (o, None)]
