//! The Syntax view: a short reference to the three languages.

use yew::prelude::*;

use crate::app::views::text::with_code;

const MARKOV_LOGIC: &[[&str; 2]] = &[
    [
        "person = {Ann, Bob}\nday = {1,...,7}",
        "A type lists its constants. A constant starts with a capital or a digit, and a variable starts with a small letter.",
    ],
    [
        "Knows(person, person)\nHome(person, city!)",
        "A predicate is declared with the types of its arguments. An argument with `!` has exactly one value, and one with `?` has at most one.",
    ],
    [
        "*Knows(person, person)",
        "A star closes a predicate: its atoms are false unless the evidence lists them.",
    ],
    [
        "1.5 Knows(x,y) ^ Ill(x) => Ill(y)",
        "A soft formula has a weight. Each true grounding of this one multiplies a world's weight by e to the power 1.5.",
    ],
    [
        "Knows(x,y) => Knows(y,x).",
        "A hard formula ends in a period.",
    ],
    [
        "!  ^  v  =>  <=>  x != y",
        "These mean “not”, “and”, “or”, “implies” and “if and only if”, from the tightest binding to the loosest. `!=` means “differs from”.",
    ],
    [
        "EXIST y Knows(x,y)\nFORALL y Knows(x,y)",
        "A quantifier reaches as far right as it can. If a formula starts with `FORALL`, its weight counts once for all values of that variable together.",
    ],
    [
        "Ill(Ann)\n!Ill(Bob)",
        "The evidence lists true and false atoms. Other atoms stay unknown, unless their predicate is closed.",
    ],
    [
        "0.8 Ill(Cleo)",
        "A number makes an observation soft. It multiplies the odds of the atom by 0.8/0.2. After the line `//! soft-evidence: marginal` in the model, it is the atom's probability instead.",
    ],
    [
        "//! semantics: alchemy\n//! query: Ill",
        "These lines save settings with the model. Any text in Queries overrides the `query` lines.",
    ],
    [
        "city homeOf(person)\n1 homeOf(x) = Rome => Ill(x)",
        "A function's declaration starts with the type of its value. In the evidence, write `Rome = homeOf(Ann)`.",
    ],
    [
        "1 Wet(d) ^ d < 7 => Wet(d + 1)",
        "`+ - * / %`, `succ` and comparisons work on numbers. A grounding is dropped if a result falls outside its type.",
    ],
    [
        "*score(item, float_)\nw: score(i, w), New(i) => Keep(i)",
        "As in Tuffy and RockIt, a weight can come from the evidence, and a comma means “and”.",
    ],
    [
        "Ill, Knows(Ann, y), Home/2",
        "A query is a predicate, an atom that may have variables, or a formula without free variables.",
    ],
    [
        "P(Ill(Ann) | Ill(Bob), !Ill(Cleo))\n|Ill|",
        "The first query is a conditional probability. The second gives the probability of each number of true atoms.",
    ],
    [
        "1.5 [Ill(x) <=> Ill(y)]",
        "You can choose Alchemy's semantics under Settings. A weight is then divided among its formula's clauses, unless the formula is in square brackets. Also, a predicate that has evidence is then closed, unless it is queried.",
    ],
    [
        "Knows(x,y) ^ Ill(x) => Ill(y)\nHome(x, +c) => Ill(x)",
        "Learn finds a weight for each soft formula. With `+` before a variable, it finds one weight for each constant. In Data, a line `---` separates two databases.",
    ],
];

const PROBLOG: &[[&str; 2]] = &[
    [
        "0.3::rain.",
        "This fact is true with probability 0.3. Variables start with a capital.",
    ],
    [
        "0.8::wet(X) :- out(X), \\+covered(X).",
        "This rule fires with probability 0.8. `\\+` means “not”, and a comma means “and”.",
    ],
    [
        "0.2::red; 0.5::tan.",
        "At most one of these heads is chosen. You can also write `red:0.2; tan:0.5.`, as in cplint.",
    ],
    [
        "day(D) :- between(1, 7, D).",
        "You can use ranges, `is`, comparisons and ProbLog's arithmetic functions.",
    ],
    [
        "mood(M) :- (rain -> M = low ; M = high).",
        "This is if-then-else. Its condition may be probabilistic.",
    ],
    [
        "0.5::heads(N).\nfirst(N, N) :- heads(N).\nfirst(N, M) :- \\+heads(N), K is N + 1, first(K, M).",
        "The grounding of `first(1, M)` has no end, so its probabilities cannot be counted. Sample can still draw its worlds.",
    ],
    [
        "route([A, B|Rest]) :- road(A, B), route([B|Rest]).",
        "You can use terms and lists, with `length`, `sort`, `functor`, `arg` and `=..`. Prolog's cut is not supported.",
    ],
    [
        ":- use_module(library(lists)).\n:- use_module(library(apply)).",
        "These libraries provide `member`, `append`, `select_uniform`, `maplist`, `foldl` and similar predicates.",
    ],
    [
        "findall(X, wet(X), L)\nforall(out(X), wet(X))\ncall(wet, X)",
        "The goals in these calls may be probabilistic. `all` is like `findall`, but it lists each answer once, and fails if there is no answer.",
    ],
    [
        ":- use_module(library(aggregate)).\noldest(Team, max<Age>) :- age(_, Team, Age).",
        "This rule finds the greatest age in each team. `min`, `sum` and `avg` work in the same way.",
    ],
    [
        "subquery(rain, P, [wet(a)])",
        "This call binds `P` to the probability of a goal, given a list of evidence.",
    ],
    [
        "write(X), nl",
        "What a program writes is shown under its results.",
    ],
    [
        "evidence(wet(a), true).\nquery(rain).",
        "Evidence and queries can go in the model, or in their own boxes.",
    ],
    [
        "P(rain | wet(a), \\+wet(b))\n|wet|",
        "In Queries, these ask for a conditional probability, and for the probability of each number of true atoms.",
    ],
    [
        "0.8::wet(a).",
        "In Evidence, a probability makes an observation soft. It multiplies the weight of a world by 0.8 if the atom is true, and by 0.2 if not.",
    ],
    [
        "?::umbrella.\n?::go(bus); ?::go(bike).\nutility(wet, -5).",
        "Decide finds the decisions with the highest expected utility. A line with semicolons takes exactly one of its options.",
    ],
    [
        "t(_)::rain.",
        "`t(_)` marks a probability for Learn to find. With `t(_,X)`, Learn finds one for each value of X. In Data, each example is a list of evidence, and a line `---` separates two examples.",
    ],
];

const SENTENCES: &[[&str; 2]] = &[
    [
        "\\forall X: (\\exists Y: (E(X,Y)))",
        "The model has one sentence, which can use `~`, `&`, `|`, `->` and `<->`. Variables start with a capital.",
    ],
    [
        "\\exists_{=2} Y: (E(X,Y))\nExactlyOne[Red, Blue]",
        "A counting quantifier says how many values make a formula true. It can also use `<`, `<=`, `>`, `>=` and `!=`.",
    ],
    [
        "vertex = 10",
        "The domain is given as a size, or as a set of names.",
    ],
    [
        "2.7 1 E",
        "Each true atom of `E` has the factor 2.7, and each false one has the factor 1. These numbers are not logarithms.",
    ],
    [
        "*E",
        "A star closes a predicate: its atoms are false unless the evidence lists them.",
    ],
    ["|E| <= 20", "At most 20 atoms of `E` may be true."],
    [
        "LEQ  PRED  PRED2  CIRCULAR_PRED",
        "These predicates describe a linear order of the domain: at or before, directly before, two places before, and directly before in a circle. Every possible order is counted.",
    ],
];

pub fn view() -> Html {
    let entry = |[code, meaning]: &[&'static str; 2]| html!(<div><dt><code>{code}</code></dt><dd>{with_code(meaning)}</dd></div>);
    let language = |(title, entries): (&'static str, &[_])| html!(<><h2>{title}</h2><dl>{for entries.iter().map(entry)}</dl></>);
    let languages = [
        ("Markov logic (.mln)", MARKOV_LOGIC),
        ("ProbLog (.pl)", PROBLOG),
        ("Weighted sentences (.wfomcs)", SENTENCES),
    ];
    html! {
        <div class="reference">
            <p>{"The page recognises by itself which language your model is in. You can also paste symbols from a slide, such as ∀ ∃ ∧ ∨ ¬ → ↔ ≠."}</p>
            {for languages.map(language)}
            <p class="hint">{"This page is free software, under the MIT or the Apache 2.0 licence. "}<a href="notices.txt">{"Notices of the libraries it uses"}</a></p>
        </div>
    }
}
