"""RDF terms, read from text and written as text."""
