"""The W3C's tests of the CSV, TSV and JSON result formats."""

import json
import re

import pytest

from backchain import Reasoner, RuleSet, load

STRING = "http://www.w3.org/2001/XMLSchema#string"
CSV_TSV = [("csvtsv01", "data", "csvtsv01"), ("csvtsv02", "data", "csvtsv02")]
CSV_TSV += [("csvtsv01", "data2", "csvtsv03")]


def answer(folder, query, data, format):
    reasoner = Reasoner(load(folder / f"{data}.ttl", normalize=False), RuleSet.builtin("simple"))
    return reasoner.sparql((folder / f"{query}.rq").read_text()).serialize(format=format).decode()


def unlabelled(text):
    return re.sub(r"_:\w+", "_:", text)


@pytest.mark.parametrize(("query", "data", "expected"), CSV_TSV)
def test_csv(shared, query, data, expected):
    folder = shared / "w3c/sparql/sparql11/csv-tsv-res"
    text = (folder / f"{expected}.csv").read_text().replace("\n", "\r\n")
    assert unlabelled(answer(folder, query, data, "csv")) == unlabelled(text)


@pytest.mark.parametrize(("query", "data", "expected"), CSV_TSV)
def test_tsv(shared, query, data, expected):
    """The suite drops xsd:string and respells a double. We write each term as the data has it."""
    folder = shared / "w3c/sparql/sparql11/csv-tsv-res"
    text = (folder / f"{expected}.tsv").read_text().replace("1.0e6", "1.0E6")
    ours = answer(folder, query, data, "tsv")
    ours = ours.replace(f"^^<{STRING}>", "")
    assert unlabelled(ours) == unlabelled(text)


@pytest.mark.parametrize("name", ["jsonres01", "jsonres02", "jsonres03", "jsonres04"])
def test_json(shared, name):
    def comparable(record):
        if record.get("datatype") == STRING:
            del record["datatype"]
        return {"type": "bnode"} if record.get("type") == "bnode" else record

    folder = shared / "w3c/sparql/sparql11/json-res"
    texts = answer(folder, name, "data", "json"), (folder / f"{name}.srj").read_text()
    ours, expected = (json.loads(text, object_hook=comparable) for text in texts)
    assert ours == expected
