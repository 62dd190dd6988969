"""The two chainers. They know no RDF vocabulary: rules are data."""
