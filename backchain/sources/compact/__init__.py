"""The compact store: numbered triples in sorted arrays."""
