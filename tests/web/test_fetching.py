"""`load`, FROM, LOAD and SERVICE fetch a URL in one way."""

import gzip
import json
import urllib.request

import pytest
from rdflib import XSD, Graph, Literal, URIRef

from backchain import Endpoint, LoadError, QueryError, Reasoner, RuleSet, SourceError, load
from backchain.errors import QueryTimeoutError
from backchain.web.fetching import MAX_REDIRECTS

TRIPLE = "<x:a> <x:p> <x:b> ."
NO_ROWS = '{"results": {"bindings": []}}'


def select(query, timeout=None):
    reasoner = Reasoner(Graph(), RuleSet.builtin("simple"), timeout=timeout)
    return {tuple(row) for row in reasoner.sparql(query, allow_network=True)}


def by_load(url):
    return set(load(url, allow_network=True))


def by_from(url, timeout=None):
    return select(f"SELECT ?s ?p ?o FROM <{url}> {{ ?s ?p ?o }}", timeout)


def by_from_in_time(url):
    return by_from(url, timeout=60)


def by_update(url):
    graph = Graph()
    Reasoner(graph).graph.update(f"LOAD <{url}>", allow_network=True)
    return set(graph)


def by_service(url, timeout=None):
    return select(f"SELECT ?s {{ SERVICE <{url}> {{ ?s ?p ?o }} }}", timeout)


READERS = [by_load, by_from, by_from_in_time, by_update]
FETCHERS = [*READERS, by_service]


def test_every_request_names_backchain(site):
    for read in READERS:
        read(site.serve("/data", TRIPLE))
    by_service(site.serve("/sparql", NO_ROWS))
    for headers in None, {"user-agent": "mine"}:
        with Endpoint(site.url, headers=headers) as endpoint, pytest.raises(SourceError):
            Reasoner(endpoint).ask((URIRef("x:a"), URIRef("x:p"), None))
    *ours, theirs = (visit.headers.get_all("User-Agent") for visit in site.visits)
    assert [agent.partition("/")[0] for (agent,) in ours] == ["backchain"] * 6
    assert theirs == ["mine"]


@pytest.mark.parametrize("read", READERS)
def test_a_graph_is_read_as_a_file_is(site, read, caplog):
    text = f'<#g> {{ <?q> <x:p> "01"^^<{XSD.integer}>, "-P1Y1D"^^<{XSD.duration}> }}'
    headers = {"Content-Type": "application/rdf+xml"}
    site.pages["/%C3%A9.owl"] = lambda v: v.reply(200, headers, gzip.compress(text.encode()))
    found = {(str(s), str(o)) for s, _, o in read(f"{site.url}/é.owl")}
    assert found == {(f"{site.url}/é.owl?q", "1"), (f"{site.url}/é.owl?q", "-P1Y1D")}
    assert not caplog.records


@pytest.mark.parametrize("read", READERS)
def test_a_broken_graph_is_an_error_with_its_place(site, read):
    error = LoadError if read is by_load else SourceError
    with pytest.raises(error, match="/data:2:7: expected a predicate"):
        read(site.serve("/data", TRIPLE + "\n<x:a> 1 2 ."))
    with pytest.raises(error, match="empty"):
        read(site.serve("/data", Content_Type="application/rdf+xml"))


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_the_base_is_where_a_redirect_leads(site, read, status):
    site.serve("/new/data", "<a> <x:p> 1 .")
    url = site.serve("/old/data", status=status, Location="../new/data")
    assert read(url) == {(URIRef(f"{site.url}/new/a"), URIRef("x:p"), Literal(1))}


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_query_goes_along_when_a_service_has_moved(site, status):
    site.serve("/new", NO_ROWS)
    assert by_service(site.serve("/old", status=status, Location="/new")) == set()
    first, second = site.visits
    expected = ("GET", b"") if status in (302, 303) else ("POST", first.form)
    assert (second.command, second.form) == expected


@pytest.mark.parametrize("fetch", FETCHERS)
def test_failures(site, fetch, tmp_path):
    (tmp_path / "a.nt").write_text(TRIPLE)
    chunked = {"Transfer-Encoding": "chunked"}
    site.pages["/chunks"] = lambda visit: visit.reply(200, chunked, b"1\r\n \r\n")
    site.pages["/drop"] = lambda visit: None
    ftp = site.url.replace("http", "ftp")
    for url, cause in [
        (f"{site.url}/absent", "404 Not Found"),
        (f"{site.url}/drop", "closed connection"),
        (f"{site.url}/chunks", "cut short"),
        (site.serve("/cut", TRIPLE, Content_Length="99"), "cut short"),
        (site.serve("/nowhere", status=302), "302 Found"),
        (site.serve("/ftp", status=302, Location=ftp), "neither http nor https"),
        (site.serve("/file", status=302, Location=(tmp_path / "a.nt").as_uri()), "neither"),
        (site.serve("/loop", status=307, Location="/loop"), f"more than {MAX_REDIRECTS} times"),
    ]:
        with pytest.raises(LoadError if fetch is by_load else SourceError, match=cause) as caught:
            fetch(url)
        assert url in str(caught.value)


@pytest.mark.parametrize("fetch", [by_from, by_update, by_service])
def test_a_query_cannot_read_a_file(fetch, tmp_path):
    (tmp_path / "a.nt").write_text(TRIPLE)
    with pytest.raises(QueryError, match="only http and https"):
        fetch((tmp_path / "a.nt").as_uri())


def test_the_contexts_of_a_fetched_graph(site, tmp_path):
    context = json.dumps({"@context": {"p": "x:p"}})
    site.serve("/context", context)
    nodes = [{"@context": "context", "@id": "x:a", "p": n} for n in (1, 2)]
    assert len(by_from(site.serve("/data", json.dumps(nodes)))) == 2
    assert [visit.path for visit in site.visits] == ["/data", "/context"]
    (tmp_path / "context").write_text(context)
    local = json.dumps({"@context": (tmp_path / "context").as_uri(), "p": 1})
    with pytest.raises(SourceError, match="may read"):
        by_from(site.serve("/data", local))


def trickle(start):
    def page(visit):
        visit.wfile.write(start)
        while not visit.server.stopping.wait(0.02):
            visit.wfile.write(b" ")

    return page


SLOW = {
    "silence": lambda visit: visit.server.stopping.wait(),
    "endless headers": trickle(b"HTTP/1.1 200 OK\r\nX-Slow: "),
    "endless body": trickle(b"HTTP/1.1 200 OK\r\n\r\n"),
}


@pytest.mark.parametrize("page", SLOW.values(), ids=SLOW)
def test_the_time_limit_covers_the_whole_download(site, page):
    site.pages["/slow"] = page
    needs_context = site.serve("/data", '{"@context": "slow"}')
    slow = f"{site.url}/slow"
    for fetch, url in (by_from, slow), (by_from, needs_context), (by_service, slow):
        with pytest.raises(QueryTimeoutError):
            fetch(url, timeout=0.3)


def test_an_endless_time_limit(site):
    assert len(by_from(site.serve("/data", TRIPLE), timeout=float("inf"))) == 1


def test_an_installed_opener_is_used(site):
    opener = urllib.request.build_opener()
    opener.addheaders.append(("X-Mine", "yes"))
    urllib.request.install_opener(opener)
    try:
        by_load(site.serve("/data", TRIPLE))
    finally:
        urllib.request.install_opener(None)
    assert site.visits[0].headers["X-Mine"] == "yes"
