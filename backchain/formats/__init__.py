"""Results as text: one writer for each format.

`registry` names the formats, and `writing.write` turns the `content` of a result into bytes. The
command line, the server and `Result.serialize` all go that way. The other modules are the writers
and the `spelling` of terms that they share.

A new format needs an entry in `registry`, a writer, and a line in `writing` that joins the two.
"""
