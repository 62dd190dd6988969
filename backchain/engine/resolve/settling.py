"""Solves a goal to the end: decides its NOTs and GROUPs, and checks what was assumed on the way."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from backchain.engine.aggregation.assumptions import Revision, SelfDependence
from backchain.engine.aggregation.summaries import Row
from backchain.engine.calls import Call
from backchain.engine.operators.derivations import Answer, Derivations, SummedUp
from backchain.engine.resolve.aggregates import Summaries
from backchain.engine.resolve.context import Context
from backchain.engine.resolve.possibilities import Possibilities, called
from backchain.engine.resolve.resolver import CompiledGoal, Resolver, RunningGoal
from backchain.engine.resolve.subgoals import CallTable
from backchain.engine.tabling.completion import Completion, Delays, Node
from backchain.engine.tabling.rows import Keys, Rows, flattened, without


class Revised(Exception):
    """An assumption was wrong. The goal must be put to a new resolver with the same context."""


class UndefinedAnswers(Exception):
    """Some answers are possible and not certain. The engine turns this into an UndefinedError."""

    def __init__(self, possible: Resolver, question: CompiledGoal, rows: Rows) -> None:
        table = question.entry.body.table
        row = next(iter(flattened(rows, len(table.columns))))
        cells = zip(table.columns, (row,) if len(table.columns) == 1 else row, strict=True)
        self.derivations = possible.space.derivations
        self.example: Answer = table.relation, tuple([term for _, term in sorted(cells)])


def solve(resolver: Resolver, question: CompiledGoal) -> Rows:
    """The answers that are true."""
    try:
        answers = _well_founded(resolver, question)
    except UndefinedAnswers:
        _check_groups(resolver)  # a wrong assumption may be the cause
        raise
    _check_groups(resolver)
    return answers


def _well_founded(resolver: Resolver, question: CompiledGoal) -> Rows:
    goal, agenda = RunningGoal(resolver, question), resolver.space.agenda

    def go_on() -> bool:
        resolver.run(goal)
        return bool(agenda.delayed) and not goal.is_settled

    def break_loops(delays: Delays, loops: Iterable[Node] = ()) -> bool:
        """Sums up the GROUPs in a loop from the matches that they have so far. Only with those
        assumed can it be told what is possible for the NOTs."""
        if resolver.context.may_generalize and any(map(_is_generalized, loops)):
            resolver.context.may_generalize = False
            resolver.context.forget_groups()
            raise Revised
        resolver.context.has_met_loop = True
        groups = [table for table in delays if isinstance(table, Summaries)]
        for table in groups:
            table.undelay(delays[table])
            table.decide(delays[table])
        return bool(groups) or possibilities.refute(delays)

    if not go_on():
        return goal.close()
    completion = Completion(agenda)
    possibilities = Possibilities(resolver)
    while go_on():
        completion.run(go_on, break_loops)
        if not go_on() or break_loops({table: {*keys} for table, keys in agenda.delayed.items()}):
            continue
        # The NOTs that are left are undefined. That matters only if an answer rests on them.
        possible = possibilities.resolver()
        possible_goal = RunningGoal(possible, question)
        if not possibilities.saturate(possible):
            if undefined := without(possible_goal.answers, goal.answers):
                raise UndefinedAnswers(possible, question, undefined)
            break
    possibilities.close()
    return goal.close()


def _is_generalized(node: Node) -> bool:
    """Whether a node may be solved by way of a more general call, which depends on more than it."""
    table = node[0] if type(node) is tuple else node
    return isinstance(table, CallTable) and (table.is_whole or table.procedure.climbs)


def check_spellings(context: Context) -> None:
    """Has the goal start again if a rule has computed a spelling that a join went without."""
    if context.computer.values.has_missed_spelling():
        context.forget_groups()
        raise Revised


def _check_groups(resolver: Resolver) -> None:
    context = resolver.context
    check_spellings(context)
    if not context.has_met_loop:
        context.asked_groups.clear()  # each group was summed up when it was complete
        return
    asked: dict[Call, Keys] = {}
    undefined = None
    while asked != context.asked_groups:
        asked = {call: set(keys) for call, keys in context.asked_groups.items()}
        for call, keys in asked.items():
            # The goal may have ended early, or only the resolver of what is possible has asked.
            entry = resolver.program.listing(called(resolver, call, keys).body.call)
            try:
                _well_founded(resolver, CompiledGoal(entry, seeds=keys))
            except UndefinedAnswers as error:
                undefined = error
    check_spellings(context)
    revisions = [
        revision
        for call, keys in asked.items()
        if (aggregation := call.relation.aggregation)
        for revision in context.assumptions.revise(
            aggregation, called(resolver, call, keys).matches(keys)
        )
    ]
    context.asked_groups.clear()
    if revisions:
        for run in resolver.space.derivations, undefined and undefined.derivations:
            if isinstance(run, Derivations):
                _add_to_history(context.history, run, revisions)
        if not context.assumptions.start_again():
            raise _blame(context, revisions)
        raise Revised
    if undefined is not None:
        raise undefined


def _add_to_history(history: Derivations, run: Derivations, revisions: list[Revision]) -> None:
    """Keeps a run's derivations, and lets each wrong summary rest on the matches that it missed."""
    history.first = run.first | history.first
    for aggregation, _, old, new in revisions:
        for fact in {new.fact, old and old.fact} - {None}:
            assert fact is not None
            answer = aggregation.relation, fact
            missed, known = SummedUp.of(aggregation, new.matches), history.first.get(answer)
            matches = known.matches if isinstance(known, SummedUp) else ()
            history.first[answer] = SummedUp((*matches, *missed.matches))


def _blame(context: Context, revisions: list[Revision]) -> SelfDependence:
    """Blames a group and the rules of its loop, if the history shows one, or else any revised."""
    history, terms = context.history, context.reader.terms.terms
    summaries = [answer for answer, how in history.first.items() if isinstance(how, SummedUp)]
    loop = history.loop_behind(*summaries)
    for relation, fact in loop:
        if (aggregation := relation.aggregation) is not None:
            key = cast("Row", fact[: len(aggregation.grouping.keys)])
            return SelfDependence(aggregation, terms(key), history.rules_of(loop))
    return SelfDependence.among(revisions, context.computer)
