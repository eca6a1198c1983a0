% In how many of the 2^5 states of its links does this network connect s to t?
% If each link works half of the time, that number over 32 is its reliability.
%
%       a
%     / | \
%    s  |  t
%     \ | /
%       b

{ up(s,a); up(s,b); up(a,b); up(a,t); up(b,t) }.

% a and b cannot support each other in a loop: in a stable model, each atom has a derivation.
reached(a) :- up(s,a).
reached(b) :- up(s,b).
reached(a) :- reached(b), up(a,b).
reached(b) :- reached(a), up(a,b).
reached(t) :- reached(a), up(a,t).
reached(t) :- reached(b), up(b,t).
:- not reached(t).

#show up/2.
