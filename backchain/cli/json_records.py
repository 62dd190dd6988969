"""Triples and contradictions as the JSON that `entails` and `check` print."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from rdflib.term import Node

from backchain.semantics.inconsistency import Inconsistency
from backchain.terms.display import term_json


def triple_record(triple: Iterable[Node]) -> list[dict[str, str]]:
    return list(map(term_json, triple))


def finding_record(finding: Inconsistency) -> dict[str, Any]:
    return {
        "rule": finding.rule,
        "message": finding.message,
        "triples": list(map(triple_record, finding.triples)),
        "proofs": [json.loads(proof.to_json()) for proof in finding.proofs],
    }
