open.
#project on/2.
