% Who comes to the party? Each stable model is one possible evening.

% Each guest may come or not, but a party needs at least two.
{ ada; ben; cleo; dev }.
:- not 2 <= #count { 1: ada; 2: ben; 3: cleo; 4: dev }.

% Ben comes only with Ada, and Cleo and Dev avoid each other.
:- ben, not ada.
:- cleo, dev.

% There is music if Cleo comes, and otherwise there are games.
music :- cleo.
games :- not music.
