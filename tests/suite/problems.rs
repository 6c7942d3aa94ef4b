//! `.trs` and `.ari` files are read as their formats mean them, or refused.

use pretty_assertions::assert_eq;
use putback::{Notation, Stage, System, Traces};

fn parse(text: &str) -> Result<System, putback::Error> {
    let is_ari = text.contains("(format");
    System::parse(text, if is_ari { Notation::Ari } else { Notation::Trs })
}

#[test]
fn each_of_these_rewrites_p_of_s_of_z_to_z() {
    for text in [
        "(SIG (p Nat -> Nat) (s Nat -> Nat) (z -> Nat)) (RULES p(z) -> s(z) p(s(n)) -> n)",
        "(VAR n) (SIG (p 1) (s 1)) (RULES p(z) -> s(z) p(s(n)) -> n)",
        "(RULES p(s(n)) -> n) (VAR n)",
        "; old line ends\r(format TRS) (fun p 1) (fun s 1) (rule (p (s n)) n)",
        "(VAR n) (RULES p(s(n)) -> n) (COMMENT see 1) and 2) :-) )",
        "(VAR n) (RULES p(s(n)) -> n) (COMMENT half open [0, 1( )\n",
        "(from a lecture) (VAR n) (STRATEGY INNERMOST) (RULES p(s(n)) -> n)",
        "(PROBLEM INFEASIBILITY) (VAR n) (RULES p(z) -> s(z) p(s(n)) -> n) (VAR z) (CONDITION p(z) == z)",
        "(meta-info (origin \"x\")) (format TRS :number 1) (fun p 1) (fun s 1) (rule (p (s n)) n :index 1)",
    ] {
        let system = parse(text).unwrap();
        assert_eq!(system.eval("p(s(z))").unwrap(), "z", "{text}");
        assert!(system.warnings().is_empty(), "{text}");
    }
}

#[test]
fn what_would_be_misread_is_an_error() {
    for (text, words) in [
        ("(VARS n) (RULES p(n) -> n)", "did you mean `VAR`"),
        ("(var n) (RULES p(n) -> n)", "did you mean `VAR`"),
        ("(RULES a -> b) (RULE b -> c)", "did you mean `RULES`"),
        ("(CONDITIONTYP JOIN) (RULES a -> b)", "`CONDITIONTYPE`"),
        ("(format TRS) (fun a 0) (rules a a)", "did you mean `rule`"),
        (
            "(SIG (p N -> N)) (RULES p(q(n)) -> n)",
            "`q` is not declared",
        ),
        ("(SIG (p N -> N)) (RULES p(n,m) -> n)", "takes 1 argument"),
        (
            "(VAR n) (RULES p(n) -> n) (VAR m) (RULES p(m) -> a)",
            "more than one system",
        ),
        (
            "(PROBLEM COMMUTATION) (RULES a -> b) (RULES a -> c)",
            "more than one system",
        ),
        ("(format TRS :number 2) (fun a 0)", "more than one system"),
        (
            "(format TRS) (fun a 0) (format TRS)",
            "more than one system",
        ),
        ("(RULES a -> b) (COMMENT ( ) (RULES b -> c)", "never closed"),
    ] {
        let said = parse(text).unwrap_err().to_string();
        assert!(said.contains(words), "{text}\n{said}");
    }
}

#[test]
fn what_is_not_followed_is_warned_of() {
    for (text, words) in [
        ("(STRATEGY OUTERMOST) (RULES a -> b)", "outermost"),
        ("(format TRS :strategy outermost)", "outermost"),
        ("(RULES a -> b) (RULES b -> c)", "one system"),
    ] {
        assert!(
            parse(text).unwrap().warnings()[0].message.contains(words),
            "{text}"
        );
    }
}

#[test]
fn cops_has_its_header_and_its_sign_only_with_conditions() {
    let as_cops = |text: &str| {
        let system = parse(text).unwrap();
        system
            .compile(Stage::Flat, Traces::Paper, Some(Notation::Cops))
            .unwrap()
    };
    assert_eq!(
        as_cops("(VAR n) (RULES p(n) -> n)"),
        "(VAR n)\n(RULES\n  p(n) -> n\n)\n"
    );
    let printed = as_cops("(VAR n) (RULES p(n) -> n ==(n) -> s(p(p(n))))");
    assert_eq!(
        printed,
        "(CONDITIONTYPE ORIENTED)\n(VAR n z1 z2)\n(RULES\n  p(n) -> n\n  u3du3d(n) -> s(z2) | p(n) == z1, p(z1) == z2\n)\n"
    );
    let reread = System::parse(&printed, Notation::Cops).unwrap();
    assert_eq!(reread.eval("u3du3d(a)").unwrap(), "s(a)");
}
