% Decisions have a ? in place of a probability.
?::place(park); ?::place(cafe).
?::umbrella.

0.3::rain.
0.4::wind.

wet :- place(park), rain, \+umbrella.
wet :- place(park), rain, wind.
sunny_lunch :- place(park), \+rain.

utility(sunny_lunch, 10).
utility(wet, -20).
utility(umbrella, -1).
utility(place(cafe), 3).
