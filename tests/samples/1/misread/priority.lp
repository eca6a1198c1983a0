:~ strike. [5@2]
