0.5::stop(N).
lasts(N, N) :- stop(N).
lasts(N, L) :- \+stop(N), M is N + 1, lasts(M, L).

evidence(stop(0), false).
query(lasts(0, _)).
