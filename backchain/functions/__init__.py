"""SPARQL 1.1's operators and deterministic functions, from rdflib terms to an rdflib term.

rdflib's own are not reused: they read a solution from a query context, take `1 + 1.0e0` and
`xsd:float` with the wrong types, order terms that SPARQL cannot compare, and are slow to import.
"""
