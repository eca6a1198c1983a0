% The minimal trap spaces of a Boolean network: `stablemate examples/trap-spaces.lp --minimal`.

% A toggle switch of two genes, a and b, that a signal s can set. The marker m reports a, and p oscillates while b is on.
%   s = s      a = s | !b      b = !a      m = a      p = b & !p
% when(GENE, VALUE, CASE, OTHER, ITS VALUE): the gene goes to the value if all the lines of one case hold.
when(s,1,1, s,1).                      when(s,0,1, s,0).
when(a,1,1, s,1). when(a,1,2, b,0).    when(a,0,1, s,0). when(a,0,1, b,1).
when(b,1,1, a,0).                      when(b,0,1, a,1).
when(m,1,1, a,1).                      when(m,0,1, a,0).
when(p,1,1, b,1). when(p,1,1, p,0).    when(p,0,1, b,0). when(p,0,2, p,1).

% A space lets each gene have one value or both.
1 { may(G,0..1) } :- when(G,_,_,_,_).
% It is a trap if it has each value that one of its states leads to.
:- when(G,V,C,_,_), not may(G,V), may(H,W) : when(G,V,C,H,W).

#show may/2.
