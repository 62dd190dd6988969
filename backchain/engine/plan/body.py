"""A clause as one shape of call uses it, and how far its body has been solved."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from rdflib.term import Node

from backchain.engine.calls import ANY, FIXED, KEY, WANT, Call
from backchain.engine.clauses import (
    EVERYTHING,
    GOAL,
    LOCAL,
    PREDICATE,
    Arg,
    Atom,
    Clause,
    Computation,
    Relation,
    Respelling,
)
from backchain.engine.computing.computer import Internal
from backchain.engine.operators.layout import Layout, Variables
from backchain.engine.rewrite.passes import Passes
from backchain.engine.rewrite.schema import Schema
from backchain.rules.model import Assignment, Expression, Filter, Operation


class Setting(NamedTuple):
    """What holds for all the bodies of one compiled rule set."""

    schema: Schema
    passes: Passes
    tracing: bool
    invents_terms: bool
    """Some rule has a SET, a GROUP or a new node."""
    asks_exactly: bool
    """No check may ask for more than its own fact. If a NOT ends a count, more has no end."""
    computes_spellings: bool
    """Literals match by value, and a SET may compute a spelling that is in no index."""
    sifts: bool
    """Upper bounds are in use."""
    named: Relation
    """The predicates that stand in a clause's head."""


class Body:
    """A clause for one shape of call. Its constants are variables too, bound from the start.

    The first frame holds the fixed values, the `parameters` and the constants. `table` is the call
    whose table gets the answers, which has keys even if they are all solved at once.
    """

    def __init__(
        self,
        clause: Clause,
        modes: Sequence[str],
        table: Call,
        setting: Setting,
        parameters: Variables = (),
    ) -> None:
        self.clause, self.parts, self.setting = clause, clause.body, setting
        self.modes = modes
        self.schema = schema = setting.schema
        self.atoms = {i: part for i, part in enumerate(self.parts) if isinstance(part, Atom)}
        fresh = clause.fresh_variables()
        terms = [a for part in (clause.head, *self.parts) for a in part.args if type(a) is not int]
        numbers: dict[Arg, int] = {term: next(fresh) for term in dict.fromkeys(terms)}
        self.constants: list[Node] = list(numbers)  # type: ignore[arg-type]
        self.named_by = {number: term for term, number in numbers.items()}
        self.head, *self.args = (
            tuple([arg if type(arg) is int else numbers[arg] for arg in part.args])
            for part in (clause.head, *self.parts)
        )
        fixed, self.keys, self.wants = (
            tuple([arg for arg, own in zip(self.head, modes, strict=True) if own == mode])
            for mode in (FIXED, KEY, WANT)
        )
        self.owed = (*fixed, *self.keys, *self.wants)
        self.table = table
        self.conclusion = tuple([self.head[position] for position in table.columns])
        self.subgoal = self.conclusion[: table.key_count]
        self.cared_for = [
            None if m == ANY else arg for arg, m in zip(self.head, modes, strict=True)
        ]
        places = [
            next(fresh) if arg in self.named_by or arg in fixed[:place] else arg
            for place, arg in enumerate(fixed)
        ]
        self.scalars: Variables = (*places, *parameters, *self.named_by)
        self.must_agree = [
            (place, self.scalars.index(arg))
            for place, arg in enumerate(fixed)
            if places[place] != arg
        ]
        """Places of the first frame that have to be equal for the head to match the call."""
        self.fixed = frozenset(fixed).difference(self.named_by)
        operations = [part.operation for part in self.parts if isinstance(part, Computation)]
        self.assigned = {
            index: part.args[-1]
            for index, part in enumerate(self.parts)
            if isinstance(getattr(part, "operation", None), Assignment)
            and not setting.computes_spellings
        }
        """The variable of each SET, where its result matches no other term than itself."""
        self.seeks_duplicates = any(isinstance(a.predicate, int) for a in clause.atoms) and (
            Internal.DIFFERENT in operations
        )
        """It looks for two values of one predicate. Few rows get as far as a test of a class."""
        self.schema_variables = schema.variables(clause.origin)
        for part in self.parts:
            if isinstance(part, Respelling) and part.args[0] in self.schema_variables:
                self.schema_variables.update(part.variables)

    @property
    def is_goal(self) -> bool:
        return self.clause.head.relation.name == GOAL

    def describes(self, instance: int) -> bool:
        """Whether it is there to find the classes, or the predicates, of this instance."""
        return self.is_goal or (
            instance in self.keys and not self.schema_variables.isdisjoint(self.wants)
        )

    def inputs(self, index: int) -> Variables:
        """The arguments of an atom that narrow its call. The summaries of a GROUP do not."""
        aggregation = self.atoms[index].relation.aggregation
        return self.args[index][: len(aggregation.grouping.keys) if aggregation else None]

    def is_about_schema(self, index: int) -> bool:
        """Whether an atom describes a class or a predicate, or holds nothing else that matters."""
        atom, schema = self.atoms[index], self.schema_variables
        if not atom.relation.is_as_written or isinstance(atom.predicate, int):
            return bool(atom.relation.constants)
        if atom.relation.is_triples and self.args[index][0] in schema:
            return True
        cared_for = [a for a in atom.ends if type(a) is int and self._matters(a)]
        return bool(cared_for) and schema.issuperset(cared_for)

    def calls_user_function(self, index: int) -> bool:
        part = self.parts[index]
        if not isinstance(part, Computation) or not isinstance(part.operation, Filter | Assignment):
            return False
        stack: list[Expression] = [part.operation.expression]
        while stack:
            if isinstance(item := stack.pop(), Operation):
                if isinstance(item.operator, Node):
                    return True
                stack += item.operands
        return False

    def _matters(self, variable: int) -> bool:
        return self.clause.mentions[variable] > 1


class Progress(NamedTuple):
    """How far a body has been solved."""

    body: Body
    remaining: tuple[int, ...]
    """Indexes into the body."""
    scalars: Variables
    columns: Variables
    given: frozenset[int]
    """The scalars that are the same for all the frames of a table."""
    awaits_keys: bool
    forked: frozenset[int] = frozenset()
    """The predicate variables whose named values go down another plan."""
    parted: frozenset[int] = frozenset()
    """The Respellings whose rows hold a literal, and the new nodes whose match is not known. The
    other rows go down another plan."""
    sifted: frozenset[int] = frozenset()
    """The atoms whose class is known to be possible for the instance, and has yet to be checked."""

    @property
    def layout(self) -> Layout:
        return Layout(self.scalars, self.columns)

    @property
    def bound(self) -> set[int]:
        return {*self.scalars, *self.columns}

    @property
    def schema_columns(self) -> set[int]:
        return self.body.schema_variables.intersection(self.columns)

    def listed_predicate(self, index: int) -> int | None:
        """The variable in an atom's predicate, if calling the atom now would list its values."""
        if self.body.atoms[index].relation.is_triples and self.modes(index)[PREDICATE] == WANT:
            return self.body.args[index][PREDICATE]
        return None

    def rank(self, variable: int) -> int:
        """Orders variables by how much is gained if they stay sets.

        One that a SET has yet to be compared with would multiply the rows until then. One that the
        table holds as a set is never taken apart. One for its prefix or the frame has to be.
        """
        body = self.body
        if variable in map(body.assigned.get, self.remaining):
            return -1
        if variable in body.conclusion[-1:]:
            return 0
        return 2 if variable in body.conclusion or variable in body.schema_variables else 1

    def seeks_witness(self, index: int) -> bool:
        """Whether calling an atom now would ask if anything at all is carried to a bound value."""
        atom, modes = self.body.atoms[index], self.modes(index)
        carried = self.body.schema.carried(atom.relation, atom.predicate)
        return ANY in modes and any(modes[at] in (KEY, FIXED) for at in carried)

    def needed_after(self, index: int | None) -> set[int]:
        """The variables that the head, or a remaining part other than this one, uses."""
        args = self.body.args
        return set(self.body.owed).union(*[args[i] for i in self.remaining if i != index])

    def kept_after(self, index: int | None) -> Collection[int]:
        """The variables that are worth a column then. A proof needs them all."""
        if self.body.setting.tracing:
            return {*self.body.head}.union(*self.body.args)
        return self.needed_after(index)

    def modes(self, index: int) -> list[str]:
        """How to call an atom now. A wanted position may be bound, and is then tested."""
        atom, args = self.body.atoms[index], self.body.args[index]
        bound, needed = self.bound, self.needed_after(index)
        if self.body.clause.head.relation.cares_for_all:
            needed.update(args)
        modes = [
            KEY if arg in bound else WANT if arg in needed or args.count(arg) > 1 else ANY
            for arg in args
        ]
        if atom.leaves_end_open and index not in self.sifted:
            modes[-1] = WANT
        if atom.fixes is not None and modes[atom.fixes] == KEY:
            modes[atom.fixes] = FIXED
        if atom.relation.aggregation is not None:
            keys = len(self.body.inputs(index))
            modes = [KEY if at < keys and mode == KEY else WANT for at, mode in enumerate(modes)]
        elif atom.relation.is_triples:
            self._settle_triple(index, atom, modes)
        elif (
            atom.relation.is_as_written
            and atom.view.kind != LOCAL.kind
            and not self.body.is_about_schema(index)
        ):
            self._settle_schema(args, self.body.schema.positions(atom), modes)
        return modes

    def _settle_triple(self, index: int, atom: Atom, modes: list[str]) -> None:
        body, args = self.body, self.body.args[index]
        if modes[PREDICATE] == WANT:
            # First ask which predicates there are. The atom is then called again for each.
            modes[2] = KEY if modes[2] == KEY and modes[0] != KEY else ANY
            modes[0] = KEY if modes[0] == KEY else ANY
            return
        if modes[PREDICATE] == KEY and (modes != [ANY, KEY, ANY] or args[PREDICATE] in self.given):
            modes[PREDICATE] = FIXED
        if index in self.sifted:
            modes[2] = FIXED
        carried = body.schema.carried(atom.relation, atom.predicate)
        if atom.view == EVERYTHING and ANY not in modes and carried:
            if not body.is_about_schema(index):
                self._settle_schema(args, [max(carried)] if WANT not in modes else carried, modes)
            elif WANT in modes:
                self._settle_schema(args, [at for at in carried if args[at] in self.given], modes)
        if modes[0] == modes[2] == KEY:
            # The check is made for one given end, or else on all the values of the subject.
            if modes[PREDICATE] != FIXED:
                modes[2] = WANT
            elif args[2] in self.given or body.setting.asks_exactly:
                modes[2] = FIXED
            elif args[2] in body.keys and atom.predicate in body.schema.transitive:
                # All the walks to one end then share a table, and none lists where it leads.
                modes[2] = FIXED
            else:
                modes[::2] = (FIXED, KEY) if args[0] in self.given else (KEY, WANT)

    def _settle_schema(self, args: Variables, positions: Collection[int], modes: list[str]) -> None:
        """Gives each bound value of the schema its own table, in which the instances are a set.

        But to check many such values for one instance, it asks for all of that instance's.
        """
        at_hand = [at for at in positions if modes[at] == KEY]
        others = [arg for at, arg in enumerate(args) if at not in positions and modes[at] == KEY]
        has_one_instance = bool(others) and all(
            arg not in self.columns or arg in self.body.keys for arg in others
        )
        has_many = WANT not in modes and any(args[at] in self.columns for at in at_hand)
        is_only = len(at_hand) == 1 and not self.body.setting.asks_exactly
        for at in at_hand:
            modes[at] = WANT if has_one_instance and has_many and is_only else FIXED
