"""From rule text to checked Horn clauses."""
