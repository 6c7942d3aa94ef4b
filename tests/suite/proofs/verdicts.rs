//! The lenses of `verdicts.toml`, and what a verdict means for the rest of the report.

use pretty_assertions::assert_eq;
use putback::{Input, Law, Lens, Options, Report, Verdict};

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    rules: Vec<String>,
    numbers: Option<String>,
    #[serde(default)]
    settings: String,
    #[serde(default)]
    says: String,
    mend: Option<String>,
}

#[derive(serde::Deserialize)]
struct Cases {
    proved: Vec<Case>,
    broken: Vec<Case>,
    open: Vec<Case>,
}

impl Case {
    fn lens(&self) -> String {
        let mut text = format!("key: id\n{}\n", self.settings);
        if let Some(numbers) = &self.numbers {
            let columns = numbers.replace(' ', ": number, ");
            text += &format!("source: {{columns: {{{columns}: number}}}}\n");
        }
        text += "rules: |\n";
        if !self.rules[0].starts_with("view") {
            text += "  view(rs) -> [{id, v: f(r)} for {id, ..r} in rs]\n";
        }
        text + "  " + &self.rules.join("\n  ")
    }

    fn is_met_by(&self, verdict: Verdict, report: &Report) -> bool {
        let has_counterexample = report
            .counterexamples
            .iter()
            .any(|found| found.law == Law::PutGet);
        let mend = report.proof.mends.first().map(|mend| &mend.test);
        report.proof.verdict == verdict
            && has_counterexample == (verdict == Verdict::Broken)
            && report.is_ok() == (verdict != Verdict::Broken)
            && report.proof.open.is_empty() == (verdict != Verdict::Open)
            && report.to_string().contains(&self.says)
            && (self.mend.is_none() || mend == self.mend.as_ref())
    }
}

fn check(lens: &str, sources: &[Input]) -> Report {
    let lens = Lens::parse(lens).unwrap_or_else(|error| panic!("{lens}\n{error}"));
    lens.check(sources, &Options::new()).unwrap()
}

#[test]
fn each_lens_gets_its_verdict() {
    let cases: Cases = toml::from_str(include_str!("verdicts.toml")).unwrap();
    let mut failures = String::new();
    let groups = [
        (Verdict::Proved, cases.proved),
        (Verdict::Broken, cases.broken),
        (Verdict::Open, cases.open),
    ];
    for (verdict, cases) in groups {
        for case in cases {
            let report = check(&case.lens(), &[]);
            if !case.is_met_by(verdict, &report) {
                failures += &format!("should be {verdict:?}:\n{}\n{report}\n", case.lens());
            }
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn only_a_proof_silences_the_warning_about_an_earlier_rule() {
    let warnings = |shown| {
        check(&format!("view(x) -> f(x)\nf(1) -> {shown}\nf(x) -> x"), &[])
            .warnings
            .len()
    };
    assert_eq!([warnings(1), warnings(2)], [0, 1]);
}

#[test]
fn of_a_source_only_the_format_counts() {
    let lens = "view(rs) -> [f(t) for {t} in rs]\nf(t) -> \"other\" if not (t >= \"\")\nf(t) -> t";
    let verdict = |name, text| check(lens, &[Input::bytes(name, text)]).proof.verdict;
    assert_eq!(verdict("s.csv", "t\na\n"), Verdict::Proved);
    assert_eq!(verdict("s.json", r#"[{"t": "a"}]"#), Verdict::Broken);
}

#[test]
fn an_open_verdict_never_says_that_putget_holds() {
    let lens = "view(n) -> 0 if n * n < 0\nview(n) -> n";
    let report = check(lens, &[Input::bytes("s.json", "3")]).to_string();
    assert!(
        report.contains("PutGet  is not proved, but no edit broke it"),
        "{report}"
    );
}

fn code_table(rules: usize, last: &str) -> String {
    let table: String = (0..rules)
        .map(|code| format!("word({code}) -> \"w{code}\"\n"))
        .collect();
    format!("view(rs) -> [word(code) for {{code, ..}} in rs]\n{table}{last}")
}

#[test]
fn a_long_table_of_codes_is_decided() {
    let verdict = |last| {
        let lens = Lens::parse(&code_table(1000, last)).unwrap();
        lens.prove(&[], &Options::new()).unwrap().proof.verdict
    };
    assert_eq!(verdict("word(n) -> n if n >= 1000"), Verdict::Proved);
    assert_eq!(verdict("word(n) -> n if n >= 999"), Verdict::Broken);
}

#[test]
fn a_breach_of_owners_is_counted_and_does_not_fail_the_check() {
    let lens = "key: id\nrules: 'view(os, cs) -> [{id, city} for {id, c, ..} in os for {code, city, ..} in cs if code == c]'";
    let sources = [
        Input::bytes("orders.csv", "id,c\n1,x\n2,y\n"),
        Input::bytes("cities.csv", "code,city\nx,Oslo\ny,Rome\n"),
    ];
    let report = check(lens, &sources);
    assert!(report.owners.violations > 0 && report.is_ok(), "{report}");
    assert_eq!(report.owners.checked, report.putget.checked);
    assert!(report.owners_example.is_some());
}

#[test]
fn a_lens_that_counts_on_what_the_edit_changes_is_not_proved() {
    for lens in [
        "view(rs) -> [id for {id, ..} in rs if count(rs) < 2]",
        "view(os) -> [id for {items} in os for {id} in items if count(items) < 2]",
        "view({x, y}) -> {y, v: f(x, y)}\nf(x, y) -> join([x, readonly(y)], \"\")",
    ] {
        assert_ne!(check(lens, &[]).proof.verdict, Verdict::Proved, "{lens}");
    }
}
