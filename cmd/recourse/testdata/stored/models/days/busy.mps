NAME vendor
ROWS
 N cost
 G shelf
 G need
COLUMNS
 MARKER 'MARKER' 'INTORG'
 crates cost 12 shelf 4
 crates need 4
 MARKER 'MARKER' 'INTEND'
 rush cost 8 need 1
RHS
 RHS need 30
RANGES
 RNG shelf 50
BOUNDS
 PL BND crates
 UP BND rush 100
ENDATA
