"""The engine's constants, each with its reason, and the one rule by which it weighs costs.

No answer depends on any of them. A *cost* is in rows that are read in bulk, which take about a
tenth of a microsecond each. A *fan-out* is the number of rows that a part of a body makes of one
row.
"""

from __future__ import annotations

import math

FIRST_REVIEW = 64
"""Less rent than this is not worth the cost of finding out a price."""
NEVER = math.inf


class Rent:
    """Rent or buy: goes on in the way that is cheap each time, until that has cost as much as the
    way that is dear once. The whole then costs at most about twice what the better way would have.

    Finding out a price has a cost too, so it is looked at only when the rent paid has doubled.
    """

    __slots__ = ("paid", "review_at")

    def __init__(self, first_review: float = FIRST_REVIEW) -> None:
        self.paid = 0.0
        self.review_at = first_review

    def pay(self, cost: float) -> bool:
        """Adds to the rent, and tells whether it is time to look at the price."""
        self.paid += cost
        if self.paid < self.review_at:
            return False
        self.review_at = 2 * self.paid
        return True

    def covers(self, price: float) -> bool:
        return price <= self.paid


# ---- Sizes

SMALL_SET = 32
"""The most terms in a tuple. Above it, a bitmap is quicker to unite and to search."""
REUSE = 16
"""A tuple that a join unites so often is made a bitmap first, which takes a third of the time."""
LINKS_PER_ROW = 16
"""With more links for each fresh row of a recursion, following them all could be mostly in vain."""
CHUNK = 8_192
"""Under a limit, a join hands on so many prefixes at a time: a few milliseconds of work."""
CALLS_BETWEEN_CHECKS = 256
"""The deadline is checked after so many evaluations of an expression."""
PARTS_BETWEEN_PAUSES = 16
"""A long body goes through the agenda so often, which keeps Python's stack shallow."""
RULES_PER_TEMPLATE = 8
"""Fewer rules of one shape are planned one by one, as each plan can then use its own constants."""
FEW_NAMED = 16
"""So many clauses with a constant in the head are tried on each batch of keys, without an index."""
TERMS_AT_ONCE = 256
"""Links are sought for so many terms between merges, which spare the rest of a large clique."""
MOST_CHECKED = 20_000
"""The most keys and facts that are read again after an edit, to see which tables still hold."""
SPELLINGS_CHECKED = 200
"""After an edit, the spellings of so many literals are listed again. With more, all tables go."""
LITERALS_CHECKED = 5_000
"""The same, for the literals that had no other spelling, which are checked in bulk."""
MOST_FINISHED = 5_000
"""The most rounds, and answers, that go to finishing the tables which a yes has left incomplete."""
MANY_KEYS = 256
"""So many keys at a time take longer to read than their table takes to size up."""
DEEP = 16
"""So far down a chain of subproperties, a table gathers the triples of all those below it. Higher
up that would double the tables, and repeat the walk for each predicate that is asked for."""
WITNESSES = 100
"""So many known instances are looked at before one is sought. More could cost what that does."""
POSTPONED_SHARE = 4
"""One in so many of the postponed calls is made at a time, as their answers may spare the rest."""
BATCH = 16_384
"""So many answers become terms at a time, between checks of the deadline."""
SLOW_TO_FREE = 250_000
"""Tables with more answers take so long to free that a query with a deadline does not wait."""
KEPT_PLANS = 256
"""The plans of so many shapes of goal are kept. A program has few, with ever new constants."""
ROWS_PER_QUERY = 8
"""The memory that a kept goal's plan takes, in rows of `max_cached`."""
ROWS_PER_NODE = 8
"""The same, for remembering the match of a new node."""

# ---- Costs

OFFER = 8
"""Offering a table's fresh answers to one waiting prefix."""
INDEXING = 24
"""Filing one waiting row in the index of a table's consumers."""
CALL = 8
"""One batch of keys, in each table that it is passed to. Each key adds 1."""
CONSUMER = 50
"""Taking one batch of rows through a call and its join."""
TABLE = 150
"""Making a table, and entering its clauses."""
TERM = 200
"""Asking all the rules for the links of one term."""
INSTANCE = 1_000
"""Finding all the classes, or all the predicates, of one instance."""
TRIPLE = 4
"""The most that finding all links is taken to cost, for each triple of the data."""
TRACED = 16
"""How many times dearer a whole table is in a proof, which notes each row."""
JOIN_GROWTH = 8
"""How many times more pairs than it reads a recursive join is taken to give."""
SHARED_RENT = 0.25
"""How much the checks of other classes count towards listing the instances of one."""
CLOSURE_GROWTH = 16
"""The most that listing one predicate is taken to cost, for each triple of the data."""
FEW_TABLES = 6
"""A relation that draws on more is answered from the predicates of each instance."""
FEW_CLIMBS = 24
"""Fewer checks cost less than sizing up their class, as asserted triples settle most."""
PLANNED_TABLES = 16
"""How far the planner looks. A call that needs more tables counts as a large one."""
NEARBY_ROWS = 500
"""An endpoint's predicates are read whole up to this size, so looking one up costs no request."""
LITERALS_PER_PAIR = 8
"""How many terms can be told to be literals in the time that one pair takes to read and join."""

# ---- Fan-outs, where there is nothing to count

CHECK = 0.5
"""A test of a triple, which can only drop rows."""
HELPER_CALL = 2.0
HELPER_CHECK = 3.0
"""A call or a test of a private relation. A test may run a long body for each row."""
CLIMB = 3.5
"""A test of an instance's class. It makes no rows, but is worth a narrow join to avoid."""
PREDICATES = 4.0
"""The predicates of one instance."""
TRIED = 4.0
"""So many values of the schema are cheaper to try on each key than to find from it."""
SEARCH = 30.0
"""A call of which nothing is known, such as one that makes a table for each value of a column."""
WALK = 200.0
"""A call of a private relation that walks a list or a hierarchy."""
EVERY_TRIPLE = 1e12
"""A call that reads the whole graph. Anything else goes first."""
LEAST_IF_LARGE = 20
"""More than is worth solving before the keys, however small the data."""
CLASSES_BELOW = 4
"""A guess at how many classes lend their instances to one."""
DATATYPES = 40.0
"""A listing of the recognized datatypes."""

# ---- The forward chainer

FIRST_PATIENCE = 32
"""After so many rounds, it takes it that it is walking a long chain."""
SAMPLE = 64
"""So many rows tell well enough which join is the smallest."""
SPARSEST = 16
"""Flags find the distinct numbers faster than a sort, if there are at most so many for each row."""
LONG_STRETCH = 64
"""A merge sort is the quicker one if the sorted stretches are this long on average."""
MANY_STEPS = 10_000
"""Fewer new steps of a transitive relation cost less to follow than to thin out."""
DENSE = 4
"""With fewer steps from each start, on average, few can be paths of the others."""
LEAST_GAIN = 0.02
"""Thinning stops when a smaller share of the paths that it tries turn out to be steps."""
