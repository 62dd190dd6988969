"""Evaluates SPARQL's algebra over the entailed triples."""
