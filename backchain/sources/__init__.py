"""Where asserted facts come from."""
