% Each stretch of a dyke may be raised, at a cost. A field floods if two neighbouring stretches fail.
size(12).
stretch(X) :- size(N), between(1, N, X).
?::raise(X) :- stretch(X).
0.1::fails(X) :- stretch(X), raise(X).
0.5::fails(X) :- stretch(X), \+raise(X).
floods(X) :- fails(X), Y is X + 1, stretch(Y), fails(Y).
utility(floods(X), -8) :- stretch(X).
utility(raise(X), Cost) :- stretch(X), Cost is -1 - (X * 7) mod 5 / 2.
