"""A result is whole, or there is an error."""

import random
import re

import pytest
from rdflib import BNode

from backchain.errors import SourceError
from backchain.sources.protocol import ANY, WANT
from tests.remote.lookups import EX, every_shape, expected, fetch, fetch_all
from tests.remote.servers import offset_of

MEMBERS = (WANT, ANY, EX.club)
EVERYONE = {(EX[f"s{n}"],) for n in range(50)}


@pytest.fixture(autouse=True)
def club(service):
    service.load(" ".join(f":s{n} :in :club ." for n in range(50)))


@pytest.mark.parametrize("cap", [2, 7, 10, 49, 50, 51])
@pytest.mark.parametrize("count_comes_last", [False, True])
def test_a_silent_cap_is_paged_past(service, connect, cap, count_comes_last):
    def tamper(query, rows):
        return sorted(rows, key=lambda row: ("n" in row) == count_comes_last)[:cap]

    service.tamper = tamper
    endpoint = connect()
    assert fetch(endpoint.open(), MEMBERS) == EVERYONE
    assert endpoint.stats.requests - endpoint.stats.pages == 1
    assert (endpoint.stats.pages == 0) == (cap > 50)


@pytest.mark.parametrize("cap", [2, 5, 30, 60])
def test_a_capped_round_of_many_lookups(service, connect, cap):
    triples = [(s, EX["in"], EX.club) for (s,) in sorted(EVERYONE)]
    lookups = list(every_shape(triples[0], triples[:9]))[::3]
    service.cap(cap)
    assert fetch_all(connect().open(), lookups) == [expected(triples, *each) for each in lookups]
    assert not any("ORDER BY" in request.query for request in service.requests)


def test_page_size_bounds_each_response(service, connect):
    sizes = []
    service.tamper = lambda query, rows: sizes.append(len(rows)) or rows
    assert fetch(connect(page_size=20).open(), MEMBERS) == EVERYONE
    assert max(sizes) == 20


def test_a_service_with_no_order_of_its_own_is_asked_to_sort(service, connect):
    chance, evaluate = random.Random(0), service.evaluate

    def shuffling(query):
        if "ORDER BY" in query:
            service.cap(10)
            return evaluate(query)
        start = offset_of(query)
        service.tamper = lambda _, rows: chance.sample(rows, len(rows))[start : start + 10]
        return evaluate(re.sub(r"OFFSET \d+$", "", query))

    service.evaluate = shuffling
    assert fetch(connect().open(), MEMBERS) == EVERYONE


def test_a_service_that_ignores_offset_is_an_error(service, connect):
    service.cap(10)
    evaluate = service.evaluate
    service.evaluate = lambda query: evaluate(re.sub(r"OFFSET \d+$", "", query))
    endpoint = connect()
    with pytest.raises(SourceError, match=r"of 50 rows.*\n.*raise its cap"):
        fetch(endpoint.open(), MEMBERS)
    service.cap(100)
    assert fetch(endpoint.open(), MEMBERS) == EVERYONE


@pytest.mark.parametrize(
    "tamper",
    [
        lambda query, rows: [],
        lambda query, rows: rows[:1],
        lambda query, rows: [row for row in rows if "s17" not in str(row)],
    ],
    ids=["nothing", "one row", "a row is lost"],
)
def test_rows_that_cannot_be_had_are_an_error(service, connect, tamper):
    service.tamper = tamper
    with pytest.raises(SourceError, match="rows"):
        fetch(connect().open(), MEMBERS)


def test_a_change_between_pages_loses_no_row_that_stayed(service, connect):
    """One row that was read goes and one comes, so the count alone would not show it."""
    gone = []

    def tamper(query, rows):
        if not gone:
            gone.append(next(row["s"]["value"] for row in rows if "s" in row))
            service.store.update(f"DELETE WHERE {{ <{gone[0]}> ?p ?o }}")
            service.load(":new :in :club .")
        return rows[:10]

    service.tamper = tamper
    found = fetch(connect().open(), MEMBERS)
    assert {row for row in EVERYONE if str(row[0]) != gone[0]} <= found


def test_blank_nodes_in_a_paged_result(service, connect):
    service.load("[] :in :club . [] :in :club . [] :in :club .")
    service.cap(10)
    found = fetch(connect().open(), (WANT, EX["in"], EX.club))
    assert found > EVERYONE
    assert [type(node) for (node,) in found - EVERYONE] == [BNode] * 3
