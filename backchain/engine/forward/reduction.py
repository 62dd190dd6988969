"""Thins out the steps of a relation that is transitive, or that facts are carried along.

A rule may derive a step for every pair of a closure, as scm-svf1 does. Extending each path by each
of those is cubic, so the ones that are paths of others are filed as shortcuts.
"""

from __future__ import annotations

import numpy as np

from backchain.engine import tuning
from backchain.engine.forward.runs import Array, pack, unpack
from backchain.sources.arrays import ranges, run_starts


def detours(keys: Array) -> Array | None:
    """Which of some sorted, distinct pairs are paths of the others. None if few can be.

    For each start it keeps the step to the term with most steps of its own, and marks those that
    then follow. That term must come earlier in a fixed order, so two never rest on each other.
    """
    if len(keys) < tuning.MANY_STEPS:
        return None
    starts, ends = unpack(keys)
    firsts = run_starts(starts).nonzero()[0]
    if len(keys) < tuning.DENSE * len(firsts):
        return None
    terms = starts[firsts]
    degrees = np.diff(firsts, append=len(keys))
    places = terms.searchsorted(ends).clip(max=len(terms) - 1)
    onward = np.where(terms[places] == ends, degrees[places], 0)
    own = degrees.repeat(degrees)
    may_serve = (onward > 0) & ((onward < own) | ((onward == own) & (ends < starts)))
    candidates = may_serve.nonzero()[0]
    candidates = candidates[np.lexsort((-onward[candidates], starts[candidates]))]
    is_detour = np.zeros(len(keys), np.bool_)
    is_kept = np.zeros(len(keys), np.bool_)
    while len(candidates):
        best = candidates[run_starts(starts[candidates])]
        is_kept[best] = True
        lows = firsts[places[best]]
        further = ends[ranges(lows, lows + onward[best])]
        paths = pack([starts[best].repeat(onward[best]), further], len(further))
        found = keys.searchsorted(paths).clip(max=len(keys) - 1)
        found = found[(keys[found] == paths) & ~is_kept[found] & ~is_detour[found]]
        is_detour[found] = True
        if len(found) < tuning.LEAST_GAIN * len(paths):
            break
        candidates = candidates[~(is_detour | is_kept)[candidates]]
    return is_detour
