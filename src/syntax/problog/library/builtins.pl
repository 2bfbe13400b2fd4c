% The built-ins that call goals. The reader translates those of the first group directly when a clause
% spells them out. Their clauses here serve `call/N`, which gets its goal as a term.

(First, Second) :- call(First), call(Second).
(Either ; _) :- call(Either).
(Either ; Or) :- Either \= (_ -> _), Either \= (_ *-> _), call(Or).
((If -> _) ; Else) :- \+ call(If), call(Else).
((If *-> _) ; Else) :- \+ call(If), call(Else).
(If -> Then) :- (call(If) -> call(Then)).
(If *-> Then) :- call(If), call(Then).
(\+ Goal) :- \+ call(Goal).
findall(Template, Goal, List) :- findall(Template, Goal, List).
all(Template, Goal, List) :- all(Template, Goal, List).
all_or_none(Template, Goal, List) :- all_or_none(Template, Goal, List).
forall(Condition, Goal) :- forall(Condition, Goal).

% As in ProbLog, `once` gives every answer.
once(Goal) :- call(Goal).

possible(Goal) :- possible_(Goal, Goal, Goal).

subquery(Goal, Probability) :- subquery(Goal, Probability, []).
subquery(Goal, Probability, Evidence) :-
    probabilities_(asked_or_given_(Goal, _, Evidence), Goal-Probability).
subquery(Goal, Probability, Evidence, Semiring, _Compiler) :-
    check_semiring_(Semiring),
    subquery(Goal, Probability, Evidence).

asked_or_given_(Goal, 0, _) :- call(Goal).
asked_or_given_(_, 1, Evidence) :- ground(Evidence), is_list(Evidence), all_hold_(Evidence).
asked_or_given_(_, 1, Evidence) :-
    \+ (ground(Evidence), is_list(Evidence)),
    error('the evidence of `subquery` must be a list without variables').

all_hold_([]).
all_hold_([Goal|Goals]) :- call(Goal), all_hold_(Goals).

check_semiring_(Name) :- element_(Name, ["prob", "logprob"]).
check_semiring_(Name) :-
    \+ element_(Name, ["prob", "logprob"]),
    error('semirings other than probabilities are not supported').

% If a program may call `clause`, the reader adds a fact of `written_/3` for each head of its clauses.
clause(Head, Body) :- written_(Head, Body, _).
clause(Head, Body, Probability) :- written_(Head, Body, Probability).
