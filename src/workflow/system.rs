//! The paper's transformations and its reversible relation, on a file of rules.

use std::path::Path;

use super::load::read_rule_file;
use crate::diagnostic::wording::shorten;
use crate::diagnostic::{Error, ErrorKind, Result, SourceText, Span, Warning};
use crate::lens::LensFile;
use crate::limits::{Budget, REWRITING_MEMORY};
use crate::machine::{Machine, Program, apply_builtin, normal_form, signatures};
use crate::rewrite::{RewriteRelation, TermPosition, Trace, print_trace, read_trace};
use crate::syntax::{
    Environment, Notation, ProblemFile, TermSyntax, print_system, read_ari, read_trs,
};
use crate::term::{Rule, RuleSet, Symbol, Term, Variables};
use crate::transform::{self, Traces};
use crate::value::Arena;

/// A rewrite system: the rules of a lens, a `.trs` file or an `.ari` file.
///
/// ```
/// use putback::{Notation, System};
///
/// let system = System::parse("(VAR x y) (RULES fst(x,y) -> x)", Notation::Trs)?;
/// assert_eq!(system.eval("fst(a,b)")?, "a");
///
/// let step = system.eval_traced("fst(a,b)")?;
/// assert_eq!(step.trace, "[b1(e, {y -> b})]");
/// assert_eq!(system.undo(&step.term, &step.trace)?, "fst(a,b)");
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct System {
    notation: Notation,
    text: SourceText,
    rules: RuleSet,
    variables: Variables,
    environment: Environment,
    max_steps: u64,
    warnings: Vec<Warning>,
}

/// How far [`System::compile`] goes.
///
/// ```
/// use putback::{Notation, Stage, System, Traces};
///
/// let system = System::parse("(VAR x y) (RULES fst(x,y) -> x)", Notation::Trs)?;
/// assert!(system.compile(Stage::Inverse, Traces::Paper, None)?.contains("fst_inv(x,b1(y)) -> tuple2(x,y)"));
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Stage {
    /// No nested calls and no constructor conditions (section 4)
    Flat,
    /// Each function also returns a trace (section 5.1)
    Injective,
    /// Each function takes a result and a trace, and returns the arguments (section 5.2)
    Inverse,
}

/// A term, and the steps that led to it.
///
/// ```
/// let system = putback::System::parse("(VAR x) (RULES id(x) -> x)", putback::Notation::Trs)?;
/// let inner_step = system.eval_at("id(id(a))", &["1"])?;
/// assert_eq!((inner_step.term.as_str(), inner_step.trace.as_str()), ("id(a)", "[b1(1, {})]"));
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The term that was reached.
    pub term: String,
    /// The trace, newest step first.
    pub trace: String,
}

impl System {
    /// Reads a file in the notation that its extension, or else its beginning, shows.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let (path, text) = (path.as_ref(), read_rule_file(path.as_ref())?);
        let notation = match path.extension().and_then(|extension| extension.to_str()) {
            Some("trs") => Notation::Trs,
            Some("ari") => Notation::Ari,
            _ if !text
                .trim_start_matches('\u{feff}')
                .trim_start()
                .starts_with(['(', ';']) =>
            {
                Notation::Rules
            }
            _ if text.contains("(format") => Notation::Ari,
            _ => Notation::Trs,
        };
        Self::read(&path.display().to_string(), &text, notation)
    }

    /// Reads a system from its text. For [`Notation::Rules`] that is a lens file, or bare rules.
    pub fn parse(text: &str, notation: Notation) -> Result<Self> {
        Self::read("rules", text, notation)
    }

    fn read(name: &str, text: &str, notation: Notation) -> Result<Self> {
        let source = SourceText::whole(name, text.trim_start_matches('\u{feff}'));
        let (problem, text, environment) = match notation {
            Notation::Trs | Notation::Cops => {
                (read_trs(&source.text), source, Environment::default())
            }
            Notation::Ari => (read_ari(&source.text), source, Environment::default()),
            Notation::Rules => {
                let file = LensFile::parse(name, text)?;
                (
                    file.read_rules().map(|rules| ProblemFile {
                        rules,
                        variables: Variables::new(),
                        remarks: Vec::new(),
                    }),
                    file.rules.clone(),
                    file.environment(),
                )
            }
        };
        let ProblemFile {
            rules,
            variables,
            remarks,
        } = problem.map_err(|error| error.within(&text))?;
        let warnings = remarks.into_iter().map(|remark| Warning {
            message: remark.message,
            hint: Some(remark.hint.to_owned()),
            location: Some(text.locate(remark.span)),
        });
        Ok(Self {
            warnings: warnings.collect(),
            notation,
            text,
            rules,
            variables,
            environment,
            max_steps: Budget::for_input(0).steps,
        })
    }

    /// What the file says that is not followed, such as another strategy than innermost.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The same system with another limit on the steps of one evaluation.
    #[must_use]
    pub fn with_max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// The whole system at `stage`, as text that can be read again; by default in its own notation.
    pub fn compile(
        &self,
        stage: Stage,
        traces: Traces,
        notation: Option<Notation>,
    ) -> Result<String> {
        let derive = || {
            let flat = transform::pure_constructor(&self.rules)?;
            if stage == Stage::Flat {
                return Ok(flat);
            }
            transform::require_constructor_system(&self.rules)
                .and_then(|()| transform::require_plain_builtins(&self.rules))?;
            let injective = transform::injectivize(&flat, traces);
            Ok(transform::with_helpers(
                if stage == Stage::Inverse {
                    transform::invert(&injective)
                } else {
                    injective
                },
                &flat,
            ))
        };
        derive()
            .and_then(|derived| {
                print_system(&derived, &self.rules, notation.unwrap_or(self.notation))
            })
            .map_err(|error| error.within(&self.text))
    }

    /// The leftmost-innermost normal form of `term`. A constructor system runs on the compiled machine.
    pub fn eval(&self, term: &str) -> Result<String> {
        let term = self.read_term(term)?;
        if transform::require_constructor_system(&self.rules).is_err() {
            return self
                .syntax()
                .print(&self.relation().normalize(&term, &mut Trace::default())?);
        }
        // No file can have a function with this name.
        let function = Symbol::function("the (term)");
        let main = Rule {
            number: self.rules.rules.len() + 1,
            label: None,
            function,
            patterns: Vec::new(),
            result: term,
            conditions: Vec::new(),
            span: Span::default(),
        };
        let run = || {
            let flat = transform::pure_constructor(
                &self
                    .rules
                    .rules
                    .iter()
                    .cloned()
                    .chain([main.clone()])
                    .collect(),
            )?;
            let is_lens = self.notation == Notation::Rules;
            let program = if is_lens {
                Program::for_lens(&flat, &[], None)
            } else {
                Program::for_rewriting(&flat)
            };
            let entry = program
                .function(&main.head())
                .ok_or_else(|| Error::evaluation("the term could not be compiled"))?;
            let budget = Budget {
                steps: self.max_steps,
                memory: REWRITING_MEMORY,
                ..Budget::for_input(0)
            };
            if is_lens {
                Machine::new(&program, &Arena::new(), budget).term(entry)
            } else {
                normal_form(&program, entry, budget)
            }
        };
        self.syntax()
            .print(&run().map_err(|error| error.within(&self.text))?)
    }

    /// The normal form of `term`, by the reversible relation, with its trace.
    pub fn eval_traced(&self, term: &str) -> Result<Evaluation> {
        let mut trace = Trace::default();
        let term = self
            .relation()
            .normalize(&self.read_term(term)?, &mut trace)?;
        // Printing comes first, since it stops at the limit on a term that shares its parts.
        let evaluation = self.evaluation(&term, &trace)?;
        if self.notation == Notation::Rules
            && let Some(call) = term
                .subterms()
                .filter(|term| term.as_call().is_some())
                .last()
        {
            return Err(Error::evaluation(format!(
                "no rule applies to {}",
                shorten(&self.syntax().print(call)?, 200)
            )));
        }
        Ok(evaluation)
    }

    /// Takes one step at each of the `positions`, such as `1.2`, or `e` for the root.
    pub fn eval_at(&self, term: &str, positions: &[&str]) -> Result<Evaluation> {
        let (mut term, mut trace, mut relation) =
            (self.read_term(term)?, Trace::default(), self.relation());
        for position in positions
            .iter()
            .map(|position| TermPosition::parse(position))
            .collect::<Result<Vec<_>>>()?
        {
            term = relation
                .step_at(&term, &position, &mut trace)?
                .ok_or_else(|| {
                    let whole = shorten(&self.syntax().print(&term).unwrap_or_default(), 200);
                    Error::evaluation(format!("no rule applies at position {position} of {whole}"))
                })?;
        }
        self.evaluation(&term, &trace)
    }

    /// Runs `trace` backward from `term`, and gives the term that it started from.
    pub fn undo(&self, term: &str, trace: &str) -> Result<String> {
        let trace =
            read_trace(trace, &self.syntax()).map_err(|error| as_usage(error, "the trace"))?;
        self.syntax().print(
            &self
                .relation()
                .undo(&self.read_term(term)?, &trace, &signatures())?,
        )
    }

    fn syntax(&self) -> TermSyntax<'_> {
        match self.notation {
            Notation::Rules => TermSyntax::Rules(&self.rules, &self.environment),
            Notation::Trs | Notation::Cops | Notation::Ari => {
                TermSyntax::Prefix(&self.rules, &self.variables)
            }
        }
    }

    fn relation(&self) -> RewriteRelation<'_> {
        RewriteRelation::new(&self.rules, &apply_builtin, self.max_steps)
    }

    fn read_term(&self, text: &str) -> Result<Term> {
        self.syntax()
            .read(text)
            .map_err(|error| as_usage(error, "the term"))
    }

    fn evaluation(&self, term: &Term, trace: &Trace) -> Result<Evaluation> {
        Ok(Evaluation {
            term: self.syntax().print(term)?,
            trace: print_trace(trace, &self.syntax())?,
        })
    }
}

/// An error in text that was given with the request, and so has no place in the file.
fn as_usage(error: Error, what: &str) -> Error {
    Error::new(ErrorKind::Usage, format!("in {what}: {}", error.message()))
        .with_optional_hint(error.hint().map(String::from))
}
