"""Where asserted facts come from: one protocol, and a source for each kind of graph."""

from backchain.sources import former_modules

former_modules.register()
