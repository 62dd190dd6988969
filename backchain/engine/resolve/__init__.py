"""The resolver: it works through the agenda, reads the facts, and keeps track of equal terms."""
