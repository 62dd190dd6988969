"""Results that the W3C's tests spell in one of several possible ways, compared term by term."""

from collections import Counter

import pytest
import rdflib
from rdflib.query import Result

from backchain import Reasoner, RuleSet, load


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("name", ["round01", "ceil01", "floor01", "seconds-01", "timezone-01"])
def test_w3c_function(shared, monkeypatch, name, normalize):
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", normalize)
    folder = shared / "w3c/sparql/sparql11/functions"
    reasoner = Reasoner(load(folder / "data.ttl", normalize=normalize), RuleSet.builtin("simple"))
    found = reasoner.sparql((folder / f"{name}.rq").read_text())
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)
    with (folder / f"{name}.srx").open("rb") as file:
        expected = Result.parse(file, format="xml")
    assert Counter(map(tuple, found)) == Counter(map(tuple, expected))
