"""Writes the small functions that operators apply to a batch of rows.

A batch is a frame and some factorized rows, and its *layout* says which variable is where. Each
function is a comprehension, written out for its layout and compiled once: that runs several times
faster than any code that would have to look at the layout. The text holds only positions, and
nothing from the rules or the data.

A column stays a set for as long as it can. For `?x :p ?y . ?y :q ?z` with only ?x and ?z needed,
the rows `{x: ys}` become `{x: image(ys, found)}`, one union for each ?x.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

from backchain.engine.tabling import term_sets
from backchain.engine.tabling.rows import Frame, Keys, Rows, grouped, merged

Variables: TypeAlias = tuple[int, ...]
Rank: TypeAlias = Callable[[int], int]
"""Orders variables by how much is gained if they stay sets, with the most first."""
Listing: TypeAlias = Callable[[Frame, Rows], Iterable[Any]]


class Transform:
    """Makes new rows from a batch and the rows that were `found` for it.

    It pairs prefixes with sets or with single terms, and `collect` makes rows of the pairs.
    """

    def __init__(
        self, prefix: str, last: str, loops: str, collect: Callable[[Any], Rows], columns: Variables
    ) -> None:
        self._pairs, self.collect, self.columns = f"({prefix}, {last}) {loops}", collect, columns
        whole = f"{collect.__name__}([{self._pairs}])"
        whole = f"{{{prefix}: {last} {loops}}}" if collect is dict else whole
        self.rows: Callable[[Frame, Rows, Rows], Rows] = _compiled(whole)

    @cached_property
    def pairs(self) -> Callable[[Frame, Rows, Rows], Iterable[Any]]:
        """Gives the pairs one at a time, for a caller that may have to stop."""
        return _compiled(f"({self._pairs})")


class Layout(NamedTuple):
    """Which variable is at each place of the frame, and in each column."""

    scalars: Variables
    columns: Variables

    def join(
        self, args: Variables, keys: int | None, needed: Collection[int], rank: Rank
    ) -> Transform:
        """Joins the batch with rows over `args`, and keeps the `needed` columns.

        The first `keys` of the arguments are looked up, and with None all the rows are gone
        through.
        """
        code = _Comprehension(self)
        code.match(args, keys, needed)
        return code.keeping(needed, rank)

    def excluding(self, args: Variables) -> Transform:
        """Keeps the rows whose values for `args` have not been found."""
        code = _Comprehension(self)
        code.add(f"for a in [found.get({code.row(args[:-1])}, ())]")
        if not args:
            code.add("if not a")
        elif args[-1] in code.sets:
            code.add(f"for rest in [difference({code.sets[args[-1]]}, a)] if rest")
            code.sets[args[-1]] = "rest"
        else:
            code.add(f"if {code.value(args[-1])} not in a")
        return code.giving(self.columns)

    def equating(self, old: int, new: int, needed: Collection[int], rank: Rank) -> Transform:
        """Gives the variable `new` the value of `old`, or tests that it has it."""
        code = _Comprehension(self)
        code.bind(new, code.value(old))
        return code.keeping(needed, rank)

    def differing(self, one: int, other: int) -> Transform:
        """Drops rows in which two variables have one value, but for those that would cost a copy of
        a set."""
        code = _Comprehension(self)
        one, other = sorted((one, other), key=code.sets.__contains__)
        value = code.value(one)
        code.add(
            f"if s != ({value},)" if other in code.sets else f"if {value} != {code.value(other)}"
        )
        return code.giving(self.columns)

    def projection(self, columns: Variables, apart: Variables | None = None) -> Transform:
        """Makes rows over other columns. With `apart`, a prefix is a pair: a row over those
        variables, and then the rest."""
        return _Comprehension(self).giving(columns, apart)

    def keys(self, variables: Variables) -> Callable[[Frame, Rows], Keys]:
        """Gives the distinct plain rows over some variables."""
        code = _Comprehension(self)
        if variables and variables == self.columns[-1:]:
            return _compiled(
                "{*(union([*rows.values()]) if len(rows) > 1 else [*rows.values()][0])}"
            )
        row = code.row(variables)
        return _compiled(f"{{{row} {code.text if code.looped.keys() & variables else ''}}}")

    def listing(self, *parts: Sequence[int | None] | None) -> Listing:
        """Gives a tuple for each row, with a plain row for each of the parts, or None for None."""
        code = _Comprehension(self)
        rows = ["None" if part is None else code.row(part) for part in parts]
        return _compiled(f"(({', '.join(rows)}) {code.text})")


class _Comprehension:
    """The `for` and `if` clauses of a comprehension over a batch, as they are being written."""

    def __init__(self, layout: Layout) -> None:
        self.looped = {variable: f"p{at}" for at, variable in enumerate(layout.columns[:-1])}
        """The names of the variables that the loops give one value at a time."""
        self.scalars = {variable: f"frame[{at}]" for at, variable in enumerate(layout.scalars)}
        self.sets = dict.fromkeys(layout.columns[-1:], "s")
        """The names of those that are still whole sets."""
        self.text = f"for {_tuple([*self.looped.values()])}, s in rows.items()"

    def add(self, clause: str) -> None:
        self.text += f" {clause}"

    def value(self, variable: int | None, among: str = "{}") -> str:
        """The name of one value of a variable. A set is looped over from here on."""
        if variable in self.sets:
            assert variable is not None
            self.looped[variable] = name = f"v{len(self.looped)}"
            self.add(f"for {name} in {among.format(self.sets.pop(variable))}")
        return "None" if variable is None else self.looped.get(variable) or self.scalars[variable]

    def row(self, variables: Sequence[int | None]) -> str:
        return _tuple([self.value(variable) for variable in variables])

    def bind(self, variable: int, name: str) -> None:
        """Has a variable take the named value, or tests that it has it already."""
        if variable in self.looped or variable in self.scalars:
            self.add(f"if {name} == {self.value(variable)}")
            return
        if variable in self.sets:
            self.add(f"if {name} in {self.sets.pop(variable)}")
        self.looped[variable] = name

    def narrow(self, variable: int, subset: str) -> None:
        """Replaces a variable's set by a part of it, and drops the rows that are left with none."""
        self.text = f"for memo in ({{}},) {self.text} for subset in [{subset}] if subset"
        self.sets[variable] = "subset"

    def match(self, args: Variables, keys: int | None, needed: Collection[int]) -> None:
        """Adds the clauses that join with the rows `found`, whose set gets the name `a`."""
        prefix, is_known = args[:-1], self.looped.keys() | self.scalars.keys() | self.sets.keys()
        is_by_set = keys and prefix and prefix == (*self.sets,)
        if keys is None and prefix:
            names = [f"a{at}" for at in range(len(prefix))]
            self.add(f"for {_tuple(names)}, a in found.items()")
            for variable, name in zip(prefix, names, strict=True):
                self.bind(variable, name)
        elif is_by_set and args[-1] in is_known - self.sets.keys():
            self.text = f"for inverse in (inverted(rows, found),) {self.text}"
            self.narrow(prefix[0], f"preimage(s, found, {self.value(args[-1])}, inverse, memo)")
            return
        elif is_by_set and args[-1] not in is_known and prefix[0] not in needed:
            self.text = f"for bitmaps in (as_bitmaps(rows, found),) {self.text}"
            self.add(f"for a in [image({self.sets.pop(prefix[0])}, found, bitmaps)] if a")
        else:
            if keys and len(prefix) == 1:
                self.value(prefix[0], "({0} if type({0}) is tuple else among({0}, found))")
            for at in range(keys or 0, len(prefix)):  # down the levels of a trie
                self.add(f"for a{at} in found.get({self.row(prefix[:at])}, ())")
                self.bind(prefix[at], f"a{at}")
            self.add(f"for a in [found.get({self.row(prefix)})] if a")
        for last in args[-1:]:
            if last in self.sets:
                self.narrow(last, f"intersection({self.sets[last]}, a, memo)")
            elif last in self.looped or last in self.scalars:
                self.add(f"if {self.value(last)} in a")
            else:
                self.sets[last] = "a"

    def keeping(self, needed: Collection[int], rank: Rank) -> Transform:
        """Gives the needed columns. The last is one that is still a set, if any is."""
        columns = [v for v in (*self.looped, *self.sets) if v in needed]
        candidates = [variable for variable in columns if variable in self.sets] or columns
        last = [min(reversed(candidates), key=rank)] if candidates else []
        return self.giving((*(variable for variable in columns if variable not in last), *last))

    def giving(self, columns: Variables, apart: Variables | None = None) -> Transform:
        prefix = self.row(columns[:-1])
        prefix = prefix if apart is None else f"({self.row(apart)}, {prefix})"
        is_distinct = self.looped.keys() <= {*columns[:-1], *(apart or ())}
        collect: Callable[[Any], Rows] = dict if is_distinct else merged
        if not columns:
            last, collect = "(0,)", dict
        elif columns[-1] in self.sets:
            last = self.sets[columns[-1]]
        elif is_distinct:
            last = f"({self.value(columns[-1])},)"
        else:
            last, collect = self.value(columns[-1]), grouped
        return Transform(prefix, last, self.text, collect, columns)


def _tuple(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"({', '.join(words)})"


@lru_cache(maxsize=4096)
def _compiled(expression: str) -> Callable[..., Any]:
    function: Callable[..., Any] = eval(f"lambda frame, rows, found=None: {expression}", _NAMES)
    return function


_NAMES = vars(term_sets) | {"merged": merged, "grouped": grouped}
