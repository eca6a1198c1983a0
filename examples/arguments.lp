% The stable extensions of an argumentation framework: the sets of arguments that
% do not attack each other, and attack all the others.
% Here a and b attack each other, b attacks c, c and d attack each other, and d attacks e.

in(a) :- not in(b).
in(b) :- not in(a).
in(c) :- not in(b), not in(d).
in(d) :- not in(c).
in(e) :- not in(d).
