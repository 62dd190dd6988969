"""Turns recorded derivations into proofs, in the rules as they were written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rdflib.term import Node, URIRef, Variable

from backchain.engine.clauses import Absence, Arg, Computation, variables
from backchain.engine.resolve.agenda import Context
from backchain.engine.resolve.derivations import Answer, Derivation, Derivations
from backchain.proofs.proof import Proof
from backchain.rules import model
from backchain.sources.protocol import ANY
from backchain.terms.display import term_text, triple_text


class _Support(NamedTuple):
    """A whole fact, and what it adds to the proof of a rule that uses it."""

    fact: tuple[int, ...]
    premises: tuple[Proof, ...]
    conditions: tuple[str, ...] = ()
    absent: tuple[str, ...] = ()


class Prover:
    """Builds proofs from the derivations that one run recorded."""

    def __init__(
        self,
        context: Context,
        derivations: Derivations,
        axioms: Mapping[model.Triple, str],
        prefixes: Mapping[str, str],
    ) -> None:
        self._context = context
        self._term = context.reader.terms.term
        self._first = derivations.first
        self._axioms = axioms
        self._prefixes = prefixes
        self._supports: dict[Answer, _Support] = {}
        self._proofs: dict[tuple[int, ...], Proof] = {}

    def premises(self, goal: Answer) -> tuple[Proof, ...]:
        """The proofs of the triples that gave a goal this answer."""
        supports = self._supports
        stack = [goal]
        while stack:
            self._context.deadline.check()
            answer = stack[-1]
            derivation = self._first[answer]
            if answer in supports:
                stack.pop()
            elif derivation is None:
                supports[answer] = self._stated(answer)
            elif unproved := [
                premise
                for atom in derivation.clause.atoms
                if (premise := derivation.answer_to(atom)) not in supports
            ]:
                stack += unproved
            else:
                supports[answer] = self._derived(derivation)
        return supports[goal].premises

    def _stated(self, answer: Answer) -> _Support:
        """The support of a triple that is asserted, or an axiom.

        It fills the don't-care positions.
        """
        context = self._context
        s, p, o = (ANY if value is None else value for value in answer[1])
        asserted = context.reader.example((s, p, o), context.deadline.at)
        fact = asserted or context.facts.example((s, p, o))
        if fact not in self._proofs:
            triple = self._triple(fact)
            rule = None if asserted else self._axioms.get(triple)
            self._proofs[fact] = Proof(triple, rule, _prefixes=self._prefixes)
        return _Support(fact, (self._proofs[fact],))

    def _derived(self, derivation: Derivation) -> _Support:
        clause, values = derivation.clause, dict(derivation.values)
        premises: list[Proof] = []
        conditions: list[str] = []
        absent: list[str] = []
        for atom in clause.atoms:
            support = self._supports[derivation.answer_to(atom)]
            values.update(zip(atom.args, support.fact, strict=True))
            is_helper = not atom.relation.is_triples
            premises += [p for p in support.premises if not (is_helper and p in premises)]
            conditions += support.conditions
            absent += support.absent
        for part in clause.body:
            if isinstance(part, Absence):
                shared = self._by_name(part.args, clause.names, values)
                absent.append(self._body_text(part.negation.body, shared))
            elif isinstance(part, Computation) and part.is_written:
                conditions.append(self._condition_text(part, clause.names, values))
        fact = tuple(values[arg] for arg in clause.head.args)
        parts = tuple(premises), tuple(dict.fromkeys(conditions)), tuple(dict.fromkeys(absent))
        if not clause.head.relation.is_triples:
            return _Support(fact, *parts)
        # The triple may have been met further down, as the witness of a don't-care position.
        if fact not in self._proofs:
            self._proofs[fact] = Proof(self._triple(fact), clause.rule, *parts, self._prefixes)
        return _Support(fact, (self._proofs[fact],))

    def _triple(self, fact: Sequence[int]) -> model.Triple:
        return self._term(fact[0]), self._term(fact[1]), self._term(fact[2])

    def _by_name(
        self, args: Sequence[Arg], names: Sequence[Variable], values: Mapping[Arg, int]
    ) -> dict[Node, Node]:
        return {names[variable]: self._term(values[variable]) for variable in variables(args)}

    def _condition_text(
        self, part: Computation, names: Sequence[Variable], values: Mapping[Arg, int]
    ) -> str:
        if isinstance(part.operation, model.Filter | model.Assignment):
            return self._with_values(part.operation.text, self._by_name(part.args, names, values))
        subject, object_ = (self._text(self._term(values[arg])) for arg in part.args)
        return f"{subject} builtin:{part.operation.value} {object_}"

    def _body_text(self, body: Sequence[model.Condition], values: Mapping[Node, Node]) -> str:
        parts = []
        for part in body:
            if isinstance(part, model.Atom | model.Computed):
                parts.append(self._atom_text(part, [values.get(arg, arg) for arg in part.args]))
            else:
                used = {v: values[v] for v in model.mentioned_variables([part]) if v in values}
                parts.append(self._with_values(part.text, used))
        return " . ".join(parts)

    def _atom_text(self, atom: model.Atom | model.Computed, args: Sequence[Node]) -> str:
        words = [self._text(arg) for arg in args]
        if isinstance(atom, model.Computed):
            return f"{words[0]} builtin:{atom.builtin.value} {words[1]}"
        if atom.relation is None:
            return triple_text((args[0], args[1], args[2]), self._prefixes)
        return f"{self._text(URIRef(atom.relation.split(' ')[0]))}({', '.join(words)})"

    def _with_values(self, text: str, values: Mapping[Any, Node]) -> str:
        shown = ", ".join(f"?{name} = {self._text(value)}" for name, value in values.items())
        return f"{text} with {shown}" if shown else text

    def _text(self, term: Node) -> str:
        return term_text(term, self._prefixes)
