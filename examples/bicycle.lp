% A feature model: which bicycles can be ordered?

bicycle.
{ frame; motor; battery; lights; dynamo; rack; child_seat; carbon; steel; trailer }.

:- not frame.
:- carbon, steel.
:- not carbon, not steel.
:- motor, not battery.
:- battery, not motor.
:- lights, not battery, not dynamo.
:- dynamo, motor.
:- child_seat, not rack.
:- rack, carbon.

% Each of these constraints looks harmless, but together they rule out the trailer.
:- trailer, not motor.
:- trailer, not dynamo.
