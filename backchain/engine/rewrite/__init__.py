"""The passes that turn the rules as written into the clauses that answer one call."""
