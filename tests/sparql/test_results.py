"""Rows, Results, DataFrames and notebook tables."""

import io
import pickle
import sys

import pytest
from rdflib import Literal, Variable
from rdflib.query import Result, ResultRow

from backchain.errors import UsageError
from tests.sparql.support import EX, crowd, reasoner_over


@pytest.fixture(params=["query", "sparql"])
def ask(request):
    """The same pattern, through each of the two doors."""
    if request.param == "query":
        return lambda reasoner, pattern: reasoner.query(pattern)
    return lambda reasoner, pattern: reasoner.sparql(f"SELECT * {{ {pattern} }}")


def test_a_row_is_a_tuple_with_names(ask):
    (row,) = ask(reasoner_over(), "?index :advisor ?labels ; :age ?count")
    assert isinstance(row, ResultRow)
    assert row == (row.index, row.labels, row.count) == (EX.ann, EX.cat, Literal(20))
    assert row["count"] == row[Variable("count")] == row[-1] == row.get("count")
    assert row.asdict() == {"index": EX.ann, "labels": EX.cat, "count": Literal(20)}
    assert pickle.loads(pickle.dumps(row)).index == EX.ann
    with pytest.raises(AttributeError, match=r"no variable \?nope; it has \?index"):
        _ = row.nope
    with pytest.raises(KeyError):
        row["nope"]


def test_answers_can_be_read_again_after_a_partial_pass(ask):
    answers = ask(reasoner_over(), "?x a :Person")
    first = next(iter(answers))
    assert list(answers) == list(answers)
    assert first in list(answers)
    assert len(answers) == len(list(answers)) == 3
    assert "3 rows of ?x" in repr(answers)
    assert answers
    assert not ask(reasoner_over(), "?x a :Nothing")


def test_rows_by_index():
    rows = reasoner_over().query("?x a :Person")
    assert [rows[0], *rows[1:]] == list(rows)
    assert rows.variables == (Variable("x"),)


def test_a_result_is_rdflibs():
    result = reasoner_over().sparql(
        "SELECT ?x ?n { ?x a :Student OPTIONAL { ?x :name ?n } } ORDER BY ?x"
    )
    assert isinstance(result, Result)
    assert [binding.get("n") for binding in result.bindings] == [Literal("Ann"), None]
    assert result.bindings[1] == {Variable("x"): EX.bob}
    for name in ("json", "xml"):
        assert list(Result.parse(io.BytesIO(result.serialize(format=name)), format=name)) == list(
            result
        )
    assert b"Ann" in result.serialize(format="txt")
    assert b"Ann" in result.serialize(format="csv")


def test_data_frames(ask):
    answers = ask(reasoner_over(), "?x a :Student ; :age ?age")
    frame = answers.to_pandas().sort_values("age")
    assert frame.to_dict("list") == {"x": [str(EX.ann), str(EX.bob)], "age": [20, 25]}
    assert frame.age.dtype.kind == "i"
    assert set(answers.to_pandas(native=False).x) == {EX.ann, EX.bob}
    assert list(ask(reasoner_over(), "?x :none ?y").to_pandas().columns) == ["x", "y"]


def test_data_frames_of_the_other_forms():
    reasoner = reasoner_over()
    assert reasoner.sparql("ASK {}").to_pandas().answer.tolist() == [True]
    assert reasoner.sparql("CONSTRUCT WHERE { ?x a :Person }").to_pandas().shape == (3, 3)
    assert reasoner.sparql("SELECT ?x {}").to_pandas().x.isna().all()


def test_without_pandas(ask, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(UsageError, match=r"pip install pandas"):
        ask(reasoner_over(), "?x a :Person").to_pandas()


def test_the_notebook_table_is_escaped_and_short(ask):
    table = ask(reasoner_over(f":a :v '<script>{'x' * 500}' ."), "?s :v ?v")._repr_html_()
    assert "<td>:a</td><td>&quot;&lt;script&gt;" in table
    assert "x" * 300 not in table
    table = ask(reasoner_over(crowd(60)), "?x a :Person")._repr_html_()
    assert table.count("<td>") == 50
    assert "first 50 of 60 rows" in table


@pytest.mark.parametrize("number", [7, 2**53 + 1, 2**63, 10**400])
def test_integers_beside_a_gap_stay_integers(number):
    frame = reasoner_over().sparql(f"SELECT * {{ VALUES ?n {{ {number} UNDEF }} }}").to_pandas()
    assert str(frame.n[0]) == str(number)
    assert frame.n.isna().tolist() == [False, True]
