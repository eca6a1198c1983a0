#delayed(1).
#p_e(#p):-e(1).
#p_e(#p):-e(2).
r:-not #p_e(#p).
p:-#delayed(2),#delayed(3).
q:-p.
#delayed(4).
#delayed(5):-b.
#delayed(1) <=> #count{0,a:a;0,b:b;0,e(1):e(1);0,e(2):e(2)}
#delayed(2) <=> 1<=#sum{2:a;1:p}
#delayed(3) <=> q:e(1)|e(2)
#delayed(4) <=> y&y:b&e(1)|b&e(2);x
#delayed(5) <=> 1<=#count{0,d:d:a;0,c:c}<=1
