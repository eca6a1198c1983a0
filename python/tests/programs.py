"""Programs that several test files use."""

# It has no model, and a search takes for ever to find that out.
# The two cases of `x` hide the lack of holes from preprocessing, which would count them.
PIGEONS = """{ in(P, 1..25) } 1 :- P = 1..26. :- in(P, H), in(Q, H), P < Q. {x}.
:- not in(P, _), P = 1..26, x. :- not in(P, _), P = 1..26, not x."""
