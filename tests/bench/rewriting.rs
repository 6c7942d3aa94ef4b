//! Constructor systems for `eval`, written out for putback and for Maude.

pub struct System {
    pub name: &'static str,
    rules: &'static str,
    /// With `N` for a Peano number.
    term: &'static str,
    size: usize,
    pub answer: &'static str,
}

const SHARED: &str = "odd(o) -> f
odd(s(A)) -> flip(odd(A))
flip(t) -> f
flip(f) -> t
sum(A,o) -> A
sum(A,s(B)) -> s(sum(A,B))
square(A,o) -> o
square(A,s(B)) -> sum(square(A,B),A)";

pub const ALL: [System; 3] = [
    System {
        name: "Ackermann",
        rules: "ack(o,B) -> s(B)\nack(s(A),o) -> ack(A,s(o))\nack(s(A),s(B)) -> ack(A,ack(s(A),B))",
        term: "odd(ack(s(s(s(o))),N))",
        size: 9,
        answer: "t",
    },
    System {
        name: "mirrored trees",
        rules: "grow(o) -> leaf\ngrow(s(A)) -> fork(grow(A),mirror(grow(A)))\nmirror(leaf) -> leaf\nmirror(fork(A,B)) -> fork(mirror(B),mirror(A))
leaves(leaf,C) -> s(C)\nleaves(fork(A,B),C) -> leaves(A,leaves(B,C))",
        term: "odd(leaves(grow(N),o))",
        size: 19,
        answer: "f",
    },
    System {
        name: "conditional division",
        rules: "below(A,o) -> f\nbelow(o,s(B)) -> t\nbelow(s(A),s(B)) -> below(A,B)\nminus(A,o) -> A\nminus(s(A),s(B)) -> minus(A,B)
rest(A,B) -> A | below(A,B) -> t\nrest(A,B) -> rest(minus(A,B),B) | below(A,B) -> f
rests(A,o) -> o\nrests(A,s(B)) -> last(rest(A,s(B)),rests(A,B))\nlast(A,B) -> B",
        term: "odd(rests(square(N,N),N))",
        size: 170,
        answer: "f",
    },
];

impl System {
    pub fn term(&self) -> String {
        self.term.replace(
            'N',
            &format!("{}o{}", "s(".repeat(self.size), ")".repeat(self.size)),
        )
    }

    pub fn as_trs(&self) -> String {
        format!("(VAR A B C)\n(RULES\n{SHARED}\n{}\n)\n", self.rules)
    }

    pub fn as_maude(&self) -> String {
        let equation = |rule: &str| {
            format!(
                "{} {} .\n",
                if rule.contains('|') { "ceq" } else { "eq" },
                rule.replace("->", "=").replace('|', "if")
            )
        };
        format!(
            "fmod BENCH is sort S . vars A B C : S . ops o t f leaf : -> S . ops s odd flip grow mirror : S -> S .
ops sum square ack fork leaves below minus rest rests last : S S -> S .\n{}endfm\nset show command off .\nreduce {} .\nquit\n",
            SHARED.lines().chain(self.rules.lines()).map(equation).collect::<String>(),
            self.term()
        )
    }
}
