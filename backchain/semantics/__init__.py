"""Datatypes, entailment between graphs and consistency, after RDF 1.1 Semantics."""
