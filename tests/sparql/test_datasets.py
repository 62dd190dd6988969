"""Named graphs, a schema kept apart, and what may be fetched."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import pytest
from rdflib import RDF, Dataset, Graph

from backchain import Reasoner, RuleSet
from backchain.errors import InferredTripleError, QueryError, SourceError
from tests.sparql.support import EX, HEAD, lines, reasoner_over, turtle

# rdflib's parsers and its Dataset call what rdflib itself has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:rdflib")

CORE = RuleSet.builtin("rdfs-core")
QUADS = """
:zed a :Student .
:g1 { :ann a :Student . :Pupil rdfs:subClassOf :Student }
:g2 { :bob a :Student . :cat a :Pupil }
"""


def dataset(union=False):
    return Dataset(default_union=union).parse(data=HEAD + QUADS, format="trig")


def over(graph):
    return Reasoner(graph, CORE, schema=turtle(":Student rdfs:subClassOf :Person ."))


def answers(reasoner, query, **options):
    return "|".join(sorted(lines(reasoner.sparql(query, **options))))


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (lambda: dataset(), ":zed"),
        (lambda: dataset(union=True), ":ann|:bob|:cat|:zed"),
        (lambda: dataset(union=True).graph(EX.g1), ":ann"),
        (lambda: dataset(union=True).graph(EX.g2), ":bob"),
    ],
)
def test_one_graph_or_the_union(graph, expected):
    assert answers(over(graph()), "SELECT ?x { ?x a :Person }") == expected


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT * { GRAPH ?g { ?x a :Person } }", ":g1 :ann|:g2 :bob"),
        ("SELECT ?x { GRAPH :g2 { ?x a :Person } }", ":bob"),
        ("SELECT ?x { GRAPH :none { ?x a :Person } }", ""),
        ("SELECT ?g { GRAPH ?g { } }", ":g1|:g2"),
        ("SELECT ?g { GRAPH ?g { FILTER EXISTS { :bob a :Person } } }", ":g2"),
        ("SELECT ?x FROM :g2 { ?x a :Person }", ":bob"),
        ("SELECT ?x FROM :g1 FROM :g2 { ?x a :Person }", ":ann|:bob|:cat"),
        (
            "SELECT ?x FROM NAMED :g1 { { ?x a :Person } UNION { GRAPH ?g { ?x a :Person } } }",
            ":ann",
        ),
    ],
)
def test_graph_and_from(query, expected):
    assert answers(over(dataset()), query) == expected


def test_a_reasoner_over_one_graph_cannot_reach_the_others():
    reasoner = over(dataset().graph(EX.g1))
    assert answers(reasoner, "SELECT ?x FROM :g1 { ?x a :Person }") == ":ann"
    with pytest.raises(QueryError, match="single graph"):
        reasoner.sparql("SELECT * { GRAPH :g2 { ?s ?p ?o } }")
    with pytest.raises(QueryError, match="not allowed"):
        reasoner.sparql("SELECT * FROM :g2 { ?s ?p ?o }")


def test_edits_stay_in_the_graphs_that_the_view_shows():
    data = dataset()
    over(data).graph.remove((None, RDF.type, EX.Student))
    assert {s for s, *_ in data.quads((None, RDF.type, EX.Student, None))} == {EX.ann, EX.bob}
    data = dataset(union=True)
    over(data).graph.remove((None, RDF.type, EX.Student))
    assert (None, RDF.type, EX.Student) not in data


def test_a_failed_update_puts_triples_back_in_their_graphs():
    data = dataset(union=True)
    before = set(data.quads())
    with pytest.raises(InferredTripleError):
        over(data).graph.update(
            "DELETE WHERE { ?x a :Student } ; INSERT DATA { :cat a :Pupil } ; "
            "DELETE DATA { :cat a :Person }"
        )
    assert set(data.quads()) == before


def test_the_schema_is_followed_and_never_edited():
    schema = Graph()
    reasoner = Reasoner(turtle(":ann a :Student ."), CORE, schema=schema)
    assert not reasoner.sparql("ASK { :ann a :Person }")
    schema += turtle(":Student rdfs:subClassOf :Person .")
    assert reasoner.sparql("ASK { :ann a :Person }")
    with pytest.raises(InferredTripleError, match="schema"):
        reasoner.graph.remove(next(iter(schema)))


class Site(BaseHTTPRequestHandler):
    def do_GET(self):
        text = HEAD + ":web a :Student . :Student rdfs:subClassOf :Person ."
        self.reply("text/turtle", text.encode())

    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        result = turtle(":ann :likes :tea ; :hates :rain .").query(form["query"][0])
        self.reply("application/sparql-results+json", result.serialize(format="json"))

    def reply(self, media_type, body):
        self.server.requests += 1
        self.send_response(404 if self.path == "/missing" else 200)
        self.send_header("Content-Type", media_type)
        self.send_header("Content-Length", str(len(body) + (self.path == "/cut")))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def site():
    with HTTPServer(("127.0.0.1", 0), Site) as server:
        server.requests, server.url = 0, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM <URL> { ?s ?p ?o }",
        "SELECT * FROM NAMED <URL> { ?s ?p ?o }",
        "SELECT * { SERVICE <URL> { ?s ?p ?o } }",
        "SELECT * { SERVICE SILENT <URL> { ?s ?p ?o } }",
        "SELECT * { ?s :none ?o FILTER EXISTS { SERVICE <URL> { ?s ?p ?o } } }",
    ],
)
def test_nothing_is_fetched(site, query):
    with pytest.raises(QueryError, match="not allowed"):
        reasoner_over().graph.query(query.replace("URL", site.url), use_store_provided=False)
    assert site.requests == 0


def test_load_needs_permission(site):
    view = reasoner_over().graph
    with pytest.raises(QueryError, match="not allowed"):
        view.update(f"LOAD SILENT <{site.url}>")
    assert site.requests == 0
    view.update(f"LOAD <{site.url}> ; LOAD SILENT <{site.url}/missing>", allow_network=True)
    assert (EX.web, RDF.type, EX.Person) in view


def test_load_into_a_graph(site):
    data = dataset()
    view = over(data).graph
    for update in (
        f"LOAD <{site.url}> INTO GRAPH :web",
        f"DELETE {{}} USING <{site.url}> WHERE {{}}",
    ):
        with pytest.raises(QueryError, match=r"(LOAD|USING) <.* not allowed"):
            view.update(update)
    assert site.requests == 0
    view.update(
        f"LOAD <{site.url}> INTO GRAPH :web ; LOAD SILENT <{site.url}/missing> INTO GRAPH :none",
        allow_network=True,
    )
    assert answers(over(data), "SELECT ?g { GRAPH ?g { } }") == ":g1|:g2|:web"
    assert answers(over(data), "SELECT ?g { GRAPH ?g { :web a :Person } }") == ":web"


def test_fetching_when_allowed(site):
    def ask(query):
        return answers(reasoner_over(), query.replace("URL", site.url), allow_network=True)

    assert ask("SELECT ?x FROM <URL> { ?x a :Person }") == ":web"
    two = "SERVICE <URL> { ?x :likes ?a } # between\n SERVICE <URL> { ?x :hates ?b }"
    assert ask(f"SELECT * {{ ?x a :Person {two} }}") == ":ann :tea :rain"
    assert site.requests == 3
    assert ask("SELECT ?x { ?x :age 20 SERVICE SILENT <URL/missing> { ?x ?p ?o } }") == ":ann"
    with pytest.raises(SourceError, match="404"):
        ask("SELECT * { SERVICE <URL/missing> { ?x ?p ?o } }")
    with pytest.raises(SourceError, match="cut short"):
        ask("SELECT * FROM <URL/cut> { ?x ?p ?o }")
