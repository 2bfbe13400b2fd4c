0.3::ice.
?::salt.
fall :- ice, \+salt.

utility(salt, -2).
utility(fall, -10).
