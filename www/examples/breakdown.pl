% The car does not start. Is the cause electrical, or is it the fuel?
0.6::cause(electrical); 0.4::cause(fuel).

% An electrical fault lies in one of three parts.
1/3::part(battery); 1/3::part(starter); 1/3::part(plugs) :- cause(electrical).
part(tank) :- cause(fuel).

query(cause(_)).
query(part(_)).
