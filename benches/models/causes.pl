% Only the alarm's causes and the calls are seen, so learning must sum over the rest.
size(3).
neighbour(I) :- size(N), between(1, N, I).
0.3::burglary.
0.2::earthquake.
0.9::alarm :- burglary.
0.4::alarm :- earthquake.
0.7::calls(X) :- neighbour(X), alarm.
0.1::calls(X) :- neighbour(X).
query(burglary).
query(earthquake).
query(calls(X)) :- neighbour(X).
