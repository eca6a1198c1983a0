% The most useful things to carry, within 7 kg. Only the optimal models are listed.

{ tent; stove; water; camera; book }.
:- 8 <= #sum { 4,tent: tent; 2,stove: stove; 3,water: water; 1,camera: camera; 1,book: book }.

% What it costs to leave each thing at home.
:~ not tent.   [5, tent]
:~ not stove.  [3, stove]
:~ not water.  [4, water]
:~ not camera. [1, camera]
:~ not book.   [1, book]
