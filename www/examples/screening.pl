% One person in a hundred has the disease.
0.01::disease.

% Each test finds 9 of 10 cases, and raises a false alarm for 1 of 20 healthy people.
test(first).
test(second).
0.9::positive(T) :- test(T), disease.
0.05::positive(T) :- test(T), \+disease.
