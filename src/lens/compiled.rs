//! A lens file with its rules read, checked and compiled.

use std::sync::OnceLock;

use super::file::LensFile;
use super::shape::Analysis;
use super::{constructors, file, many, schema};
use crate::delta::ViewSchema;
use crate::diagnostic::wording::{count, did_you_mean};
use crate::diagnostic::{Error, Result};
use crate::format::{Expected, Settings};
use crate::machine::{Derived, Program, check_constants, signatures};
use crate::syntax::{Environment, read_rules};
use crate::term::{Head, RuleSet, Symbol};
use crate::transform::{
    Traces, Traversal, injectivize, invert, pure_constructor, recognize_traversals,
    require_plain_builtins,
};

/// A lens that is ready to run.
pub struct Compiled {
    pub file: LensFile,
    /// Where the lens's tests find their files.
    pub folder: std::path::PathBuf,
    /// The rules, desugared.
    pub written: RuleSet,
    /// Those as a pure constructor system, with a step function for each traversal.
    pub flat: RuleSet,
    pub traversals: Vec<Traversal>,
    pub entry: Head,
    pub analysis: Analysis,
    /// What comparing two views needs to know of their form.
    pub schema: ViewSchema,
    pub forward: Program,
    /// `get` has no need of the derived rules.
    pub(super) both_ways: OnceLock<Program>,
}

impl LensFile {
    /// What the rules may refer to: the built-ins and the `params`.
    pub fn environment(&self) -> Environment {
        Environment {
            builtins: signatures(),
            parameters: self.parameters.clone(),
        }
    }

    /// Parses and desugars the rules.
    pub fn read_rules(&self) -> Result<RuleSet> {
        read_rules(&self.rules.text, &self.environment())
            .map_err(|error| file::block_hint(&self.rules, error.within(&self.rules)))
    }
}

impl Compiled {
    /// Checks and compiles `file`, which lies in `folder`.
    pub fn new(file: LensFile, folder: std::path::PathBuf) -> Result<Self> {
        let mut written = file.read_rules()?;
        let located = |error: Error| error.within(&file.rules);
        let view = entry(&file, &written).map_err(located)?;
        let entry = many::gather_files(&file, &mut written, view)?;
        require_plain_builtins(&written)
            .and_then(|()| check_constants(&written))
            .map_err(located)?;
        constructors::check_compared(&written).map_err(located)?;
        let (flat, traversals) =
            recognize_traversals(&pure_constructor(&written).map_err(located)?);
        let forward = Program::for_lens(&flat, &traversals, None);
        if forward.function(&entry).is_none() {
            return Err(located(
                Error::rules("no rule of `view` has conditions that can hold")
                    .at(written.rules[0].span),
            ));
        }
        let analysis = Analysis::of(&flat, &traversals, &entry);
        let schema = schema::of_view(&analysis, &file);
        let lens = Self {
            file,
            folder,
            written,
            flat,
            traversals,
            entry,
            analysis,
            schema,
            forward,
            both_ways: OnceLock::new(),
        };
        lens.check_keys(&[]).map(|()| lens)
    }

    /// The lens for the files with these names, if this one takes any number of them.
    pub fn for_files(&self, names: &[&str]) -> Result<Option<Self>> {
        if !self.file.takes_many() || names.len() < self.file.sources.len() {
            return Ok(None);
        }
        let many = &names[self.file.sources.len() - 1..];
        let mut seen = crate::value::Set::default();
        if let Some(twice) = many.iter().find(|name| !seen.insert(**name)) {
            return Err(Error::usage(format!("{twice} is given twice")));
        }
        let mut file = self.file.clone();
        file.file_names = many.iter().map(|&name| name.to_owned()).collect();
        Self::new(file, self.folder.clone()).map(Some)
    }

    /// The injective and the inverse rules.
    pub fn derive(&self) -> Derived {
        let injective = injectivize(&self.flat, Traces::Minimal);
        Derived {
            inverse: invert(&injective),
            injective,
        }
    }

    /// The program that also runs backward. It is compiled when it is first needed.
    pub fn both_ways(&self) -> &Program {
        self.both_ways
            .get_or_init(|| self.program_with(&self.derive()))
    }

    /// The program that runs backward by these derived rules.
    pub fn program_with(&self, derived: &Derived) -> Program {
        Program::for_lens(&self.flat, &self.traversals, Some(derived))
    }

    /// What the lens says about the source at this position.
    pub fn settings(&self, source: usize) -> Settings {
        self.file
            .source(source)
            .map(|source| source.settings.clone())
            .unwrap_or_default()
    }

    /// What a reader should look for in each argument of `view`. The last one holds for all of many files.
    pub fn expected_by_argument(&self) -> Vec<Expected> {
        let last = self.entry.arity - self.file.file_names.len().max(1);
        (0..=last).map(|source| self.expected(source)).collect()
    }

    /// Checks that the lens takes so many sources.
    pub fn check_source_count(&self, given: usize) -> Result<()> {
        match self.entry.arity {
            wanted if wanted > given && self.file.takes_many() => Err(Error::usage(format!(
                "this lens takes at least {}, and was given {given}",
                count(wanted, "source")
            ))),
            wanted if wanted == given => Ok(()),
            wanted => Err(Error::usage(format!(
                "this lens takes {}, and was given {given}",
                count(wanted, "source")
            ))),
        }
    }
}

pub(super) fn entry(file: &LensFile, written: &RuleSet) -> Result<Head> {
    let Some(rule) = written
        .rules
        .iter()
        .find(|rule| rule.function == Symbol::function("view"))
    else {
        let names: Vec<String> = written
            .rules
            .iter()
            .map(|rule| rule.head().name())
            .collect();
        let near = did_you_mean("view", names.iter().map(String::as_str))
            .map(|_| "one function's name is close to it".to_owned());
        let error = Error::rules("the lens has no rule for `view`")
            .with_hint("start with one such as `view(rows) -> rows`");
        return Err(error.with_optional_hint(near).at(written
            .rules
            .first()
            .map(|rule| rule.span)
            .unwrap_or_default()));
    };
    let arguments = rule.patterns.len();
    let sources = file.sources.len();
    if arguments == 0 || (sources > 0 && sources != arguments) {
        let message = format!(
            "`view` takes {}, and the lens has {}",
            count(arguments, "argument"),
            count(sources.max(1), "source")
        );
        return Err(Error::rules(message)
            .with_hint(
                "`view` has one argument for each source, and `sources` names them in that order",
            )
            .at(rule.span));
    }
    Ok(rule.head())
}
