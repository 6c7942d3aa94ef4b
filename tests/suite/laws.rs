//! `check` finds what is ill behaved, at its default settings.

use pretty_assertions::assert_eq;
use putback::{Input, Law, Lens, Options, Report};

/// In each, `f` is given a row and is at fault in another way.
const ILL_BEHAVED: [&str; 23] = [
    "f({t: \"vip\", n, kind}) -> {t: \"\", n: 0, kind} if n > 1000, kind == \"odd\"\nf(r) -> r",
    "f({t, ..}) -> \"code\" if starts_with(t, \"ID\"), matches(t, \"[0-9]{3}$\")\nf({t, ..}) -> t",
    "f({t, ..}) -> \"urn\" if split(t, \":\") ->> [\"urn\", _, _]\nf({t, ..}) -> t",
    "f({n, ..}) -> 0 if n + 17 > 500, n + 17 < 502\nf({n, ..}) -> n",
    "f({n, ..}) -> 0 if round(n, 2) != n\nf({n, ..}) -> n",
    "f({n, ..}) -> 0 if round(n * 1.19, 2) == 99.99\nf({n, ..}) -> n",
    "f({n, ..}) -> g(n) * 100 + 3\ng(42) -> 0\ng(n) -> n",
    "f({t, ..}) -> join([\"<\", g(t), \">\"], \"\")\ng(\"zq\") -> \"\"\ng(t) -> t",
    "f({t, ..}) -> \"backup\" if starts_with(t, \"tmp_\") and ends_with(t, \".bak\")\nf({t, ..}) -> t",
    "f({t: \"zq\", ..}) -> \"gone\"\nf({t, ..}) -> t",
    "f({n, ..}) -> 0 if n > 5000\nf({n, ..}) -> n",
    "f({n, ..}) -> 0 if n < -17\nf({n, ..}) -> n",
    "f({n, ..}) -> 0 if n > 40.5 and n < 40.6\nf({n, ..}) -> n",
    "f({n: 77, ..}) -> -1\nf({n, ..}) -> n",
    "f({n: 77, ..}) -> -1\nf({n, ..}) -> n * 3",
    "f({n: null, ..}) -> 0\nf({n, ..}) -> n",
    "f({t: \"\", ..}) -> \"none\"\nf({t, ..}) -> t",
    "f({t, ..}) -> \"temp\" if starts_with(t, \"tmp_\")\nf({t, ..}) -> t",
    "f({t, ..}) -> \"code\" if matches(t, \"^[A-Z]{2}-[0-9]{4}$\")\nf({t, ..}) -> t",
    "f({t, ..}) -> \"eu\" if t in [\"fr\", \"de\"]\nf({t, ..}) -> t",
    "f({t: \"p\", n: 9, ..}) -> {t: \"\", n: 0}\nf({t, n, ..}) -> {t, n}",
    "f({t, kind, ..}) -> \"same\" if t == kind, kind == \"rare\"\nf({t, ..}) -> t",
    "f({kind: \"rare\", t, ..}) -> g(t)\nf({t, ..}) -> t\ng(\"zq\") -> \"gone\"\ng(t) -> t",
];

/// One row in a thousand is of the rare kind.
fn check(rules: &str, options: Options) -> Report {
    let rows: String = (0..1000)
        .map(|id| {
            format!(
                "{id},{},w{id},{}\n",
                if id == 617 { "rare" } else { "usual" },
                id % 7
            )
        })
        .collect();
    let lens = format!(
        "key: id\nsource: {{columns: {{n: number}}}}\nrules: |\n  view(rs) -> [{{id, v: f(r)}} for {{id, ..r}} in rs]\n  {}",
        rules.replace('\n', "\n  ")
    );
    Lens::parse(&lens)
        .unwrap()
        .check(
            &[Input::bytes("s.csv", format!("id,kind,t,n\n{rows}"))],
            &options,
        )
        .unwrap()
}

#[test]
fn each_ill_behaved_lens_is_caught_and_shrunk_to_one_row() {
    let is_caught = |rules: &&str| {
        check(rules, Options::new())
            .counterexamples
            .first()
            .is_some_and(|found| found.law == Law::PutGet && found.source.lines().count() <= 2)
    };
    assert_eq!(
        ILL_BEHAVED
            .into_iter()
            .filter(|rules| !is_caught(rules))
            .collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn a_test_that_excludes_the_earlier_rule_makes_it_well_behaved() {
    let report = check(
        "f({n, ..}) -> \"many\" if n > 5000\nf({n, ..}) -> text(n) if n <= 5000",
        Options::new(),
    );
    assert!(
        report.is_ok() && report.putget.refused < report.putget.checked,
        "{report}"
    );
    assert_eq!(
        report.unreached,
        ["lens.yaml:5: f({n, ..}) -> \"many\" if n > 5000"]
    );
}

#[test]
fn the_seed_decides_the_report() {
    let [first, again, other] =
        [1, 1, 2].map(|seed| check(ILL_BEHAVED[10], Options::new().cases(300).seed(seed)));
    assert_eq!((&first, first.putget.checked), (&again, 300));
    assert!(first.putget != other.putget);
}

#[test]
fn a_lens_that_accepts_nothing_is_not_said_to_be_well_behaved() {
    let report = Lens::parse("view(xs) -> {n: count(xs)}")
        .unwrap()
        .check_value(&[1, 2])
        .unwrap();
    assert!(
        report.to_string().contains("no edit was accepted"),
        "{report}"
    );
}

#[test]
fn mistakes_in_the_rules_are_warned_of() {
    for (rules, words) in [
        ("view(x) -> f(x)\nf(x) -> x\nf(1) -> 2", "unreachable"),
        ("view(x) -> x\nf(x) -> x", "never used"),
        ("view(x) -> f(x)\nf(1) -> 2\nf(x) -> x", "captured"),
        ("view({a}) -> {b: a, c: a + 1}", "shown twice"),
        (
            "view(xs) -> [b for {b} in [{a} for {a, ..} in xs]]",
            "never have the field `b`",
        ),
    ] {
        let warnings = Lens::parse(rules).unwrap().warnings();
        assert!(
            warnings.len() == 1 && warnings[0].message.contains(words),
            "{rules}: {warnings:?}"
        );
    }
}

#[test]
fn explain_tells_alternatives_from_what_always_holds() {
    let field = |rules: &str| {
        Lens::parse(rules)
            .unwrap()
            .explain(&[], &Options::new())
            .unwrap()
            .fields
            .remove(0)
    };
    assert_eq!(
        field("view({n}) -> f(n) if n > 0\nf(n) -> 50 if n > 50\nf(n) -> n if n <= 50").tests,
        ["n > 0", "n > 50 or n <= 50"]
    );
    assert_eq!(
        field("view({a}) -> {v: a}\nview({b}) -> {v: readonly(b)}").access,
        putback::Access::Editable
    );
}
