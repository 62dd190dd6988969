"""Applies SELECT and the solution modifiers to a pattern, in the order of section 18.2.4."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from rdflib.term import Variable

from backchain.rules.model import Expression
from backchain.sparql import algebra as a
from backchain.sparql.syntax.assembly import extended, joined, sliced
from backchain.sparql.syntax.query_expressions import (
    GroupExpressionReader,
    QueryExpressionReader,
    ReadGroup,
    has_aggregate,
)
from backchain.sparql.syntax.reading import Reading
from backchain.syntax.branches import Branch, children, kind
from backchain.syntax.term_reader import variable


class Projection(NamedTuple):
    """The columns that a query keeps, and how they were written."""

    columns: a.Variables
    distinct: bool
    written: Sequence[Branch] = ()
    """What follows SELECT: variables and aliases, or a star."""


class _Clauses(NamedTuple):
    """The expressions of SELECT, HAVING and ORDER BY."""

    aliases: list[tuple[Branch, Expression]]
    having: Expression | None
    order: list[Expression]


class ModifierReader:
    """Reads the `modifiers` of one query or subquery. A form with no projection keeps all."""

    def __init__(
        self,
        reading: Reading,
        read_group: ReadGroup,
        modifiers: Branch,
        projection: Projection | None,
    ) -> None:
        self._reading = reading
        self._document = reading.document
        self._read_group = read_group
        self._expressions = QueryExpressionReader(reading, read_group)
        self._projection = projection
        self._written = projection.written if projection else ()
        self._keys, self._having, order, self._bounds = map(children, children(modifiers)[:4])
        self._order = [children(key)[1] if kind(key) == "directed" else key for key in order]
        self._descending = tuple(
            kind(key) == "directed" and kind(children(key)[0]) == "DESC" for key in order
        )

    def apply(self, pattern: a.GraphPattern, values: a.Values | None) -> a.GraphPattern:
        if self._keys or has_aggregate([*self._written, *self._having, *self._order]):
            pattern, clauses = self._grouped(pattern, values.columns if values else ())
        else:
            clauses = self._ungrouped()
        if clauses.having is not None:
            pattern = a.Filtered(pattern, clauses.having)
        if values is not None:
            pattern = joined([pattern, values])
        for target, expression in clauses.aliases:
            pattern = with_alias(self._reading, pattern, target, expression)
        if clauses.order:
            pattern = a.Order(pattern, tuple(clauses.order), self._descending)
        if self._projection is not None:
            pattern = a.Project(pattern, self._projection.columns)
            if self._projection.distinct:
                pattern = a.Distinct(pattern)
        if self._bounds:
            counts = {kind(bound): self._count(*children(bound)) for bound in self._bounds}
            pattern = sliced(pattern, counts.get("offset", 0), counts.get("limit"))
        return pattern

    def _ungrouped(self) -> _Clauses:
        reader = self._expressions
        aliases = (children(column) for column in self._written if kind(column) == "alias")
        return _Clauses(
            [(target, reader.read(expression)) for expression, target in aliases],
            reader.all_of(self._having) if self._having else None,
            list(map(reader.read, self._order)),
        )

    def _grouped(self, pattern: a.GraphPattern, late: a.Variables) -> tuple[a.Group, _Clauses]:
        """The groups of a pattern. `late` are the variables of a VALUES that comes after them."""
        pattern, keys = self._keyed(pattern)
        lost = set(pattern.variables).difference(keys, self._reading.given)
        usable = {*keys, *self._reading.given, *set(late) - lost}
        reader = GroupExpressionReader(self._reading, self._read_group)

        def sampled(token: Branch) -> Variable:
            name = variable(token)
            return reader.add("SAMPLE", name) if name in lost else name

        reader.bare = sampled
        having = reader.all_of(self._having) if self._having else None
        reader.bare = partial(self._one_for_the_group, usable)
        aliases = []
        for expression, target in (children(c) for c in self._written if kind(c) == "alias"):
            aliases.append((target, reader.read(expression)))
            usable.add(variable(target))
        for column in self._written:
            if kind(column) == "TIMES":
                hint = "Name the keys of GROUP BY and the aggregates."
                raise self._document.error(column, "SELECT * cannot be used with groups", hint)
            if kind(column) == "VARIABLE":
                self._one_for_the_group(usable, column)
        lost -= usable
        reader.bare = sampled
        clauses = _Clauses(aliases, having, list(map(reader.read, self._order)))
        return a.Group(pattern, keys, tuple(reader.aggregates)), clauses

    def _keyed(self, pattern: a.GraphPattern) -> tuple[a.GraphPattern, a.Variables]:
        """The pattern with a variable for each key of GROUP BY, and those variables."""
        keys = []
        for written in self._keys:
            if kind(written) == "alias":
                expression, target = children(written)
                value, key = self._expressions.read(expression), variable(target)
                pattern = with_alias(self._reading, pattern, target, value)
            else:
                pattern, key = self._reading.assembler.keyed(
                    pattern, self._expressions.read(written)
                )
                self._document.within_depth(pattern, written)
            keys.append(key)
        return pattern, a.variables_among(keys)

    def _one_for_the_group(self, usable: Collection[Variable], token: Branch) -> Variable:
        if variable(token) not in usable:
            hint = (
                f"Add it to GROUP BY, or write SAMPLE({token}). "
                "To select a computed key, name it: GROUP BY (... AS ?key)."
            )
            raise self._document.error(token, f"{token} is neither grouped nor aggregated", hint)
        return variable(token)

    def _count(self, number: Branch) -> int:
        if not str(number).isdigit():
            raise self._document.error(number, "LIMIT and OFFSET take a whole number")
        try:
            return int(str(number))
        except ValueError:
            raise self._document.error(number, "LIMIT or OFFSET has too many digits") from None


def with_alias(
    reading: Reading, pattern: a.GraphPattern, target: Branch, expression: Expression
) -> a.GraphPattern:
    """The pattern with `expression AS target`, from BIND, SELECT or GROUP BY."""
    position = partial(reading.document.position, target)
    pattern = extended(pattern, variable(target), expression, position)
    return reading.document.within_depth(pattern, target)
