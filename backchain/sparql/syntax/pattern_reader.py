"""From the parse tree of a graph pattern to the algebra, by section 18.2.2."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby

from rdflib.term import Node, Variable

from backchain.rules.model import Expression
from backchain.sparql import algebra as a
from backchain.sparql.syntax.assembly import joined
from backchain.sparql.syntax.modifier_reader import ModifierReader, Projection, with_alias
from backchain.sparql.syntax.query_expressions import QueryExpressionReader
from backchain.sparql.syntax.reading import Reading
from backchain.sparql.syntax.triple_block import TripleBlock
from backchain.syntax.branches import Branch, children, kind
from backchain.syntax.term_reader import variable


class PatternReader:
    """Reads the patterns of one query, or of one step of an update."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._document = reading.document
        self._terms = reading.terms
        self._expressions = QueryExpressionReader(reading, self.group)
        self._labels: set[str] = set()
        self._services = 0  # that the branch being read is inside of

    def group(self, branch: Branch) -> a.GraphPattern:
        """The pattern between two braces."""
        pattern, condition = self._unfiltered(branch)
        if condition is not None:
            pattern = a.Filtered(pattern, condition)
        return self._document.within_depth(pattern, branch)

    def basic(self, block: TripleBlock) -> Iterator[a.GraphPattern]:
        """The parts of a basic graph pattern, to be joined."""
        block.claim_labels(self._labels, "basic graph pattern")
        for step in self._reading.assembler.steps(block.triples):
            self._reading.check_time()
            yield step

    def select(self, clause: Branch, where: Branch, modifiers: Branch) -> a.GraphPattern:
        distinct, *written = children(clause)
        columns = _selected(clause, where, modifiers)
        projection = Projection(columns, distinct is not None, written)
        return self.modified(self.group(where), modifiers, projection)

    def modified(
        self, pattern: a.GraphPattern, modifiers: Branch, projection: Projection | None = None
    ) -> a.GraphPattern:
        """The pattern under the modifiers and the VALUES that follow it."""
        values = children(modifiers)[-1]
        reader = ModifierReader(self._reading, self.group, modifiers, projection)
        return reader.apply(pattern, None if values is None else self._values(values))

    def name(self, token: Branch) -> Node:
        """A variable or an IRI."""
        return variable(token) if kind(token) == "VARIABLE" else self._terms.iri(token)

    def _unfiltered(self, group: Branch) -> tuple[a.GraphPattern, Expression | None]:
        """A group without its filters, and their condition. They hold for the whole group."""
        self._reading.check_time()
        elements = (element for element in children(group) if kind(element) != "filter")
        parts: list[a.GraphPattern] = []
        for element_kind, run in groupby(elements, kind):
            if element_kind == "triples":
                parts += self.basic(TripleBlock(self._reading, run))
                continue
            for element in run:
                if element_kind in ("optional", "minus", "bind"):
                    parts = [self._applied(joined(parts), element)]
                else:
                    parts.append(self._operand(element))
        filters = [children(element)[0] for element in children(group) if kind(element) == "filter"]
        return joined(parts), self._expressions.all_of(filters) if filters else None

    def _applied(self, before: a.GraphPattern, element: Branch) -> a.GraphPattern:
        """An OPTIONAL, a MINUS or a BIND, which acts on all that precedes it in its group."""
        (inner,) = children(element)
        if kind(element) == "bind":
            expression, target = children(inner)
            return with_alias(self._reading, before, target, self._expressions.read(expression))
        if kind(element) == "minus":
            return self._document.within_depth(a.Minus(before, self.group(inner)), element)
        return self._document.within_depth(a.LeftJoin(before, *self._unfiltered(inner)), element)

    def _operand(self, element: Branch) -> a.GraphPattern:
        """An element that is joined with the rest of its group."""
        parts = children(element)
        match kind(element):
            case "union":
                choices = tuple(map(self.group, parts))
                return choices[0] if len(choices) == 1 else a.Union(choices)
            case "graph":
                return a.InGraph(self.group(parts[1]), self.name(parts[0]))
            case "subquery":
                return a.Subquery(self.select(*parts))
            case "service":
                return self._service(*parts)
        return self._values(element)

    def _values(self, block: Branch) -> a.Values:
        header, *lines = children(block)
        if kind(header) == "VARIABLE":
            return a.Values((variable(header),), tuple((self._cell(cell),) for cell in lines))
        columns: dict[Variable, None] = {}
        for token in children(header):
            if variable(token) in columns:
                raise self._document.error(token, f"{token} is a column of VALUES twice")
            columns[variable(token)] = None
        for line in lines:
            if (count := len(children(line))) != len(columns):
                names = " ".join(f"?{column}" for column in columns)
                cause = f"a row of VALUES ({names}) has {count} values, not {len(columns)}"
                raise self._document.error(line, cause)
        rows = (tuple(map(self._cell, children(line))) for line in lines)
        return a.Values(tuple(columns), tuple(rows))

    def _cell(self, branch: Branch) -> Node | None:
        self._reading.check_time()
        return None if kind(branch) == "UNDEF" else self._terms.constant(branch)

    def _service(self, silent: Branch | None, endpoint: Branch, group: Branch) -> a.GraphPattern:
        """The group as a query of its own, for another service. It is read only to be checked."""
        self._services += 1
        pattern = self.group(group)
        self._services -= 1
        if self._services:  # The outer service gets this text, and may take a variable.
            return pattern
        if kind(endpoint) == "VARIABLE":
            raise self._document.error(
                endpoint, f"SERVICE needs an IRI, not the variable {endpoint}"
            )
        text, terms = self._document.excerpt(group), self._terms
        lines = [f"BASE <{terms.base}>"] if terms.base else []
        lines += [f"PREFIX {p}: <{iri}>" for p, iri in terms.prefixes.items() if f"{p}:" in text]
        query = "\n".join([*lines, f"SELECT * WHERE {text}"])
        return a.Service(terms.iri(endpoint), query, in_scope([group]), silent is not None)


def in_scope(branches: Iterable[Branch | None]) -> a.Variables:
    """The variables that pieces of a pattern may bind, in order of appearance (section 18.2.1)."""
    found: list[Variable] = []
    waiting = list(branches)[::-1]
    while waiting:
        branch = waiting.pop()
        if branch is None or kind(branch) in ("filter", "minus"):
            continue
        parts = children(branch)
        match kind(branch):
            case "VARIABLE":
                found.append(variable(branch))
            case "subquery":
                found += _selected(*parts)
            case "alias":
                waiting.append(parts[1])
            case _:
                waiting += reversed(parts)
    return a.variables_among(found)


def _selected(clause: Branch, where: Branch, modifiers: Branch) -> a.Variables:
    _, *written = children(clause)
    is_star = kind(written[0]) == "TIMES"
    return in_scope([where, children(modifiers)[-1]] if is_star else written)
