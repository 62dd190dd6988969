"""The pass that keeps terms with one description from each having a step to all the others.

An ontology may state one restriction a thousand times, and each copy is a subclass of every other.
A rule that compares two descriptions needs of its key only the values that describe it. So the rest
of the body becomes a relation of those values, which *twins* share. `probes.Relay` then gives its
answers to the first twin, and the others a step to that one.
"""

from __future__ import annotations

from backchain.engine.clauses import Arg, Atom, Clause, Premise, Relation, Respelling
from backchain.engine.rewrite.calls import KEY, WANT, Call
from backchain.engine.spellings import unfolded


def compares_descriptions(clause: Clause) -> bool:
    """Whether the body says things of each end of the head apart, and with the same predicates."""
    ends, whole = clause.head.ends, unfolded(clause)
    if len(ends) != 2 or isinstance(clause.head.predicate, int):
        return False
    if not all(_is_plain(part, ends) for part in whole.body):
        return False
    one, other = ({a.predicate for a in whole.atoms if end in a.variables} for end in ends)
    return bool(one) and one == other


def shared_by_twins(clause: Clause, call: Call) -> Clause:
    """`R(a, b) <- describes(a, v), far(v, b)`, for a call that asks for the steps of its keys."""
    keys, wants = call.positions(KEY), call.positions(WANT)
    if not (len(keys) == len(wants) == 1 and compares_descriptions(clause)):
        return clause
    whole, key, wanted = unfolded(clause), clause.head.args[keys[0]], clause.head.args[wants[0]]
    near = [atom for atom in whole.atoms if key in atom.variables]
    far = [part for part in whole.body if key not in part.variables]
    values = {v for atom in near for v in atom.variables if any(v in p.variables for p in far)}
    relation = Relation("far side", is_as_written=False, holds_ends=True, is_far_side=True)
    shared = Atom(relation, (*sorted(values), wanted))
    relation.clauses.append(whole.rewritten(far, shared))
    return whole.rewritten([*near, shared])


def _is_plain(part: Premise, ends: tuple[Arg, ...]) -> bool:
    """Whether it is a triple with a constant predicate and one end at most, or joins by value."""
    mentioned = sum(end in part.variables for end in ends)
    if not isinstance(part, Atom):
        return isinstance(part, Respelling) and not mentioned
    has_constant = part.relation.is_triples and not isinstance(part.predicate, int)
    return has_constant and not part.holds_exact_terms and mentioned < 2
