"""Saved stores and RDF/XML. Run it with `python -m benchmarks.opening`."""
