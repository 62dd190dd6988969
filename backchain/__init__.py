"""A query-time reasoner for RDF."""
