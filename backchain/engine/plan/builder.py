"""Makes the next operator of a plan, for whichever part the planner chooses."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from itertools import compress
from operator import not_

from backchain.engine.calls import KEY, call_of
from backchain.engine.clauses import ASSERTED, Absence, Atom, Computation, Respelling
from backchain.engine.computing.computer import LEGALITY, MEMBERSHIPS, Internal
from backchain.engine.operators import basic
from backchain.engine.operators.basic import Followed, Joining, Operator
from backchain.engine.operators.derivations import Conclusion
from backchain.engine.operators.layout import Variables
from backchain.engine.operators.space import Space
from backchain.engine.plan.body import Body, Progress
from backchain.engine.plan.calling import call_atom, call_equals, forked, probe
from backchain.engine.plan.costs import Counted, Counts
from backchain.engine.plan.linking import (
    Rest,
    after,
    continued,
    equated,
    followed,
    join_for,
    split,
)
from backchain.engine.plan.planner import TAKE_KEYS, cheapest, options_at
from backchain.engine.tabling.rows import Frame, Keys
from backchain.rules.model import Builtin, Filter, NewNode
from backchain.sources.lookup_rows import picker
from backchain.sources.protocol import BLANK, IRI

_ABOUT_LITERALS = (Builtin.SAME_VALUE, Builtin.TYPED_STRING, Builtin.VALUE_IN)


class Entry(Followed):
    """The start of a clause's plan. Nothing is compiled until the clause is first entered."""

    def __init__(self, body: Body, seeded: Variables = ()) -> None:
        self.body, self.seeded = body, seeded
        parts, given = tuple(range(len(body.parts))), frozenset(body.scalars)
        start = Progress(body, parts, body.scalars, seeded, given, bool(body.keys))
        self.followed_by(partial(plan, start))


def plan(at: Progress) -> Operator:
    """The next operator of a body. Where the counts decide, that is one which asks them."""
    options = options_at(at)
    if not options:
        assert not at.remaining, "the parser lets only safe rules through"
        return _conclude(at)
    if len(options) == 1:
        return _solve(at, *options)
    known = {index: cost for index, cost in options.items() if not isinstance(cost, Counted)}
    if len(known) == len(options):
        return _solve(at, min(known, key=known.__getitem__))
    made: dict[int, Operator] = {}

    def choose(frame: Frame, counts: Counts) -> Operator:
        index = cheapest(options, frame, counts)
        return made.get(index) or made.setdefault(index, _solve(at, index))

    places = {p for cost in options.values() if isinstance(cost, Counted) for p in cost.places}
    varying = [place for place in sorted(places) if at.scalars[place] not in at.body.named_by]
    return basic.Choose(picker(varying), choose)


def _solve(at: Progress, index: int) -> Operator:
    if index == TAKE_KEYS:
        return _take_keys(at)
    part, args = at.body.parts[index], at.body.args[index]
    if isinstance(part, Atom):
        return call_atom(index, plan, at)
    if isinstance(part, Absence):
        return probe(call_of(part.relation.complement, (KEY,) * len(args)), args, index, plan, at)
    operation, is_test = part.operation, at.bound.issuperset(args)
    if operation in MEMBERSHIPS:
        return call_equals(index, plan, at, must_stand_alone=operation is Internal.STANDS_ALONE)
    if operation is Internal.DIFFERENT:
        return followed(Joining(at.layout.differing(*args)), plan, after(at, index))
    if operation in LEGALITY or part.wants_literal is False:
        highest = IRI if operation is Internal.LEGAL_PREDICATE else BLANK
        return _divert(at, args[0], partial(_of_later_kinds, highest), None, plan, index)
    if isinstance(part, Respelling) and not (is_test or index in at.parted):
        return _part_literals(at, index)
    if isinstance(operation, NewNode) and args[-1] in at.bound and not is_test:
        # A node whose match has been forgotten goes down a second plan, which tries all matches.
        forgotten = partial(_forgotten, operation.origin)
        unknown = at._replace(parted=at.parted | {index})
        return _divert(at, args[-1], forgotten, unknown, partial(_compute, index, part))
    return _compute(index, part, at)


def _divert(
    at: Progress,
    variable: int,
    pick: Callable[[Space, Frame, Keys], Collection[int]],
    those: Progress | None,
    others: Rest,
    done: int | None = None,
) -> Operator:
    """The operator that takes out the rows with the picked terms. They go on from `those`."""
    key = (variable,)
    diverted = those and continued(Joining(join_for(at, None, key, 1)), plan, those, None)
    operator = basic.Divert(at.layout.keys(key), pick, diverted, at.layout.excluding(key))
    return followed(operator, others, after(at, done))


def _of_later_kinds(highest: int, space: Space, frame: Frame, terms: Keys) -> list[int]:
    kinds = bytes(space.computer.terms.kinds(terms))
    return [*compress(terms, map(highest.__lt__, kinds))] if max(kinds) > highest else []


def _part_literals(at: Progress, index: int) -> Operator:
    """The operator that sends literals on to be respelled. Any other term matches only itself."""
    old, new = sorted(at.body.args[index], key=lambda arg: arg not in at.bound)
    takes_all = at.body.setting.computes_spellings

    def literals(space: Space, frame: Frame, terms: Keys) -> Collection[int]:
        values = space.computer.values
        return values.literals(terms) if takes_all else values.respellable(terms)

    those = at._replace(parted=at.parted | {index})
    return _divert(at, old, literals, those, partial(equated, index, old, new, plan))


def _forgotten(origin: str, space: Space, frame: Frame, terms: Keys) -> list[int]:
    return [term for term in terms if space.computer.nodes.has_forgotten(term, origin)]


def _take_keys(at: Progress) -> Operator:
    body = at.body
    if at.columns:
        return split(at, at.columns, _take_keys)
    listed = {
        predicate
        for index, atom in body.atoms.items()
        if index in at.remaining
        and atom.view != ASSERTED
        and not set(body.keys).isdisjoint(body.args[index])
        and (predicate := at.listed_predicate(index)) is not None
        and predicate not in body.keys
    }
    # A FILTER on the keys alone may leave none, and is best not repeated for each predicate.
    filters = (p for p in body.parts if isinstance(getattr(p, "operation", None), Filter))
    is_filtered = any(part.variables <= {*body.keys} for part in filters)
    if (
        len(listed) == 1
        and not is_filtered
        and (fork := forked(at, listed.pop(), plan, _take_keys))
    ):
        return fork
    return followed(basic.TakeKeys(), _with_keys, at._replace(awaits_keys=False))


def _with_keys(at: Progress) -> Operator:
    """The rest of the plan, from the keys. A key may have to equal another, or the frame."""
    keys = at.body.keys
    if len({*keys} - at.bound) == len(keys):
        return plan(at._replace(columns=keys))
    return continued(basic.MatchKeys(join_for(at, None, keys, None)), plan, at, None)


def _compute(index: int, part: Computation, at: Progress) -> Operator:
    args, known = at.body.args[index], at.bound
    # Checking each value of a column in turn would compute the same result for each.
    is_compared = index in at.body.assigned and args[-1] in at.columns
    bound = [arg in known for arg in args[:-1]] + [
        a in known and not is_compared for a in args[-1:]
    ]
    inputs = tuple(compress(args, bound))
    outputs = tuple(compress(args, map(not_, bound)))
    operator = basic.Compute(
        join_for(at, index, inputs + outputs, len(inputs) or None),
        part,
        at.body.clause.rule,
        tuple(bound),
        at.layout.keys(inputs),
        needs_literal=len(inputs) == 1 and part.operation in _ABOUT_LITERALS,
        is_compared=is_compared,
    )
    return continued(operator, plan, at, index)


def _conclude(at: Progress) -> Operator:
    body, layout = at.body, at.layout
    is_ready = at.columns == body.conclusion
    conclude = basic.Conclude(None if is_ready else layout.projection(body.conclusion))
    if not body.setting.tracing:
        return conclude
    scalars = tuple([body.named_by.get(variable, variable) for variable in at.scalars])
    conclusion = Conclusion(body.clause, scalars, at.columns)
    record = basic.Record(conclusion, layout.listing(body.cared_for, at.columns))
    record.then = conclude
    return record
