% Smoking spreads around a ring of friends. Stress and influence are never seen.
size(4).
person(I) :- size(N), between(1, N, I).
friend(X, Y) :- size(N), person(X), Y is X mod N + 1.
friend(X, Y) :- size(N), person(Y), X is Y mod N + 1.
0.3::stress(X) :- person(X).
0.2::influences(X, Y) :- person(X), person(Y).
smokes(X) :- stress(X).
smokes(X) :- friend(X, Y), influences(Y, X), smokes(Y).
0.4::asthma(X) :- smokes(X).
query(smokes(X)) :- person(X).
query(asthma(X)) :- person(X).
