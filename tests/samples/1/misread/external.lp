#external alarm. [free]
alarm :- storm.
