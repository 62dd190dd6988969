"""Tables: what has been asked, and the answers found so far."""

from __future__ import annotations

from typing import Protocol

from backchain.engine.compile.calls import KEY, SELECT, WANT, Call
from backchain.engine.compile.plans import Procedure
from backchain.engine.row_sets import Pile, Reshape, RowIndex, RowSet, union
from backchain.sources.protocol import NumberRow, Pattern, Slot


class Consumer(Protocol):
    """A node that waits for the rows of a stream."""

    def receive(self, rows: RowSet) -> None: ...


class Stream(Pile):
    """A growing set of rows, and the nodes that wait for them."""

    __slots__ = ("consumers", "fresh")

    def __init__(self) -> None:
        super().__init__()
        self.fresh: list[RowSet] = []
        """The batches not yet handed to the consumers."""
        self.consumers: list[Consumer] = []

    def subscribe(self, consumer: Consumer) -> RowSet:
        """Adds a consumer, and returns the rows that it has missed."""
        self.consumers.append(consumer)
        return self.rows.difference(*self.fresh) if self.fresh else self.share()

    def publish(self) -> None:
        rows, self.fresh = union(self.fresh), []
        # Whoever subscribes meanwhile has been given these rows already.
        for consumer in tuple(self.consumers):
            consumer.receive(rows)


class Subgoal(Stream):
    """One selector's part of a table. Its rows are its answers.

    A subgoal is first *asked*, which reads the facts, and then *demanded*, which runs the rules.
    With keys, this happens key by key.
    """

    __slots__ = ("asked", "demanded", "indexes", "is_demanded", "selector", "table")

    def __init__(self, table: Table, selector: NumberRow) -> None:
        super().__init__()
        self.table = table
        self.selector = selector
        self.is_demanded = False
        self.asked = Pile() if table.has_keys else None
        self.demanded: Stream | None = Stream() if table.has_keys else None
        self.indexes: dict[tuple[int, ...], RowIndex] | None = None

    def index(self, columns: tuple[int, ...], key_of: Reshape) -> RowIndex:
        """The answers, by these columns."""
        if self.indexes is None:
            self.indexes = {}
        if columns not in self.indexes:
            self.indexes[columns] = RowIndex(key_of)
        return self.indexes[columns]

    def pattern(self) -> Pattern:
        """What to ask a source for."""
        table = self.table
        subject: Slot
        object_: Slot
        subject, predicate, object_ = table.call.modes
        if subject == SELECT and object_ == SELECT:
            subject, object_ = self.selector
        elif subject == SELECT:
            subject = self.selector
        elif object_ == SELECT:
            object_ = self.selector
        return subject, predicate if table.predicate is None else table.predicate, object_


class Table:
    """Every call of one shape and one predicate. They share one run of each rule."""

    __slots__ = (
        "call",
        "has_keys",
        "is_started",
        "predicate",
        "procedure",
        "selectors",
        "subgoals",
        "wants",
    )

    def __init__(self, call: Call, predicate: int | None, procedure: Procedure) -> None:
        self.call = call
        self.predicate = predicate
        self.procedure = procedure
        self.has_keys = KEY in call.modes
        self.wants = WANT in call.modes
        """Without a wanted position, a key or a subgoal is complete at its first answer."""
        self.subgoals: dict[NumberRow, Subgoal] = {}
        self.selectors = Stream()
        """Those of the subgoals that have been demanded."""
        self.is_started = False
