Minimize
 cost: 3 buy(0) + 5 buy(1) + 8 rush
Subject To
 need: buy(0) + buy(1) + rush >= 10
End
