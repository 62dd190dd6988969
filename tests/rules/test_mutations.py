"""A damaged rule file gives a rule set or an error with a position, and nothing else."""

import random
import re
from collections import Counter
from pathlib import Path

import pytest

from backchain.errors import RuleError
from backchain.rules.catalog import builtin_file
from backchain.rules.ruleset import RuleSet

EXAMPLES = Path(__file__).parents[2] / "examples"
EVERY_FEATURE = r'''
BASE <http://example.org/a/b> @prefix : <../> . PREFIX builtin: <urn:backchain:builtin:>
PRIVATE :h
DATA :d { _:b :p (1 -2.5 3e0 [ :q "x\n\u00e9"@en-GB ]), """y""", "2020-01-01"^^xsd:date ; :h (1 2) }
RULE :a { ?x :h (?y ?z) } WHERE { ?x ^:p/(:q/a) ?y SET(?z := -?y * (2 + 1)) BIND(STR(?z) AS ?w) }
RULE { FALSE } WHERE { ?x :h (?y []) NOT { ?x :q ?l . ?l builtin:valueIn ?d NOT { ?d a <C> } } }
RULE <#c> { ?x a :C } WHERE { $x ?p ?y FILTER(?y IN (1, true) || !REGEX(?y, "^a+", 'i') && :f(?y)) }
'''
ORIGINALS = {
    "every feature": EVERY_FEATURE,
    **{name: builtin_file(name).read_text(encoding="utf-8") for name in ("rdf", "xsd")},
    **{path.name: path.read_text(encoding="utf-8") for path in sorted(EXAMPLES.glob("*/*.srl"))},
}
PIECE = re.compile(r"""\s+|<\S*>|"[^"\n]*"|[?$@]?[\w:-]+|.""")
NOISE = [
    *"{}()[]<>\"'\\.,;:^/|*+-!?$@#=~%_\0\n\ud800\ufeff\u2028é٣",
    *("FALSE", "NOT", "PRIVATE", "DATA", "()", "[]", '"""', "^^", "<<", r"\u12", "1e999", "<>"),
    *("xsd:decimal", "xsd:duration", "rdf:XMLLiteral", "builtin:numbered", "9" * 5000),
]


def mutate(text, rng):
    pieces = PIECE.findall(text) if rng.random() < 0.8 else list(text)
    for _ in range(rng.choice([1, 1, 1, 2, 5])):
        here, there = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        match rng.randrange(6):
            case 0:
                pieces[here] = ""
            case 1:
                pieces[here] = rng.choice(NOISE)
            case 2:
                pieces[here] += rng.choice(NOISE)
            case 3:
                pieces[here], pieces[there] = pieces[there], pieces[here]
            case 4:
                pieces[here] *= rng.choice([2, 300])
            case 5:
                pieces[here] = rng.choice([p for p in pieces if p[:1] == pieces[here][:1]])
    return "".join(pieces[: rng.randrange(len(pieces))] if rng.random() < 0.05 else pieces)


def outcome(text):
    try:
        return RuleSet.parse(text, name="mutant.srl")
    except RuleError as error:
        return error


@pytest.mark.parametrize("name", ORIGINALS)
def test_mutations(name):
    assert isinstance(outcome(ORIGINALS[name]), RuleSet)
    rng = random.Random(name)
    seen = Counter()
    for _ in range(1000 if name == "every feature" else 200):
        text = mutate(ORIGINALS[name], rng)
        result = outcome(text)
        seen[type(result)] += 1
        if isinstance(result, RuleError):
            line = text.removeprefix("\ufeff").split("\n")[result.line - 1]
            assert result.position.text == line
            assert 1 <= result.column <= len(line) + 1
            assert str(result).startswith(f"mutant.srl:{result.line}:{result.column}: ")
    assert min(seen[RuleSet], seen[RuleError]) >= 20
