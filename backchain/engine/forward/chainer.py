"""From a reader's triples to the columns of their closure.

A rule with a NOT or a GROUP can be applied only once what it asks about is complete, and that may
differ from one fact to the next, as it does in a game. The resolver finds that order. So it is
asked for the conclusions of those rules, and the other rules are chained forward from there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

import numpy as np
from rdflib.term import Literal, Node, Variable

from backchain.collector import collector_paused
from backchain.engine.clauses import Atom, Clause, Computation, Lowering, Relation
from backchain.engine.computing.computer import Computer
from backchain.engine.forward.database import Database
from backchain.engine.forward.fixpoint import saturate
from backchain.engine.forward.joins import Joiner
from backchain.engine.forward.kinds import has_kind
from backchain.engine.forward.runs import TERM, Array, pack, partition, unpack
from backchain.engine.session import Engine
from backchain.engine.spellings import SAME_VALUE, matching_by_value
from backchain.engine.templates import shared_clauses
from backchain.errors import UndefinedError
from backchain.limits import Deadline, governed_by
from backchain.rules import model
from backchain.sources.arrays import Columns
from backchain.sources.bulk import read_columns
from backchain.sources.protocol import BLANK, IRI, Reader, Terms


def closure(engine: Engine, reader: Reader, *, generalized: bool) -> Columns:
    """The subjects, predicates and objects of all the entailed triples, in the reader's numbers."""
    deadline, rules, terms = engine.begin(), engine.running_rules, reader.terms
    by_value, lowering = engine.values.matches_by_value, Lowering()
    with governed_by(deadline), collector_paused():
        monotonic = [rule for rule in rules if model.is_monotonic(rule.body)]
        clauses = shared_clauses(monotonic, lowering, by_value=by_value, tracing=False)
        if by_value:
            clauses = [*matching_by_value(clauses), *lowering.add(SAME_VALUE)]
        others = [
            c for rule in rules if not model.is_monotonic(rule.body) for c in lowering.add(rule)
        ]
        computer = Computer(reader, rules, engine.values, max_computed=engine.limits.max_computed)
        for clause in *clauses, *others:
            _compile(clause, computer)
        needed = _needed([*clauses, *others])
        clauses = [clause for clause in clauses if clause.head.relation in needed]
        heads = {_general(clause.head): None for clause in others if clause.head.relation in needed}
        try:
            given = [(head.relation, _solved(head, engine, terms, deadline)) for head in heads]
        except UndefinedError:
            # That is an error only if a triple of the result is undefined, which this tells.
            triples = engine.triples((None, None, None), generalized=generalized, deadline=deadline)
            s, p, o = _columns(triples, 3, terms)
            return s, p, o
        stated = {atom.relation for clause in clauses for atom in clause.atoms}
        given += [
            (r, _columns(r.constants, len(next(iter(r.constants))), terms))
            for r in stated
            if r.constants
        ]
        numbers = {term: terms.number(term) for term in lowering.constants}
        asserted = [(lowering.triples, read_columns(reader, deadline.at))]
        while True:
            facts = _database([*asserted, *given], numbers)
            facts.ground = _database(asserted, numbers) if lowering.ground in stated else None
            computer.facts_read = facts.size()
            saturate(clauses, Joiner(facts, computer, deadline))
            if not computer.values.has_missed_spelling():
                return _triples(facts, terms, generalized)


def _needed(clauses: Sequence[Clause]) -> set[Relation]:
    """The relations that lead to a triple. A private one may serve only rules that are false."""
    callees = defaultdict(set)
    for clause in clauses:
        for each in clause, *clause.inner_clauses:
            callees[clause.head.relation].update([atom.relation for atom in each.atoms])
    queue = [relation for relation in callees if relation.is_triples]
    needed = set(queue)
    for relation in queue:  # which grows as it is read
        queue += callees[relation] - needed
        needed |= callees[relation]
    return needed


def _compile(clause: Clause, computer: Computer) -> None:
    """Compiles the expressions, so that an unknown function is an error whatever the data."""
    for part in (part for each in (clause, *clause.inner_clauses) for part in each.body):
        if isinstance(part, Computation):
            computer.solver(part.operation, clause.rule, (True,) * len(part.args))


def _general(head: Atom) -> Atom:
    """A head with a variable of its own in place of each variable and each literal."""
    args = (at if isinstance(arg, int | Literal) else arg for at, arg in enumerate(head.args))
    return Atom(head.relation, tuple(args))


def _solved(atom: Atom, engine: Engine, terms: Terms, deadline: Deadline) -> Sequence[Array]:
    """The columns of all the facts that match an atom, as the resolver finds them."""
    names = {arg: Variable(f"v{arg}") for arg in atom.args if isinstance(arg, int)}
    args = tuple([names[arg] if isinstance(arg, int) else arg for arg in atom.args])
    goal = model.Atom(args, None if atom.relation.is_triples else atom.relation.name)
    rows = engine.solve([goal], [*names.values()], generalized=True, deadline=deadline)
    found = iter(_columns(rows, len(names), terms))
    return [
        next(found) if isinstance(arg, int) else np.full(len(rows), terms.number(arg), TERM)
        for arg in atom.args
    ] or [np.zeros(len(rows), TERM)]


def _columns(rows: Iterable[Sequence[Node]], width: int, terms: Terms) -> Sequence[Array]:
    """The numbers of some rows of terms. Rows with no column have a 0, as `pack` gives them."""
    numbers: Iterator[int] = (
        map(terms.number, chain.from_iterable(rows)) if width else (0 for _ in rows)
    )
    return [*np.fromiter(numbers, TERM).reshape(-1, width or 1).T]


def _database(
    facts: Iterable[tuple[Relation, Sequence[Array]]], numbers: Mapping[Node, int]
) -> Database:
    database = Database(numbers)
    for relation, columns in facts:
        if not (size := len(columns[0])):
            continue
        if not relation.is_triples:
            database.propose(relation, pack(columns, size))
            continue
        keys = pack(columns[::2], size)
        for predicate, rows in partition(columns[1]):
            database.propose(predicate, keys[rows])
    database.next_round()
    database.next_round()  # a first round reads everything, so nothing need count as new
    return database


def _triples(facts: Database, terms: Terms, generalized: bool) -> Columns:
    names, keys = [], [pack([0, 0], 0)]
    for name, run in facts.runs():
        if isinstance(name, int):
            names.append(name)
            keys.append(run.keys)
    subjects, objects = map(np.ascontiguousarray, unpack(np.concatenate(keys)))
    predicates = np.array(names, TERM).repeat([len(some) for some in keys[1:]])
    if generalized:
        return subjects, predicates, objects
    legal = has_kind(subjects, BLANK, terms) & has_kind(predicates, IRI, terms)
    return subjects[legal], predicates[legal], objects[legal]
