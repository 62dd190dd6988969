"""The entailed graph as rdflib sees it, SPARQL over it, and the server.

A query goes through `grammar` and `parsing` (rdflib's parser and algebra), `translation` (into
the immutable patterns of `algebra`), `evaluation` and `queries`. rdflib's own evaluator is not
used: it solves the right side of a join once for each row on the left, and cannot be stopped.
"""
