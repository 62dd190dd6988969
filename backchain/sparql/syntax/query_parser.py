"""From the text of a query to its algebra."""

from __future__ import annotations

from rdflib.term import Literal, Node

from backchain.rules.model import Triple
from backchain.sparql import algebra as a
from backchain.sparql.syntax.assembly import joined
from backchain.sparql.syntax.modifier_reader import Projection
from backchain.sparql.syntax.pattern_reader import PatternReader, in_scope
from backchain.sparql.syntax.reading import QueryText, Reading
from backchain.sparql.syntax.triple_block import TripleBlock
from backchain.syntax.branches import children, kind
from backchain.syntax.grammar import QUERY_GRAMMAR


def parse_query(text: QueryText) -> tuple[a.Query, frozenset[Literal]]:
    """The query, and those of its literals, as written, that normalizing changes."""
    reading = Reading(text)
    prologue, form, modifiers = reading.parse(QUERY_GRAMMAR)
    reading.obey(prologue)
    patterns, terms = PatternReader(reading), reading.terms
    (dataset,) = (part for part in children(form) if kind(part) == "dataset")
    parts = [part for part in children(form) if part is not dataset]
    template: tuple[Triple, ...] = ()
    described: tuple[Node, ...] = ()
    match kind(form):
        case "select":
            pattern = patterns.select(parts[0], parts[1], modifiers)
        case "ask":
            pattern = patterns.modified(patterns.group(*parts), modifiers)
        case "construct":
            block = TripleBlock(reading, children(parts[0]))
            template = block.template()
            where = patterns.group(parts[1]) if parts[1:] else joined(patterns.basic(block))
            pattern = patterns.modified(where, modifiers)
        case _:
            group = parts.pop() if kind(parts[-1]) == "group" else None
            if kind(parts[0]) == "TIMES":
                described = in_scope([group, children(modifiers)[-1]])
            else:
                described = tuple(map(patterns.name, parts))
            where = a.Match(()) if group is None else patterns.group(group)
            projection = Projection(a.variables_among(described), distinct=True)
            pattern = patterns.modified(where, modifiers, projection)
    sources = children(dataset)
    query = a.Query(
        kind(form).upper(),
        pattern,
        template,
        described,
        default_graphs=tuple(terms.iri(source) for source in sources if kind(source) != "named"),
        named_graphs=tuple(terms.iri(*children(s)) for s in sources if kind(s) == "named"),
        base=terms.base or "",
        prefixes=tuple(terms.prefixes.items()),
    )
    return query, frozenset(terms.respelled)
