#external alarm. [free]
alarm :- on(0,0).
:~ alarm. [1@2]
:~ strike. [1@2]
#project on/2.
#project gloves.
