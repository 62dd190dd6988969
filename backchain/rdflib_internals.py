"""Every private or undocumented part of rdflib that the package uses.

An upgrade of rdflib may break any of them, so they are kept together, and
tests/terms/test_rdflib_internals.py has a test that names each. rdflib's parsers and its SPARQL
engine are slow to import, so the functions that need them import them.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

from rdflib import term as _term
from rdflib.graph import ConjunctiveGraph, Graph
from rdflib.term import Literal, Node, URIRef

if TYPE_CHECKING:
    from rdflib.graph import _QuadType, _TriplePatternType, _TripleType

    # The types in the signatures of a Store's methods.
    StoreTriple: TypeAlias = _TripleType
    StoreQuad: TypeAlias = _QuadType
    StorePattern: TypeAlias = _TriplePatternType


# Literals


def assemble_literal(
    lexical: str,
    language: str | None,
    datatype: URIRef | None,
    value: object,
    ill_typed: bool | None,
) -> Literal:
    """A literal with these fields, unchecked. It is several times faster than the constructor."""
    literal = str.__new__(Literal, lexical)
    literal._language = language
    literal._datatype = datatype
    literal._value = value
    literal._ill_typed = ill_typed
    return literal


def has_converter(datatype: URIRef) -> bool:
    """Whether rdflib gives literals of this datatype a Python value."""
    return datatype in _term._toPythonMapping


def python_value(lexical: str, datatype: URIRef) -> tuple[object, bool]:
    """A literal's `value` and `ill_typed`, for a datatype that has a converter. It logs nothing."""
    convert = _term._toPythonMapping[datatype] or str
    try:
        value = convert(lexical)
    except Exception:  # rdflib takes any failure of a converter to mean the same
        return None, True
    is_well_formed = _term._check_well_formed_types.get(datatype)
    return value, not is_well_formed(lexical, value) if is_well_formed else value is None


def normal_spelling(literal: Literal) -> str:
    """How rdflib spells a literal's value. It raises whatever the datatype's writer raises."""
    spelling, _ = _term._castPythonToLiteral(literal.value, literal.datatype)
    if spelling is None:
        return str(literal)
    if isinstance(spelling, bytes):
        return spelling.decode()
    if literal.datatype in (_term._XSD_NORMALISED_STRING, _term._XSD_TOKEN):
        return str(Literal(spelling, datatype=literal.datatype))  # it rewrites their white space
    return str(spelling)


# Graphs


def default_graph_of(dataset: ConjunctiveGraph) -> Graph:
    """A dataset's default graph. Its public name differs by class, and one of them warns."""
    return dataset._default_context


# SPARQL functions


def is_registered_function(iri: URIRef) -> bool:
    """Whether rdflib's `register_custom_function` has been given a function of this name."""
    from rdflib.plugins.sparql import operators

    return iri in operators._CUSTOM_FUNCTIONS


def call_registered_function(iri: URIRef, operands: Sequence[Node], graph: Graph | None) -> object:
    """What a registered function returns, or None if it signals a SPARQL error."""
    from rdflib.plugins.sparql import operators
    from rdflib.plugins.sparql.parserutils import CompValue
    from rdflib.plugins.sparql.sparql import FrozenBindings, QueryContext, SPARQLError

    call: Any = CompValue("Function", iri=iri, expr=list(operands))
    try:
        result = operators.Function(call, FrozenBindings(QueryContext(graph, initBindings={})))
    except SPARQLError:
        return None
    return None if isinstance(result, SPARQLError) else result


def temporal_arithmetic(left: Node, operator: str, right: Node) -> Literal | None:
    """rdflib's `+` or `-` on dates, times and durations, or None if it has no value."""
    from rdflib.plugins.sparql import operators
    from rdflib.plugins.sparql.parserutils import CompValue
    from rdflib.plugins.sparql.sparql import QueryContext, SPARQLError

    call: Any = CompValue("AdditiveExpression", expr=left, op=[operator], other=[right])
    with suppress(SPARQLError, ArithmeticError, TypeError, ValueError):
        return operators.AdditiveExpression(call, QueryContext())
    return None
