"""The parser's tables on disk are a convenience that never changes what is parsed."""

import sys

import lark

from backchain.rules.catalog import builtin_file
from backchain.rules.syntax.grammar import build_parser

TEXT = builtin_file("owl-rl").read_text(encoding="utf-8")


def test_kept_tables_parse_alike_and_damaged_ones_are_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    expected = build_parser(tmp_path).parse(TEXT, start="rules")
    (tables,) = tmp_path.iterdir()
    tables.write_bytes(tables.read_bytes()[:100])
    assert build_parser(tmp_path).parse(TEXT, start="rules") == expected
    monkeypatch.delattr(lark.lark, "load_grammar")
    assert build_parser(tmp_path).parse(TEXT, start="rules") == expected


def test_a_folder_that_cannot_be_written_is_no_error(tmp_path):
    assert build_parser(tmp_path / "missing").parse("", start="rules").children == []
