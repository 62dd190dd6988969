"""`IN` over constants, as a lookup that answers as `=` with each of them would."""

from __future__ import annotations

from collections.abc import Collection, Hashable

from rdflib.term import Literal, Node

from backchain.functions.numbers import widened
from backchain.functions.operands import NoValueError, Number, Rank, Value, value_of
from backchain.memo import Memo
from backchain.xsd.moments import Moment


class Choices:
    """The terms of an `IN` list. `term in choices` raises NoValueError where `IN` is an error."""

    def __init__(self, terms: Collection[Node]) -> None:
        values = {term: value_of(term) for term in terms}
        numbers = [value for value in values.values() if isinstance(value, Number)]
        self._terms = {term for term, value in values.items() if value is None}
        self._keys = {_key(value) for value in values.values() if value is not None}
        self._ranks = {number.rank for number in numbers}
        # `=` compares two numbers in the wider of their types, so it is not transitive: 0.1 equals
        # both 0.1e0 and the xsd:float 0.1, and those two differ. So each type of the term looked
        # for has its own set. NaN equals nothing, and is left out.
        self._numbers: Memo[Rank, set[tuple[Rank, Hashable]]] = Memo(
            lambda rank: {(n.rank, widened(n, rank)) for n in numbers if n.value == n.value}
        )
        self._has_untagged = any(map(_is_untagged, terms))
        self._has_unknown = any(map(_is_untagged, self._terms))

    def __contains__(self, term: Node) -> bool:
        # A literal whose value is unknown may or may not equal another that has no language.
        value = value_of(term)
        if value is None:
            found, is_unsure = term in self._terms, self._has_untagged and _is_untagged(term)
        else:
            found, is_unsure = self._has_value(value), self._has_unknown
        if is_unsure and not found:
            raise NoValueError
        return found

    def _has_value(self, value: Value) -> bool:
        if not isinstance(value, Number):
            return _key(value) in self._keys
        numbers = self._numbers[value.rank]
        return any((rank, widened(value, rank)) in numbers for rank in self._ranks)


def _key(value: Value) -> tuple[object, object]:
    """What equal values have in common, unless they are numbers."""
    return (value.datatype, value.instant()) if isinstance(value, Moment) else (type(value), value)


def _is_untagged(term: Node) -> bool:
    return isinstance(term, Literal) and not term.language
