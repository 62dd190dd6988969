"""A proof, and the ways to show one."""
