\ Crates of four cost 12 now, and single units 8 once the demand is known.
Minimize
 cost: 12 crates + 8 rush
Subject To
 shelf: 0 <= 4 crates <= 50
 need: 4 crates + rush >= 10
Bounds
 rush <= 100
Generals
 crates
End
