"""What a rule refuses in an expression, though a query may have it."""

from __future__ import annotations

from collections.abc import Sequence

from rdflib.term import Literal

from backchain.errors import LimitError
from backchain.functions import regexes
from backchain.functions.library import VOLATILE
from backchain.functions.operands import NoValueError
from backchain.rules.model import Expression, Operation
from backchain.rules.syntax.expression_reader import AGGREGATES, ExpressionReader
from backchain.rules.syntax.rule_diagnosis import misplaced_aggregate
from backchain.rules.syntax.rule_document import MAX_NESTING
from backchain.syntax.branches import Branch

_CHANGING = {*VOLATILE, "NOW"}
_ON_TRIPLE_TERMS = {"TRIPLE", "ISTRIPLE", "SUBJECT", "PREDICATE", "OBJECT"}
_FLAGS_PLACE = {"REGEX": 2, "REPLACE": 3}


class RuleExpressionReader(ExpressionReader):
    """Reads the expression of a FILTER or a SET."""

    max_depth = MAX_NESTING
    depth_hint = "Split the expression with SET."
    words = ExpressionReader.words - _CHANGING - AGGREGATES

    def _chain(self, parts: Sequence[Branch], depth: int) -> Operation:
        """Each operator counts as a level, since `why_not` takes a chain apart by recursion."""
        return super()._chain(parts, depth + len(parts) // 2 - 1)

    def _call(
        self, name: str, where: Branch, arguments: Sequence[Branch], depth: int
    ) -> Expression:
        if name in AGGREGATES:
            raise misplaced_aggregate(self._document, where)
        if name in _ON_TRIPLE_TERMS:
            raise self._document.error(where, "triple terms are not supported")
        if name in _CHANGING:
            raise self._document.error(
                where,
                f"{name} gives a different value each time, so a rule cannot use it",
                "Write [] in the head for a new node."
                if name == "BNODE"
                else "Put the value in the data, or compute it from the rule's variables.",
            )
        call = super()._call(name, where, arguments, depth)
        if name in _FLAGS_PLACE and isinstance(call, Operation):
            self._check_pattern(call, where)
        return call

    def _shown(self, name: str, where: Branch) -> str:
        return name

    def _check_pattern(self, call: Operation, where: Branch) -> None:
        """Refuses a wrong constant regular expression, as it would quietly match nothing."""
        pattern = call.operands[1]
        flags = (*call.operands, Literal(""))[_FLAGS_PLACE[call.operator]]
        if isinstance(pattern, Literal) and isinstance(flags, Literal):
            try:
                prepare = regexes.compiled if call.operator == "REGEX" else regexes.replaceable
                prepare(str(pattern), str(flags))
            except (NoValueError, LimitError) as error:
                cause = f"the regular expression is wrong: {error}"
                raise self._document.error(where, cause) from None
