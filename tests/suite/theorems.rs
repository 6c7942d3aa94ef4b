//! The paper's theorems, on generated constructor systems with conditions.

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::{Notation, Stage, System, Traces};

const FUNCTIONS: [(&str, usize); 3] = [("f", 2), ("g", 1), ("h", 2)];

/// A term over `variables`, which calls functions if `calls` says so.
fn term(random: &mut Rng, variables: &[String], depth: usize, calls: bool) -> String {
    let (name, arity) = match random.u8(..8) {
        0..=3 if !variables.is_empty() && (depth == 0 || random.bool()) => {
            return random.choice(variables).unwrap().clone();
        }
        _ if depth == 0 => (random.choice(["a", "b"]).unwrap(), 0),
        0..=3 if calls => random.choice(FUNCTIONS).unwrap(),
        _ => random
            .choice([("a", 0), ("s", 1), ("s", 1), ("p", 2)])
            .unwrap(),
    };
    apply(
        name,
        (0..arity).map(|_| term(random, variables, depth - 1, calls)),
    )
}

fn apply(name: &str, arguments: impl Iterator<Item = String>) -> String {
    Some(arguments.collect::<Vec<_>>().join(","))
        .filter(|all| !all.is_empty())
        .map_or(name.to_owned(), |all| format!("{name}({all})"))
}

fn system(random: &mut Rng) -> String {
    let all: Vec<String> = ["x", "y", "z", "u"].map(String::from).into();
    let mut rules = String::new();
    for (name, arity) in FUNCTIONS.into_iter().flat_map(|function| [function; 3]) {
        let mut text = apply(name, (0..arity).map(|_| term(random, &all[..3], 1, false)));
        let mut conditions = Vec::new();
        let bound = |text: &str, conditions: &[String]| {
            all.iter()
                .filter(|name| text.contains(*name) || conditions.concat().contains(*name))
                .cloned()
                .collect::<Vec<_>>()
        };
        for _ in 0..random.usize(..4) / 2 {
            conditions.push(format!(
                "{} -> {}",
                term(random, &bound(&text, &conditions), 2, true),
                term(random, &all, 1, false)
            ));
        }
        text += &format!(" -> {}", term(random, &bound(&text, &conditions), 2, true));
        rules += &format!(
            "{text}{}{}\n",
            if conditions.is_empty() { "" } else { " | " },
            conditions.join(", ")
        );
    }
    format!("(VAR x y z u)\n(RULES\n{rules})")
}

fn load(text: &str, notation: Notation) -> System {
    System::parse(text, notation)
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .with_max_steps(20_000)
}

/// Calls `check` with systems, calls in them, and the normal forms and traces of those that end.
fn for_all_runs(seed: u64, mut check: impl FnMut(&System, &str, &str, putback::Evaluation)) {
    let (mut random, mut runs) = (Rng::with_seed(seed), 0);
    for _ in 0..150 {
        let text = system(&mut random);
        let system = load(&text, Notation::Trs);
        // A condition that never ends takes no step, so the machine, which counts calls, goes first.
        let brief = system.clone().with_max_steps(60);
        for (name, arity) in FUNCTIONS.into_iter().cycle().take(9) {
            let start = apply(name, (0..arity).map(|_| term(&mut random, &[], 2, false)));
            if brief.eval(&start).is_ok()
                && let Ok(run) = system.eval_traced(&start)
            {
                check(&system, &text, &start, run);
                runs += 1;
            }
        }
    }
    assert!(runs > 600, "only {runs} runs ended");
}

#[test]
fn reversible_rewriting_is_a_conservative_extension() {
    for_all_runs(1, |system, text, start, run| {
        assert_eq!(system.eval(start).unwrap(), run.term, "{start} in {text}")
    });
}

#[test]
fn n_steps_back_undo_n_steps_forward() {
    let mut random = Rng::with_seed(2);
    for_all_runs(2, |system, text, start, run| {
        assert_eq!(system.undo(&run.term, &run.trace).unwrap(), start, "{text}");
        // In any order of positions, not only the innermost.
        let (start, positions) = (
            format!("p({start},{start})"),
            [(); 3].map(|()| random.choice(["1", "2", "1.1", "2.1"]).unwrap()),
        );
        for run in (1..=3).filter_map(|steps| system.eval_at(&start, &positions[..steps]).ok()) {
            assert_eq!(system.undo(&run.term, &run.trace).unwrap(), start, "{text}");
        }
    });
}

#[test]
fn backward_steps_are_deterministic() {
    let mut origins = std::collections::HashMap::new();
    for_all_runs(3, |_, text, start, run| {
        assert_eq!(
            origins
                .entry((text.to_owned(), run.term, run.trace))
                .or_insert(start.to_owned()),
            start
        )
    });
}

#[test]
fn flattening_keeps_results() {
    for_all_runs(4, |system, text, start, run| {
        let flat = system.compile(Stage::Flat, Traces::Paper, None).unwrap();
        assert_eq!(
            load(&flat, Notation::Trs).eval_traced(start).unwrap().term,
            run.term,
            "{start} in {text}{flat}"
        );
    });
}

/// The two parts of `tuple2(result,trace)`.
fn split(pair: &str) -> Option<(&str, &str)> {
    let inside = pair.strip_prefix("tuple2(")?.strip_suffix(')')?;
    let comma = inside
        .match_indices(',')
        .map(|(at, _)| at)
        .find(|&at| inside[..at].matches('(').count() == inside[..at].matches(')').count())?;
    Some((&inside[..comma], &inside[comma + 1..]))
}

#[test]
fn the_inverse_undoes_the_injective_function() {
    let (mut undone, mut agreed) = (0, 0);
    for_all_runs(5, |system, text, start, run| {
        let (name, arguments) = start.split_once('(').unwrap();
        for (traces, notation) in [
            (Traces::Paper, Notation::Trs),
            (Traces::Improved, Notation::Ari),
            (Traces::Minimal, Notation::Trs),
        ] {
            let [injective, inverse] = [Stage::Injective, Stage::Inverse].map(|stage| {
                load(
                    &system.compile(stage, traces, Some(notation)).unwrap(),
                    notation,
                )
            });
            let pair = injective
                .eval(&format!("{name}_i({arguments}"))
                .unwrap_or_default();
            let Some((result, trace)) = split(&pair) else {
                continue;
            };
            let tuple = format!("tuple{}({arguments}", if name == "g" { 1 } else { 2 });
            assert_eq!(
                inverse
                    .eval(&format!("{name}_inv({result},{trace})"))
                    .unwrap(),
                tuple,
                "{traces:?} {text}"
            );
            undone += 1;
            // The theorem is about constructor reduction, in which no stuck call is ever passed on.
            let is_constructor_run = [&run.term, &run.trace].iter().all(|text| {
                FUNCTIONS
                    .iter()
                    .all(|(name, _)| !text.contains(&format!("{name}(")))
            });
            if is_constructor_run {
                assert_eq!(result, run.term, "{start} in {text}");
                agreed += 1;
            }
        }
    });
    assert!(
        undone > 500 && agreed > 400,
        "{undone} were undone and {agreed} compared"
    );
}

#[test]
fn the_improved_trace_of_zip_does_not_grow() {
    let zip = load(
        "(VAR x y l m) (RULES zip(nil,m) -> nil  zip(l,nil) -> nil  zip(c(x,l),c(y,m)) -> c(p(x,y),zip(l,m)))",
        Notation::Trs,
    );
    let trace = |traces, length| {
        let list = format!("{}nil{}", "c(a,".repeat(length), ")".repeat(length));
        let pair = load(
            &zip.compile(Stage::Injective, traces, None).unwrap(),
            Notation::Trs,
        )
        .eval(&format!("zip_i({list},{list})"))
        .unwrap();
        split(&pair).unwrap().1.to_owned()
    };
    assert_eq!(
        [trace(Traces::Improved, 1), trace(Traces::Improved, 300)],
        ["b1(nil)", "b1(nil)"]
    );
    assert_eq!(trace(Traces::Paper, 2), "b3(b3(b1(nil)))");
}

#[test]
fn ranges_are_told_apart_below_the_root() {
    let parity =
        "(VAR x) (RULES f(e(x)) -> d(x)  f(o(x)) -> s(d(x))  d(z) -> z  d(s(x)) -> s(s(d(x))))";
    let injective = load(parity, Notation::Trs)
        .compile(Stage::Injective, Traces::Improved, None)
        .unwrap();
    assert_eq!(
        ["b1", "b2", "b3", "b4"].map(|label| injective.contains(label)),
        [false, false, true, false]
    );
}

#[test]
fn the_printed_rules_of_a_lens_can_be_evaluated() {
    let lens = load(
        "view(rs) -> [{id, g: round(n * 2, 0)} for {id, n, ..} in rs if small(n)]\nsmall(n) -> n < 5",
        Notation::Rules,
    );
    let source = r#"[{id: 1, n: 1.2, h: "x"}, {id: 2, n: 7, h: "y"}]"#;
    let run = lens.eval_traced(&format!("view({source})")).unwrap();
    assert_eq!(
        [&run.term, &lens.undo(&run.term, &run.trace).unwrap()],
        ["[{id: 1, g: 2}]", &format!("view({source})")]
    );
    let [injective, inverse] = [Stage::Injective, Stage::Inverse].map(|stage| {
        load(
            &lens.compile(stage, Traces::Minimal, None).unwrap(),
            Notation::Rules,
        )
    });
    let edited = injective
        .eval(&format!("view_i({source})"))
        .unwrap()
        .replacen("Tuple2", "view_inv", 1)
        .replacen("g: 2", "g: 6", 1);
    assert_eq!(
        inverse.eval(&edited).unwrap(),
        format!("Tuple1({})", source.replace("1.2", "3"))
    );
}

#[test]
fn what_cannot_be_reversed_is_refused_by_name() {
    for (text, notation, words) in [
        ("(THEORY (AC f)) (RULES)", Notation::Trs, "theory"),
        ("(RULES a ->= b)", Notation::Trs, "rule 1 is a relative"),
        (
            "(STRATEGY CONTEXTSENSITIVE (f 1)) (RULES)",
            Notation::Trs,
            "context-sensitive",
        ),
        ("(RULES a -> b | a -><- b)", Notation::Trs, "join"),
        (
            "(VAR x) (RULES a -> b | x -> a)",
            Notation::Trs,
            "not deterministic",
        ),
        (
            "(VAR x) (RULES f(x) -> x())",
            Notation::Trs,
            "`x` is declared as a variable",
        ),
        ("(format CTRS join)", Notation::Ari, "join"),
    ] {
        assert!(
            System::parse(text, notation)
                .unwrap_err()
                .message()
                .contains(words),
            "{text}"
        );
    }
}
