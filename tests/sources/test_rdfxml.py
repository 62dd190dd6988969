"""The RDF/XML reader against pyoxigraph's, and what it lets through."""

import random
from xml.dom import minidom
from xml.sax.saxutils import escape, quoteattr

import pyoxigraph
import pytest
from rdflib import RDF, Literal
from rdflib.compare import isomorphic

from backchain import LoadError

from .support import EX, load_text

ROOT = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:r="{RDF}" xmlns:e="{EX}" xmlns="{EX}">\n%s\n</rdf:RDF>'


class Writer:
    """Draws documents that use every production of the grammar."""

    def __init__(self, seed):
        self.rng, self.ids = random.Random(seed), iter(range(10_000))

    def pick(self, *choices):
        return self.rng.choice(choices)

    def iri(self):
        return quoteattr(self.pick("", "#a", "b", "../c?d=1&e", f"{EX}f"))

    def text(self):
        return self.pick("", " ", "é & <", "a\nb")

    def scope(self):
        return self.pick(*[""] * 6, ' xml:lang="de"', ' xml:base="http://b.example/x/y"')

    def properties(self):
        return self.pick("", "", f" e:q={quoteattr(self.text())}", f' rdf:type="{EX}T"')

    def node(self, depth):
        name = self.pick("rdf:Description", "r:Description", "C", "e:D", "rdf:Seq")
        about, made = f" rdf:about={self.iri()}", f' rdf:ID="n{next(self.ids)}"'
        head = self.pick("", about, about, made, ' r:nodeID="x"') + self.scope() + self.properties()
        return f"<{name}{head}>{self.several(self.property, depth)}</{name}>"

    def several(self, make, depth):
        return "\n".join(make(depth - 1) for _ in range(self.rng.randrange(4) if depth > 0 else 0))

    def property(self, depth):
        name = self.pick("p", "e:q", "rdf:li", "rdf:type", "rdf:value")
        head, body = self.pick(
            lambda: ("", escape(self.text())),
            lambda: (f' rdf:datatype="{EX}t"', f"<![CDATA[x{self.text()}]]>"),
            lambda: (f" rdf:resource={self.iri()}{self.properties()}", ""),
            lambda: (f' rdf:nodeID="x"{self.properties()}', ""),
            lambda: (' e:q="1"', ""),
            lambda: ("", f" {self.node(depth)} "),
            lambda: (' rdf:parseType="Resource"', self.several(self.property, depth)),
            lambda: (' rdf:parseType="Collection"', self.several(self.node, depth)),
        )()
        head += self.pick(*[""] * 5, f' rdf:ID="n{next(self.ids)}"') + self.scope()
        return f"<{name}{head}>{body}</{name}>"


@pytest.mark.parametrize("seed", range(60))
def test_it_reads_what_pyoxigraph_reads(seed):
    writer, base = Writer(seed), "http://a.example/b/c"
    text = ROOT % "".join(writer.node(2) for _ in range(3))
    quads = pyoxigraph.parse(text, pyoxigraph.RdfFormat.RDF_XML, base_iri=base)
    expected = load_text("".join(f"{quad.triple} .\n" for quad in quads), format="nt")
    assert isomorphic(load_text(text, base=base, strict=True), expected), text


def test_an_xml_literal_declares_the_namespaces_that_it_uses():
    inner = '<b e:x="&lt;1" xml:lang="de">&amp;<i xmlns=""><r:j/></i></b> <e:b/>'
    graph = load_text(ROOT % f'<C><p rdf:parseType="Literal">{inner}</p></C>', normalize=False)
    (text,) = map(str, graph.objects(None, EX.p))
    assert text == (
        f'<b xmlns="{EX}" xmlns:e="{EX}" e:x="&lt;1" xml:lang="de">&amp;<i xmlns="">'
        f'<r:j xmlns:r="{RDF}"></r:j></i></b> <e:b xmlns:e="{EX}"></e:b>'
    )
    assert minidom.parseString(f"<a>{text}</a>")


def test_the_pieces_of_a_text_are_joined():
    graph = load_text(ROOT % "<C><p>a<![CDATA[<]]><!-- c -->b<?pi?>&#10;</p></C>")
    assert list(graph.objects(None, EX.p)) == [Literal("a<b\n")]


def test_an_empty_language_ends_the_one_around_it():
    graph = load_text(ROOT % '<C xml:lang="de"><p xml:lang="">a</p><p>b</p></C>')
    assert set(graph.objects(None, EX.p)) == {Literal("a"), Literal("b", "de")}


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("<C>stray</C>", "the text 'stray'"),
        ('<C><p rdf:resource="x:a">stray</p></C>', "the text 'stray'"),
        ("<C><p>stray<C/></p></C>", "the text 'stray'"),
        ('<C><p rdf:datatype="x:t"><C/></p></C>', "rdf:datatype"),
        ('<C><p rdf:datatype="x:t" rdf:resource="x:a"/></C>', "rdf:datatype"),
        ('<C><p rdf:datatype="x:t" e:q="1">a</p></C>', "beside rdf:datatype"),
    ],
)
def test_what_is_left_out_is_said(body, cause):
    with pytest.warns(UserWarning, match=f":2:.*{cause}.* It is left out"):
        assert len(load_text(ROOT % body)) > 0
    with pytest.raises(LoadError, match=cause):
        load_text(ROOT % body, strict=True)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("<C><p><C/><C/></p></C>", "has an object already"),
        ('<C><p rdf:resource="x:a"><C/></p></C>', "has an object already"),
        ('<C rdf:resource="x:a"/>', "rdf:resource cannot stand on a node"),
        ('<C><p rdf:about="x:a"/></C>', "rdf:about cannot stand on this property"),
        ("<rdf:Description><rdf:Description/></rdf:Description>", "name of a property"),
        ('<C rdf:ID="a"/><C rdf:ID="a"/>', "two elements have the rdf:ID"),
    ],
)
def test_what_is_refused(body, cause):
    with pytest.raises(LoadError, match=f":2:.*{cause}"):
        load_text(ROOT % body)
