1 { a; -b; p(1,"x\n") : not a } 2. %* block *%
c | d : a ; not e :- 1 < #sum { 2,x : a; -1 : c, not not d } != 4, a : c; f(1) > (2,).
#min { 1 : g : a; #sup : h } = 1 :- not 1 #count { : a }.
:~ a, #true. [1@2,x] #maximize { 3,y : c }.
#external e. [free] #project a. #project p/2. #edge (1,x) : a. #heuristic a : c. [1@1,sign]
#show -b/0. #show t(#inf) : a. #defined q/1. #program base.
