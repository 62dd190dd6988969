"""SPARQL 1.1's operators and deterministic functions, from rdflib terms to an rdflib term.

Rules and queries both use them, by way of the tables in `library` and `forms`. Values are read and
spelled by `backchain.xsd`.

rdflib's own are not reused: they read a solution from a query context, take `1 + 1.0e0` and
`xsd:float` with the wrong types, order terms that SPARQL cannot compare, and are slow to import.
"""
