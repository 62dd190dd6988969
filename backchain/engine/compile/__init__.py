"""From rules to clauses, and from a clause and a shape of call to a plan."""
