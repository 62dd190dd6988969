"""SPARQL queries over the entailed graph.

`syntax` reads a query into the immutable patterns of `algebra`, `evaluation` solves those, and
`queries` makes the result. rdflib's own evaluator is not used: it solves the right side of a join
once for each row on the left, and cannot be stopped.
"""
