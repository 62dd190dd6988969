"""IRI resolution, against the W3C's cases, the RFC's own algorithm and Oxigraph."""

import itertools
import re

import pyoxigraph
import pytest

from backchain.terms.iris import is_absolute, resolve


@pytest.mark.parametrize(
    ("base", "reference", "iri"),
    [
        ("http://a/onto#", "#x", "http://a/onto#x"),
        ("http://a/b?q#f", "", "http://a/b?q"),
        ("http://a/b/c", "?id=7", "http://a/b/c?id=7"),
        ("http://a/b/c?q", "?", "http://a/b/c?"),
        ("http://a/b/c?q", "#", "http://a/b/c?q#"),
        ("http://a/b/", "c/../d", "http://a/b/d"),
        ("http://a/b/", "c//d", "http://a/b/c//d"),
        ("http://a/b/", "../../../d", "http://a/d"),
        ("http://a/b/", "c?x/../y#z/../w", "http://a/b/c?x/../y#z/../w"),
        ("http://a/b", "#x:y", "http://a/b#x:y"),
        ("http://a/b?x/y", "c", "http://a/c"),
        ("http://a", "b", "http://a/b"),
        ("http://a/b", "//c/./d", "http://c/d"),
        ("file:///a/b", "c", "file:///a/c"),
        ("app://a/b/c", "../d", "app://a/d"),
        ("urn:a:b", "#c", "urn:a:b#c"),
        ("tag:a/b", "c", "tag:a/c"),
        ("http://[a/", "b", "http://[a/b"),
        ("http://a/", "HTTP://b/./c/../d?", "HTTP://b/./c/../d?"),
        ("http://a/", "http:b", "http:b"),
        ("http://a/", "my_scheme:b", "my_scheme:b"),
        (None, "../b", "../b"),
        ("", "./b", "./b"),
    ],
)
def test_resolution(base, reference, iri):
    assert resolve(reference, base) == iri


def test_what_is_absolute():
    assert all(map(is_absolute, ["a:", "urn:a", "http://a/#b"]))
    assert not any(map(is_absolute, ["", "a", "#a:b", "?a:b", "a/b:c", "//a:80"]))


@pytest.mark.parametrize("number", ["01", "02", "07", "08"])
def test_w3c_cases(shared, number):
    path = shared / "w3c" / "rdf-turtle" / f"IRI-resolution-{number}.ttl"
    line = re.compile(r"^(@base|<urn:ex:s\d+>) (?:<urn:ex:p> )?<(.*?)>", re.MULTILINE)
    found, base = {}, None
    for subject, reference in line.findall(path.read_text()):
        if subject == "@base":
            base = reference
        else:
            found[subject] = resolve(reference, base)
    assert found
    assert found == dict(line.findall(path.with_suffix(".nt").read_text()))


def paths(most):
    names = ["a", ".", "..", "", ".b"]
    for length in range(1, most + 1):
        yield from map("/".join, itertools.product(names, repeat=length))


def remove_dot_segments(path):
    """Section 5.2.4, step by step."""
    output = ""
    while path:
        if path.startswith(("../", "./")):
            path = path.partition("/")[2]
        elif match := re.match(r"/(\.\.?)(/|$)", path):
            path = "/" + path[match.end() :]
            if match[1] == "..":
                output = output[: max(output.rfind("/"), 0)]
        elif path in (".", ".."):
            path = ""
        else:
            segment = re.match("/?[^/]*", path)[0]
            output, path = output + segment, path[len(segment) :]
    return output


def test_dot_segments_go_as_in_the_rfc():
    for path in paths(6):
        if path and not path.startswith("//"):
            assert resolve(path, "s:x") == "s:" + remove_dot_segments(path), path


@pytest.mark.parametrize("base", ["http://h", "http://h/", "http://h/a/b?q#f", "file:///a//b/"])
def test_oxigraph_agrees(base):
    references = [
        path + tail
        for path in paths(4)
        for tail in ("", "?", "#", "?x/../y#a:b")
        if not path.startswith("//")  # Oxigraph keeps the dot segments after an authority
    ]
    text = "".join(f"<s:> <p:> <{reference}> .\n" for reference in references)
    triples = pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE, base_iri=base)
    for reference, triple in zip(references, triples, strict=True):
        assert resolve(reference, base) == triple.object.value, reference
