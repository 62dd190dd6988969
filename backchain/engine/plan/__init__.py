"""Compiles clauses into chains of steps, in the order that the source's counts favour."""
