{a; b; c}.
:~ not a. [1@0,a]
:~ not b. [1@0,b]
