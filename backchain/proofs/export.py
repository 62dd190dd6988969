"""A proof for other programs: JSON and Graphviz DOT. Both list steps flat, whatever the depth."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping

from backchain.proofs.drawing import FILLS, INK, clipped
from backchain.proofs.outline import ASSERTED, DERIVED, ProofStep, reason, remarks, steps
from backchain.terms.display import term_json, triple_text

_DOT_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "&": "&amp;"})


def to_json(proof: ProofStep) -> str:
    """A JSON document that lists the steps, the conclusion first."""
    ids = _ids(proof)
    records = (
        {
            "id": id_,
            "triple": [term_json(term) for term in step.triple],
            "rule": step.rule,
            "premises": [ids[premise] for premise in step.premises],
            "conditions": step.conditions,
            "absent": step.absent,
        }
        for step, id_ in ids.items()
    )
    return '{"steps": [\n  ' + ",\n  ".join(map(json.dumps, records)) + "\n]}"


def to_dot(proof: ProofStep, prefixes: Mapping[str, str]) -> str:
    """A Graphviz graph, with arrows from premises to what they prove."""
    body = "".join(f"  {statement};\n" for statement in _dot_statements(proof, prefixes))
    return f"digraph proof {{\n{body}}}"


def _ids(proof: ProofStep) -> dict[ProofStep, int]:
    return {step: id_ for id_, step in enumerate(steps(proof))}


def _dot_statements(proof: ProofStep, prefixes: Mapping[str, str]) -> Iterator[str]:
    yield "rankdir=BT"
    yield f'node [shape=box, style="rounded,filled", color="{INK}"]'
    yield "node [fontname=Helvetica, fontsize=11]"
    yield f'edge [color="{INK}", arrowsize=0.7]'
    ids = _ids(proof)
    for step, id_ in ids.items():
        kind = ASSERTED if step.rule is None else DERIVED
        yield _dot_node(f"s{id_}", kind, triple_text(step.triple, prefixes), reason(step))
        for premise in dict.fromkeys(step.premises):
            yield f"s{ids[premise]} -> s{id_}"
        for index, (kind, text) in enumerate(remarks(step)):
            yield _dot_node(f"s{id_}_{index}", kind, text, kind)
            yield f"s{id_}_{index} -> s{id_} [style=dashed]"


def _dot_node(name: str, kind: str, text: str, note: str) -> str:
    text, note = (clipped(part).translate(_DOT_ESCAPES) for part in (text, note))
    return f'{name} [label="{text}\\n[{note}]", fillcolor="{FILLS[kind]}"]'
