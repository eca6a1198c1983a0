{ a; b; c; d; e; hidden }.
p :- a. p :- q, b. q :- p. q :- c.
:- not q.
:- 3 { a; b; c; d }.
always.
#minimize { -2@1 : e; 1@0 : a, b, c }.
#show a/0. #show b/0. #show p/0. #show q/0. #show e/0. #show always/0.
#show both : c, d.
