"""Builds the steps that come before a dear call, and may spare it."""

from __future__ import annotations

from backchain.engine.clauses import EVERYTHING, PREDICATE, UNNAMED
from backchain.engine.plan.body import TABLE, Progress
from backchain.engine.plan.linking import Rest, followed
from backchain.engine.rewrite.calls import FIXED, KEY, WANT, Call, call_of
from backchain.engine.rewrite.factoring import reach_of
from backchain.engine.tabling.steps import ByAsked, Followed, Step
from backchain.engine.tabling.subsumption import UnlessSubsumed
from backchain.sources.lookup_rows import picker


def describes_another(at: Progress, index: int, call: Call) -> bool:
    """Whether a call lists the classes or the predicates of an instance, only to use some."""
    body, atom = at.body, at.body.atoms[index]
    if not (atom.relation.is_triples and call.view in (EVERYTHING, UNNAMED) and call.has_keys):
        return False
    lists_classes = (
        call.modes == (KEY, FIXED, WANT)
        and 2 in body.schema.carried(atom.relation, atom.predicate)
        and not body.is_about_schema(index)
    )
    instance = body.args[index][call.modes.index(KEY)]
    return (lists_classes or call.modes[PREDICATE] == WANT) and not body.describes(instance)


def sift(at: Progress, index: int, call: Call, exactly: Rest, possibly: Rest) -> Step:
    """The step that lists what is possible, unless the exact answers have been asked for already.

    The atom is then called again, for those of the values that are left.
    """
    args, layout = at.body.args[index], at.layout
    key = (args[call.modes.index(KEY)],)
    step = ByAsked(
        call,
        picker([at.scalars.index(args[position]) for position in call.fixed]),
        layout.projection(key),
        layout.join(key, (), at.columns),
        layout.excluding(key, ()),
        followed(Followed(), exactly, at),
    )
    if call.fixes_predicate:
        at = at._replace(sifted=at.sifted | {index})
    return followed(step, possibly, at)


def takes_any_class(at: Progress, index: int, call: Call) -> bool:
    """Whether a call lists the instances of each of several classes, and forgets of which."""
    atom, args = at.body.atoms[index], at.body.args[index]
    return (
        atom.relation.is_triples
        and call is call_of(atom.relation, (WANT, FIXED, FIXED))
        and 2 in at.body.schema.carried(atom.relation, atom.predicate)
        and args[2] not in at.given | at.needed_after(index)
    )


def unless_subsumed(at: Progress, index: int, call: Call, rest: Rest) -> Step:
    """The step that spares such a call for the classes that another has reached."""
    instance, _, value = at.body.args[index]
    needed = at.needed_after(index) | {TABLE, instance}
    step = UnlessSubsumed(
        call_of(reach_of(call, at.body.atoms[index].predicate), (KEY, WANT)),
        at.scalars.index(value),
        picker([place for place, variable in enumerate(at.scalars) if variable in needed]),
    )
    return followed(step, rest, at)
