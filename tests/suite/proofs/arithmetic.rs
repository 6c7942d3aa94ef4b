//! The verdict on two rules with arithmetic tests, against z3's answer to whether both tests can hold.

use std::process::Command;

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::{Lens, Options, Verdict};

const CASES: u64 = 200;
/// Half away from zero, at the given power of ten.
const ROUND: &str = "(define-fun rounded ((x Real) (scale Real)) Real
    (/ (to_real (ite (< x 0) (- (to_int (+ (* (- x) scale) 0.5))) (to_int (+ (* x scale) 0.5)))) scale))";

/// An expression in the language of rules, and in that of z3.
struct Twin {
    rule: String,
    smt: String,
}

fn twin(rule: String, smt: String) -> Twin {
    Twin { rule, smt }
}

fn constant(random: &mut Rng) -> Twin {
    let digits = random
        .choice(["1.0", "2.0", "3.0", "0.5", "1.5", "2.5", "0.25", "0.05"])
        .unwrap();
    if random.u8(..4) == 0 {
        twin(format!("-{digits}"), format!("(- {digits})"))
    } else {
        twin(digits.into(), digits.into())
    }
}

fn number(random: &mut Rng, depth: usize) -> Twin {
    if depth == 0 {
        let name = random.choice(["a", "a", "b"]).unwrap();
        return twin(name.into(), name.into());
    }
    let left = number(random, depth - 1);
    let (operator, right) = match random.u8(..7) {
        0 | 1 => {
            let places = random.u32(..2);
            let smt = format!("(rounded {} {}.0)", left.smt, 10_u32.pow(places));
            return twin(format!("round({}, {places})", left.rule), smt);
        }
        2 => return left,
        3 => (random.choice(["+", "-"]).unwrap(), number(random, 0)),
        _ => (
            random.choice(["+", "-", "*", "/"]).unwrap(),
            constant(random),
        ),
    };
    let smt = format!("({operator} {} {})", left.smt, right.smt);
    twin(format!("({} {operator} {})", left.rule, right.rule), smt)
}

fn test(random: &mut Rng, depth: usize) -> Twin {
    if depth > 0 {
        let (left, right) = (test(random, depth - 1), test(random, depth - 1));
        let link = random.choice(["and", "and", "and", "or"]).unwrap();
        let smt = format!("({link} {} {})", left.smt, right.smt);
        return twin(format!("({} {link} {})", left.rule, right.rule), smt);
    }
    let depth = random.usize(..3);
    let (left, right) = (number(random, depth), constant(random));
    let relations = [
        ("<", "<"),
        ("<=", "<="),
        (">", ">"),
        (">=", ">="),
        ("==", "="),
        ("!=", "distinct"),
    ];
    let (own, theirs) = random.choice(relations).unwrap();
    let smt = format!("({theirs} {} {})", left.smt, right.smt);
    twin(format!("{} {own} {}", left.rule, right.rule), smt)
}

/// The verdict on a lens that is broken just if both tests hold of two decimals.
fn verdict(first: &Twin, second: &Twin) -> Verdict {
    let lens = format!(
        "source: {{columns: {{a: number, b: number}}}}
rules: |
  view(rows) -> [f(a, b) for {{a, b}} in rows]
  f(a, b) -> {{taken: true}} if a != null, b != null, {}
  f(a, b) -> {{a, b}} if {}",
        first.rule, second.rule
    );
    let lens = Lens::parse(&lens).unwrap();
    lens.prove(&[], &Options::new()).unwrap().proof.verdict
}

#[test]
#[ignore = "needs z3"]
fn the_arithmetic_agrees_with_z3() {
    let (mut script, mut cases) = (String::new(), Vec::new());
    for seed in 0..CASES {
        let random = &mut Rng::with_seed(seed);
        let (first, second) = (test(random, 1), test(random, 1));
        let verdict = verdict(&first, &second);
        // z3 has no decimals. A proof must hold of all millionths, and a counterexample is among the reals.
        let unknowns = match verdict {
            Verdict::Proved => {
                "(declare-const i Int) (declare-const j Int)
                 (define-fun a () Real (/ (to_real i) 1000000.0)) (define-fun b () Real (/ (to_real j) 1000000.0))"
            }
            _ => "(declare-const a Real) (declare-const b Real)",
        };
        let both = format!("(assert {}) (assert {})", first.smt, second.smt);
        script += &format!(
            "(reset) (set-option :rlimit 3000000) {ROUND} {unknowns} {both} (check-sat)\n"
        );
        cases.push((verdict, format!("{}, {}", first.rule, second.rule)));
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    let output = Command::new("z3")
        .arg("-smt2")
        .arg(file.path())
        .output()
        .unwrap();
    let answers = String::from_utf8(output.stdout).unwrap();
    assert_eq!(answers.lines().count(), cases.len(), "{answers}");

    let (mut proved, mut broken) = (0, 0);
    for ((verdict, tests), answer) in cases.iter().zip(answers.lines()) {
        match (verdict, answer) {
            (Verdict::Proved, "unsat") => proved += 1,
            (Verdict::Broken, "sat") => broken += 1,
            (Verdict::Open, "sat" | "unsat") | (_, "unknown") => {
                println!("{verdict:?}, {answer}: {tests}")
            }
            _ => panic!("{verdict:?}, but z3 says {answer}: {tests}"),
        }
    }
    println!("{proved} proved and {broken} broken of {CASES}");
    assert!(proved > CASES / 10 && proved + broken > CASES * 95 / 100);
}
