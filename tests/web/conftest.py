"""A web site on loopback whose pages each test defines."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


class Site(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Visit)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.pages = {}
        """By path: a function that is called with the Visit."""
        self.visits = []
        self.stopping = threading.Event()

    def serve(self, path, body="", status=200, **headers):
        """Adds a page, and returns its URL."""
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        self.pages[path] = lambda visit: visit.reply(status, named, body.encode())
        return self.url + path

    def handle_error(self, request, client_address):
        """Clients hang up on purpose."""


class Visit(BaseHTTPRequestHandler):
    def do_GET(self):
        self.form = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.visits.append(self)
        self.server.pages.get(self.path, lambda visit: visit.reply(404, {}, b""))(self)

    do_POST = do_GET

    def reply(self, status, headers, body):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def site():
    with Site() as site:
        threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
        yield site
        site.stopping.set()
        site.shutdown()
