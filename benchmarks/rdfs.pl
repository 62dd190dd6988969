% The six core RDFS rules under SWI-Prolog's tabling, driven over standard input by prolog.py.

:- use_module(library(semweb/rdf_ntriples)).
:- use_module(library(uri)).
:- set_prolog_flag(table_space, 8_000_000_000).
:- set_prolog_flag(stack_limit, 4_000_000_000).
:- dynamic fact/3.

:- table holds/3.

holds(S, P, O) :- fact(S, P, O).
holds(S, P, C) :- P = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type', typed(S, C).
holds(A, P, C) :- transitive(P), holds(A, P, B), holds(B, P, C).                % rdfs5, rdfs11
holds(S, Q, O) :- schema(P, subPropertyOf, Q), holds(S, P, O).                  % rdfs7

typed(S, C) :- schema(P, domain, C), holds(S, P, _).                            % rdfs2
typed(O, C) :- schema(P, range, C), holds(_, P, O), \+ O = literal(_).          % rdfs3
typed(S, D) :- nonvar(D), schema(C, subClassOf, D), type(S, C).                 % rdfs9
typed(S, D) :- var(D), type(S, C), schema(C, subClassOf, D).

type(S, C) :- holds(S, 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type', C).

schema(S, Name, O) :-
    atom_concat('http://www.w3.org/2000/01/rdf-schema#', Name, P),
    holds(S, P, O).

transitive('http://www.w3.org/2000/01/rdf-schema#subClassOf').
transitive('http://www.w3.org/2000/01/rdf-schema#subPropertyOf').

main :-
    prompt(_, ''),
    set_stream(user_input, encoding(utf8)),
    set_stream(user_output, encoding(utf8)),
    serve([]).

serve(Rows0) :-
    read(Command),
    (   Command == end_of_file
    ->  true
    ;   run(Command, Rows0, Rows, Reply),
        format("~w~n", [Reply]),
        flush_output,
        serve(Rows)
    ).

run(ready, Rows, Rows, done).
run(load(File), Rows, Rows, done) :- rdf_process_ntriples(File, store, []).
run(forget, _, [], done) :- abolish_all_tables.
run(ask(Row, Goal), _, Rows, Count) :- findall(Row, Goal, Rows), length(Rows, Count).
run(show, Rows, Rows, done) :- forall(member(Row, Rows), show(Row)).

store(Triples, _) :- forall(member(rdf(S, P, O), Triples), assertz(fact(S, P, O))).

% One line a term: its kind, its language or datatype, and its text, percent-encoded.
show(Row) :-
    forall(member(Term, Row),
           ( parts(Term, Kind, Tag, Text),
             uri_encoded(segment, Text, Encoded),
             format("~w ~w ~w~n", [Kind, Tag, Encoded]) )).

parts(literal(lang(Language, Text)), language, Language, Text) :- !.
parts(literal(type(Datatype, Text)), datatype, Datatype, Text) :- !.
parts(literal(Text), string, -, Text) :- !.
parts(Node, blank, -, '') :- ( Node = node(_) ; sub_atom(Node, 0, _, _, '_:') ), !.
parts(IRI, iri, -, IRI).
