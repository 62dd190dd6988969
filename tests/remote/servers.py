"""A small SPARQL service on loopback that can be told to misbehave."""

import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import pyoxigraph
from rdflib import Graph

JSON = {"Content-Type": "application/sparql-results+json"}
PREFIXES = """
    PREFIX : <http://example.org/>
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
    PREFIX owl: <http://www.w3.org/2002/07/owl#>
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
"""


class Service(ThreadingHTTPServer):
    """Blank node labels start afresh in each response, as they may on any service."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Exchange)
        self.url = f"http://127.0.0.1:{self.server_port}/sparql"
        self.store = pyoxigraph.Store()
        self.graph: Graph | None = None
        """If set, rdflib answers from it. Unlike Oxigraph, it keeps every spelling."""
        self.faults = []
        """Each takes the place of one answer, and is called with the Exchange."""
        self.tamper = lambda query, rows: rows
        self.requests = []
        self.stopping = threading.Event()

    def load(self, turtle):
        text = PREFIXES + turtle
        self.store.load(text, format=pyoxigraph.RdfFormat.TURTLE, lenient=True)

    def cap(self, most):
        self.tamper = lambda query, rows: rows[:most]

    def evaluate(self, query):
        if self.graph is None:
            body = self.store.query(query).serialize(format=pyoxigraph.QueryResultsFormat.JSON)
        else:
            body = self.graph.query(query).serialize(format="json")
        results = json.loads(body)
        rows = results["results"]["bindings"] = self.tamper(query, results["results"]["bindings"])
        labels = {}
        for term in (term for row in rows for term in row.values() if term["type"] == "bnode"):
            term["value"] = labels.setdefault(term["value"], f"b{len(labels)}")
        return json.dumps(results).encode()

    def handle_error(self, request, client_address):
        """Clients hang up on purpose. Any other fault shows as a dropped connection."""


class Exchange(BaseHTTPRequestHandler):
    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"]))
        self.query = parse_qs(form.decode())["query"][0]
        self.server.requests.append(self)
        (self.server.faults.pop(0) if self.server.faults else answer)(self)

    def reply(self, status, body=b"", headers=(), reason=None):
        self.send_response(status, reason)
        for name, value in dict(headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def body(self):
        return self.server.evaluate(self.query)

    def log_message(self, *arguments):
        pass


def answer(exchange):
    exchange.reply(200, exchange.body(), JSON)


def status(code, body=b"", **headers):
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return lambda exchange: exchange.reply(code, body, named)


def drop(exchange):
    pass


def hang(exchange):
    exchange.server.stopping.wait()


def trickle(exchange):
    exchange.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
    while not exchange.server.stopping.wait(0.02):
        exchange.wfile.write(b"a")


def cut_short(exchange):
    body = exchange.body()
    exchange.reply(200, body[:-20], {**JSON, "Content-Length": len(body)})


def cut_cleanly(exchange):
    """With no length given, HTTP cannot tell."""
    exchange.reply(200, exchange.body()[:-20], JSON)


def offset_of(query):
    match = re.search(r"OFFSET (\d+)$", query)
    return int(match[1]) if match else 0


@contextmanager
def running_service():
    with Service() as service:
        threading.Thread(target=service.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield service
        finally:
            service.stopping.set()
            service.shutdown()
