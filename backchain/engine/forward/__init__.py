"""The forward chainer: semi-naive evaluation, a set at a time, on NumPy arrays.

Each predicate is a table of sorted runs, as in a log-structured merge tree (`runs`, `database`).
A round joins the facts of the last round with all the others, choosing the join order from the
facts as they are (`joins`). Rules that walk a hierarchy do so by single steps (`firings`). NOT is
decided by the alternating fixpoint (`fixpoint`).
"""
