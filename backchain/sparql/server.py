"""The documented address of `serve`, which lives in `backchain.server`."""

from backchain.server import serve

__all__ = ["serve"]
