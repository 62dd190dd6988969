"""How far a clause's body has been solved, and what is bound by then."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from rdflib.term import URIRef

from backchain.engine.clauses import PREDICATE, Arg, Atom, Clause, Computation, Premise, variables
from backchain.engine.compile.calls import ANY, FIXED, KEY, SELECT, WANT
from backchain.engine.compile.schema import Schema
from backchain.rules.model import Assignment, Expression, Filter, Operation


@dataclass(frozen=True, eq=False)
class Setting:
    """A clause, as one shape of call uses it."""

    clause: Clause
    modes: tuple[str, ...]
    schema: Schema
    carried_in_head: frozenset[int] = frozenset()
    is_goal: bool = False
    tracing: bool = False
    invents_terms: bool = False

    def head_args(self, *modes: str) -> list[Arg]:
        pairs = zip(self.clause.head.args, self.modes, strict=True)
        return [arg for arg, mode in pairs if mode in modes]

    @cached_property
    def schema_variables(self) -> set[int]:
        return self.schema.variables(self.clause, self.carried_in_head)

    @cached_property
    def calls_user_function(self) -> list[bool]:
        return [
            isinstance(part, Computation)
            and isinstance(part.operation, Filter | Assignment)
            and _calls_by_iri(part.operation.expression)
            for part in self.clause.body
        ]


@dataclass(frozen=True)
class BodyState:
    """How far a body has been solved."""

    setting: Setting
    remaining: tuple[int, ...]
    """Indexes into the body."""
    scalars: tuple[Arg, ...]
    """What the environment holds."""
    columns: tuple[int, ...]
    """What the rows hold."""
    pending: tuple[str, ...]
    """The caller's bindings that have not been taken in yet: SELECT, then KEY."""

    @cached_property
    def bound(self) -> set[Arg]:
        return {*self.scalars, *self.columns}

    @cached_property
    def uses(self) -> Counter[int]:
        """How often each variable stands in what is left of the body, or is owed to the caller."""
        body = self.setting.clause.body
        args = [arg for index in self.remaining for arg in body[index].args]
        return Counter(variables(args + self.setting.head_args(FIXED, SELECT, KEY, WANT)))

    def wanted(self, part: Premise) -> list[int]:
        """The variables that this part would bind and something else needs."""
        return [v for v in variables(part.args) if v not in self.bound and self.uses[v] > 1]

    def is_about_schema(self, atom: Atom) -> bool:
        schema = self.setting.schema_variables
        if self.describes_schema(atom):
            return True
        cared_for = [v for v in variables(atom.ends) if v in self.bound or self.uses[v] > 1]
        return bool(cared_for) and schema.issuperset(cared_for)

    def describes_schema(self, atom: Atom) -> bool:
        return isinstance(atom.predicate, URIRef) and atom.args[0] in self.setting.schema_variables

    def modes(self, atom: Atom) -> list[str]:
        wanted = self.wanted(atom)
        modes = [
            SELECT if arg in self.scalars
            else KEY if arg in self.columns
            else WANT if arg in wanted
            else ANY
            for arg in atom.args
        ]  # fmt: skip
        if atom.relation.is_triples and modes[PREDICATE] == SELECT:
            modes[PREDICATE] = FIXED
        if atom.leaves_end_open:
            modes[-1] = WANT
        return modes


def _calls_by_iri(expression: Expression) -> bool:
    stack = [expression]
    while stack:
        item = stack.pop()
        if isinstance(item, Operation):
            if isinstance(item.operator, URIRef):
                return True
            stack += item.operands
    return False
