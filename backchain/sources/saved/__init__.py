"""The saved store: a compact store in one file, which is used where it lies.

docs/saved-store.md gives the format. A file of any version must open in every later release.
"""
