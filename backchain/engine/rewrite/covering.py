"""The pass that keeps a factored call from deriving an answer out of that very answer.

A student is a person who takes a course. So `?x a Person` gets no one from that definition whom it
has not got already, and need not read who takes which course. A derivation is *covered* if one of
its premises is the same answer for a value that the call has reached. The call then gets the answer
from that premise's derivation, which is shorter.
"""

from __future__ import annotations

from collections.abc import Iterator

from backchain.engine.clauses import EVERYTHING, Arg, Atom, Clause, Premise, Unreached, with_names
from backchain.engine.computer import Internal
from backchain.engine.shapes import is_like, is_same


def unless_covered(clause: Clause, position: int) -> Clause:
    """A clause that factoring has made, with a test for each premise that could cover it."""
    reached, head = clause.atoms[0], clause.head
    if isinstance(head.predicate, int):
        return clause
    fresh = clause.fresh_variables()
    links: list[Premise] = []
    values = list(_covering_values(clause.atoms, head, position))
    for atom in clause.atoms[1:]:
        if link := _link_to_premise(atom, head, position, value := next(fresh)):
            links.append(link)
            values.append(value)
    tests = [
        Unreached(Internal.UNREACHED, (reached.args[0], value), False, relation=reached.relation)
        for value in values
    ]
    return clause.rewritten([*clause.body, *links, *tests]) if tests else clause


def _covering_values(atoms: list[Atom], head: Atom, position: int) -> Iterator[Arg]:
    """What stands at the position, in each atom that is the head in all the others."""
    for atom in atoms:
        others = (is_same(arg, head.args[at]) for at, arg in enumerate(atom.args) if at != position)
        if is_like(atom, head) and _is_plain(atom) and all(others):
            yield atom.args[position]


def _link_to_premise(call: Atom, head: Atom, position: int, value: int) -> Atom | None:
    """The triple by which every clause of a private relation finds a covering value."""
    if call.relation.is_triples or not (call.relation.is_as_written and _is_plain(call)):
        return None
    found = [list(_links(own, call, head, position, value)) for own in call.relation.clauses]
    return (
        next((link for link in found[0] if all(link in own for own in found)), None)
        if found
        else None
    )


def _links(own: Clause, call: Atom, head: Atom, position: int, value: int) -> Iterator[Atom]:
    if len(own.head.variables) != len(call.args):
        return
    # The clause's other variables get negative numbers, so that none is taken for the caller's.
    names: dict[Arg, Arg] = {variable: ~variable for variable in own.mentions}
    names.update(zip(own.head.args, call.args, strict=True))
    atoms = [with_names(atom, names) for atom in own.atoms]
    for covering in _covering_values(atoms, head, position):
        for atom in atoms:
            inner = {variable for variable in atom.variables if variable < 0}
            is_link = atom.relation.is_triples and _is_plain(atom) and not is_like(atom, head)
            if is_link and inner == {covering} and atom.variables.isdisjoint(head.variables):
                yield with_names(atom, {covering: value})


def _is_plain(atom: Atom) -> bool:
    return atom.view == EVERYTHING and not atom.respellings
