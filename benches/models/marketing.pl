% Viral marketing: whom to send an advertisement to, when buyers persuade the people who trust them.
size(8).
person(X) :- size(N), between(1, N, X).
trusts(X, Y) :- size(N), person(X), Y is X mod N + 1.
trusts(X, Y) :- size(N), person(X), X mod 3 =\= 0, Y is (X * X + 2) mod N + 1, Y =\= X.
?::marketed(X) :- person(X).
0.3::buys(X) :- marketed(X).
0.35::buys(X) :- trusts(X, Y), buys(Y).
utility(buys(X), 5) :- person(X).
utility(marketed(X), -2.4) :- person(X).
