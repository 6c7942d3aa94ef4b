//! Depth never overflows the stack, and past a limit comes a clear error.

use pretty_assertions::assert_eq;
use putback::{Input, Lens, Notation, Options, System};

fn get(rules: &str, json: &str) -> Result<Vec<u8>, putback::Error> {
    Lens::parse(rules)?
        .get(&[Input::bytes("s.json", json)], &Options::new())?
        .into_bytes()
}

#[test]
fn each_limit_is_named() {
    let sixty_times =
        |rule: &str| format!("view(x) -> {}x{}\n{rule}", "d(".repeat(60), ")".repeat(60));
    let doubling_conditions: String = (0..40)
        .map(|n| format!(", P(x{n}, x{n}) ->> x{}", n + 1))
        .collect();
    for (rules, json, words) in [
        (
            sixty_times("d(x) -> [x, x]"),
            "1".to_owned(),
            "larger than the limit",
        ),
        (
            sixty_times("d(x) -> join([x, x], \"\")"),
            "\"a\"".to_owned(),
            "limit of 64 MB",
        ),
        (sixty_times("d(x) -> x * x"), "2".to_owned(), "overflow"),
        (
            "view(x) -> [0 for a in x for b in x for c in x]".to_owned(),
            format!("{:?}", [1; 1000]),
            "limit of",
        ),
        (
            "view(x) -> x + 1".to_owned(),
            "1e999999999".to_owned(),
            "overflow",
        ),
        (
            "view(x) -> grow(x)\ngrow(x) -> [grow(x)]".to_owned(),
            "1".to_owned(),
            "stopped in `grow`",
        ),
        (
            "view(x) -> x".to_owned(),
            "[".repeat(100_000),
            "nested too deeply",
        ),
        (
            format!("view(x) -> {}", "(".repeat(100_000)),
            "1".to_owned(),
            "nested too deeply",
        ),
        (
            format!("view(x0) -> x40 if true{doubling_conditions}"),
            "1".to_owned(),
            "larger than the limit",
        ),
    ] {
        let error = get(&rules, &json).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}

#[test]
fn a_search_for_a_new_value_ends() {
    let endless = Lens::parse(
        "view(xs) -> [f(x) for x in xs]\nf(x) -> f(x - 1) + 1 if x > 100\nf(x) -> x if x <= 100",
    )
    .unwrap();
    assert!(
        endless
            .put_value(&vec![1], &[1, 2])
            .unwrap_err()
            .to_string()
            .contains("stopped in `f`")
    );
    let circular = Lens::parse(
        "view(xss) -> [once(xs) for xs in xss]\nonce([]) -> []\nonce([x, x, ..xs]) -> once([x, ..xs])\nonce([x, ..xs]) -> [x, ..once(xs)]",
    )
    .unwrap();
    let source = vec![vec![1, 2]];
    assert_eq!(
        circular.put_value(&source, &[[1, 2, 3]]).unwrap(),
        [[1, 2, 3]]
    );
    assert_eq!(
        circular.put_value(&source, &[[1, 2], [3, 4]]).unwrap(),
        [[1, 2], [3, 4]]
    );
}

#[test]
fn data_as_deep_as_the_limit_goes_both_ways() {
    let nested = |inside: &str| format!("{}{inside}{}", "[".repeat(2_000), "]".repeat(2_000));
    let update = Lens::parse("view(x) -> x").unwrap().put(
        &[Input::bytes("s.json", nested("1"))],
        &Input::bytes("v.json", nested("2")),
        &Options::new(),
    );
    assert_eq!(
        update.unwrap().to_bytes(0).unwrap(),
        nested("2").into_bytes()
    );
}

#[test]
fn a_long_recursion_goes_both_ways() {
    let lens = Lens::parse(
        "view(xs) -> pairs(xs)\npairs([]) -> []\npairs([a, b, ..xs]) -> [b, a, ..pairs(xs)]",
    )
    .unwrap();
    let source: Vec<u32> = (0..100_000).collect();
    let mut view: Vec<u32> = lens.get_value(&source).unwrap();
    view[99_999] = 7;
    assert_eq!(
        lens.put_value(&source, &view).unwrap()[99_997..],
        [99_997, 7, 99_999]
    );
}

#[test]
fn a_term_that_shares_its_parts_is_not_gone_through() {
    let system = System::parse("(VAR x) (RULES d(x) -> p(x,x))", Notation::Trs).unwrap();
    let error = system
        .eval_traced(&format!("{}a{}", "d(".repeat(60), ")".repeat(60)))
        .unwrap_err();
    assert!(error.message().contains("too large"), "{error}");
}

#[test]
fn a_large_peano_number_is_printed() {
    let system = System::parse(
        "(VAR x) (RULES d(z) -> z  d(s(x)) -> s(s(d(x))))",
        Notation::Trs,
    )
    .unwrap();
    let number = system
        .eval(&format!("{}s(z){}", "d(".repeat(19), ")".repeat(19)))
        .unwrap();
    assert_eq!(number.matches('s').count(), 1 << 19);
    assert!(
        system.clone().with_max_steps(2).eval("d(s(z))").is_ok()
            && system.with_max_steps(1).eval("d(s(z))").is_err()
    );
}
