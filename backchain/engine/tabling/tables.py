"""Tables: the subgoals that have been asked, their answers, and who waits for more."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import count
from typing import Any, Final, Protocol, TypeAlias

from backchain.engine.clauses import Relation
from backchain.engine.computer import Computer
from backchain.engine.rewrite.calls import Call
from backchain.engine.tabling.agenda import Agenda, Allowance
from backchain.engine.tabling.derivations import Derivations
from backchain.engine.tabling.rows import NO_ROWS, UNIT, Found, Frame, Growing, RowSet, grouped
from backchain.memo import Memo
from backchain.sources.protocol import NumberRow, Pattern

_FEW_CALLERS = 6
_FIRST_SCANS = 64
_MANY_KEYS = 256
_FILING = 4
"""Filing an answer costs about so many tests of one."""


class Receiver(Protocol):
    """A step that is given the new answers of the subgoals that it called."""

    def receive(self, caller: Caller, fresh: Found, widest: int) -> None:
        """No key has more than `widest` fresh answers."""


Caller: TypeAlias = tuple[Receiver, Frame, RowSet, RowSet]
"""A step, the frame and rows that it had, and the keys that it called."""
SKETCH: Final = "sketch"
TableName: TypeAlias = tuple[Call, NumberRow] | tuple[Call, NumberRow, str]
"""A call, its fixed values, and SKETCH if the table belongs to the sketches."""


class Table:
    """The subgoals of one shape of call and one set of fixed values, one for each key.

    A call without keys has the one key `()`. So does each answer of a check.
    """

    __slots__ = (
        *("_inverse", "_tested", "answers", "asserted", "call", "callers", "callers_by_key"),
        *("demanded", "fixed", "fresh", "instances", "is_active", "is_whole", "needs_search"),
        *("rank", "read", "review_at", "scan_limit", "scanned", "space", "spent", "unstarted"),
        *("callees", "pattern", "predicate", "stated", "stopped", "unsolved", "user", "users"),
        *("_file_at", "widest"),
    )

    def __init__(self, space: Space, call: Call, fixed: tuple[int, ...]) -> None:
        self.space = space
        self.call = call
        self.fixed = fixed
        self.predicate = call.predicate_in(fixed)
        self.pattern = call.pattern_with(fixed)
        self.rank = next(space.ranks)
        """Later tables publish first. They feed the earlier ones, which so get larger batches."""
        self.demanded: RowSet = set()
        self.is_whole = False
        """Every key counts as demanded."""
        self.answers: Found = {}
        """Those that have been published. A set among them grows only in `publish`."""
        self.fresh: Found = {}
        self.widest = 1
        """The most answers that one key has."""
        self.read: Callable[[Table, RowSet], Found | None] | None = None
        """Gives the facts for some keys, or None if they will be added later."""
        self.asserted: Found = {}
        self.stated: dict[Pattern, Found] = {}
        """The facts as the source gave them, for as long as they may make terms equal."""
        self.instances: dict[tuple[Any, Frame], None] | None = None
        """The clauses that passed the tests which need no key. None until they have been tried."""
        self.unstarted = NO_ROWS
        self.unsolved: Callable[[RowSet], RowSet] | None = None
        """Solves some keys without running the clauses, and gives the others."""
        self.spent = 0
        """What the keys have cost so far, in calls and keys."""
        self.review_at: float = 0
        """The cost at which to think again about solving all keys at once."""
        self.needs_search: Callable[[Table, RowSet], bool] | None = None
        """Tells whether it would look for a witness in a hierarchy, and may have to look far."""
        self.is_active = False
        """It was called in this query, and so may get more answers."""
        self.callers: list[Caller] = []
        self.callers_by_key: dict[NumberRow, list[Caller]] | None = None
        self.scanned, self.scan_limit = 0, _FIRST_SCANS
        self._inverse: Found | None = None
        self._tested = self._file_at = 0
        """The keys that `keys_with` has tested, and how many would pay for filing them."""
        self.callees: dict[Receiver, Table] = {}
        """For the steps of its clauses that always call the same table, that one."""
        self.stopped: dict[NumberRow | None, list[Any]] | None = None
        """In a table of a sketch: the rows that have been stopped, for each key or for all."""
        self.users: set[Table | None] = set()
        """The tables that rest on this one."""
        self.user: Table | None = self
        """What stands for it among the users of others. None for a goal, which is not kept."""

    def demand(self, keys: RowSet) -> None:
        """Opens a subgoal for each of these keys, which are new. Facts come before rules."""
        space = self.space
        if not self.is_active:
            self.is_active = True
            space.active.append(self)
        size = len(keys)
        if size >= _MANY_KEYS and self.spent + size >= self.review_at and space.review(self, size):
            return
        self.demanded |= keys
        self.spent += 8 + size
        space.budget.stats.tables += size
        if self.read is not None:
            found = self.read(self, keys)
            if found is None and not self.call.has_wants:
                return
            if found:
                self._inverse = None
                self.answers.update(found)
                self.asserted.update(found)
                if self.call.has_wants:
                    sizes = [*map(len, found.values())]
                    self.widest = max(self.widest, *sizes)
                    space.budget.count_answers(sum(sizes))
                else:
                    space.budget.count_answers(len(found))
                    keys = keys.difference(found)
        self.start(keys)

    def start(self, keys: RowSet) -> None:
        """Has the clauses run for these keys."""
        if keys and (self.instances != {} or self.spent >= self.review_at):
            if self.unstarted:
                self.unstarted |= keys
            else:
                self.unstarted = set(keys)
                self.space.agenda.unstarted.append(self)

    def add(self, key: NumberRow, rows: RowSet) -> None:
        """Takes answers for one key, new or not."""
        known, fresh = self.answers.get(key), self.fresh
        if known:
            rows = rows - known
        elif type(rows) is Growing:
            rows = set(rows)
        if not rows:
            return
        if not fresh:
            self.space.agenda.announce(self, self.rank)
        waiting = fresh.get(key)
        if waiting is None:
            fresh[key] = rows
            self.space.budget.count_answers(len(rows))
            return
        if type(waiting) is not Growing:
            waiting = fresh[key] = Growing(waiting)
        before = len(waiting)
        waiting |= rows
        self.space.budget.count_answers(len(waiting) - before)

    def confirm(self, keys: RowSet) -> None:
        """Takes the keys of a check that hold, new or not."""
        if new := keys.difference(self.answers):
            if self.fresh:
                new = new.difference(self.fresh)
            self._take_first(dict.fromkeys(new, UNIT), len(new))

    def add_all(self, found: Found) -> None:
        if not self.call.has_wants:
            self.confirm(set(found))
            return
        # Most keys have one answer, and a set takes 200 bytes: equal ones are shared.
        single = self.space.scratch.setdefault(Table, {}).setdefault
        answers, fresh, new = self.answers, self.fresh, {}
        for key, rows in found.items():
            if key in answers or key in fresh:
                self.add(key, rows)
            else:
                new[key] = single(*rows, rows) if len(rows) == 1 else rows
        if new:
            self._take_first(new, sum(map(len, new.values())))

    def _take_first(self, found: Found, size: int) -> None:
        """Takes so many answers, of keys that have none yet."""
        if self.fresh:
            self.fresh.update(found)
        else:
            self.fresh = found
            self.space.agenda.announce(self, self.rank)
        self.space.budget.count_answers(size)

    def publish(self) -> None:
        """Files the fresh answers, and hands them to the callers."""
        fresh, self.fresh = self.fresh, {}
        answers, self._inverse, widest = self.answers, None, 1
        if not self.call.has_wants:
            answers.update(fresh)
        elif len(fresh) >= _MANY_KEYS and answers.keys().isdisjoint(fresh.keys()):
            answers.update(fresh)
            widest = max(map(len, fresh.values()))
            self.widest = max(self.widest, widest)
        else:
            for key, new in fresh.items():
                if len(new) > widest:
                    widest = len(new)
                if (known := answers.setdefault(key, new)) is not new:
                    if type(known) is not Growing:
                        known = answers[key] = Growing(known)
                    known |= new
                if len(known) > self.widest:
                    self.widest = len(known)
        # Whoever calls meanwhile finds these answers filed, and so is not among the callers.
        deadline = self.space.budget.deadline
        for caller in self._callers_of(fresh):
            if deadline.at is not None:
                deadline.check()
            caller[0].receive(caller, fresh, widest)

    def keys_with(self, answer: NumberRow, keys: RowSet) -> RowSet:
        """Those of the keys that have an answer.

        Once such tests have cost what it takes, the keys are filed by answer.
        """
        if self._inverse is None:
            self._tested += len(keys)
            if self._tested >= self._file_at:
                self._file_at = _FILING * sum(map(len, self.answers.values()))
            if self._tested < self._file_at:
                answers = self.answers.get
                return {key for key in keys if answer in answers(key, ())}
            pairs = ((row, key) for key, rows in self.answers.items() for row in rows)
            self._inverse, self._tested = grouped(pairs), 0
        return keys.intersection(self._inverse.get(answer, ()))

    def retire(self) -> None:
        """Forgets the callers, once every subgoal is complete."""
        self.is_active, self.callers, self.callers_by_key = False, [], None
        self.scanned, self.scan_limit = 0, _FIRST_SCANS

    def clear(self) -> None:
        """Lets go of all that it holds, and so of every cycle that it is in."""
        self.retire()
        self.answers, self.asserted, self.fresh, self.demanded = {}, {}, {}, set()
        self.users, self.user, self.instances, self._inverse = set(), None, None, None
        self.read = self.needs_search = self.unsolved = None
        self.stated, self.callees, self.stopped = {}, {}, None

    def _callers_of(self, fresh: Found) -> list[Caller]:
        index, callers = self.callers_by_key, self.callers
        if len(callers) > _FEW_CALLERS and (index is not None or self._is_worth_indexing(fresh)):
            if index is None:
                index = self.callers_by_key = defaultdict(list)
            for caller in callers:
                for key in caller[3]:
                    index[key].append(caller)
            callers = self.callers = []
        if len(fresh) == 1:
            (key,) = fresh
            callers = [caller for caller in callers if key in caller[3]]
            return callers if index is None else [*index.get(key, ()), *callers]
        callers = [caller for caller in callers if not fresh.keys().isdisjoint(caller[3])]
        if index is None:
            return callers
        indexed = {id(caller): caller for key in fresh for caller in index.get(key, ())}
        return [*indexed.values(), *callers]

    def _is_worth_indexing(self, fresh: Found) -> bool:
        """Whether going through all the callers has cost as much as filing them by key would."""
        self.scanned += len(self.callers) * (1 + len(fresh) // 8)
        if self.scanned < self.scan_limit:
            return False
        self.scan_limit = 4 * sum([len(caller[3]) for caller in self.callers])
        return self.scanned >= self.scan_limit


class Space:
    """All that the steps of one resolver share."""

    def __init__(
        self,
        make_table: Callable[[TableName], Table],
        budget: Allowance,
        computer: Computer,
        survey: object,
        *,
        tracing: bool,
    ) -> None:
        self.tables = Memo(make_table)
        """By call and fixed values."""
        self.agenda: Agenda[Table] = Agenda()
        self.budget = budget
        self.computer = computer
        self.survey = survey
        """The counts that a `Choose` step hands to the planner."""
        self.derivations = Derivations() if tracing else None
        self.ranks = count(0, -1)
        self.active: list[Table] = []
        self.review: Callable[[Table, int], bool]
        """Has all the keys of a table solved at once, if that pays with so many more coming."""
        self.choices: dict[Hashable, Any] = {}
        """What the planner chose, by the values that it looked at."""
        self.named: Found = {}
        """The predicates that the rules' heads name, as the answers of the key `()`."""
        self.scratch: dict[Hashable, Any] = {}
        """What steps remember until the end of a query."""
        self.held: dict[Relation, dict[NumberRow, list[Any]]] = defaultdict(dict)
        """For each negated atom, the rows that wait for each key to be found false."""
        self.blocked: list[tuple[Relation, RowSet]] = []
        """Those of the keys that have not been looked into."""
        self.released: dict[Relation, RowSet] = defaultdict(set)

    def solve_keys(self, call: Call, keys: RowSet) -> Table:
        """The table of a call that has no fixed value, with a subgoal for each of these keys."""
        table = self.tables[call, ()]
        if new := keys - table.demanded:
            table.demand(new)
        return table
