{a;b;c;d;e;f;g;h;i;j;k;l;m;n;o;p}.
:- h, not a. :- a, not h.
:- i, not a. :- a, not i.
:- j, not a. :- a, not j.
:- k, not a. :- a, not k.
:- l, not a. :- a, not l.
:- m, not a. :- a, not m.
:- n, not a. :- a, not n.
:- o, not a. :- a, not o.
:- p, not a. :- a, not p.
