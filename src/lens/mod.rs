//! A lens: its file, its compiled rules, and `get` and `put` on documents.

mod constructors;
mod explain;
mod file;

mod fit;
mod get;
mod lint;
mod many;

mod put;

mod rowwise;
mod schema;
mod searched;
mod shape;
mod unseen;

use std::sync::{Arc, OnceLock};

pub use crate::delta::{Absent, Align, Conflict, KeyChange, Order, Policy, Respelled, RowMark};
pub use crate::value::ChangeKind;
pub use explain::{Access, Explanation, FieldExplanation, NewField};
pub use file::{Example, LensFile, NewKey};
pub use put::{
    BrokenLaw, Change, ChangeRank, Edited, Lineup, Outcome, Session, SomeRows, Summary,
    Thoroughness,
};
pub use rowwise::RowWise;
pub use shape::Shape;
pub use unseen::Unseen;

use self::shape::Analysis;
use crate::delta::ViewSchema;
use crate::diagnostic::wording::{count, did_you_mean};
use crate::diagnostic::{Error, Result, Warning};
use crate::format::Settings;
use crate::machine::{Derived, Program, check_constants, signatures};
use crate::syntax::{Environment, read_rules};
use crate::term::{Head, RuleSet, Symbol};
use crate::transform::{
    Traces, Traversal, injectivize, invert, pure_constructor, recognize_traversals,
    require_plain_builtins,
};

/// A view of some sources, and the way back.
///
/// It is cheap to clone, and can be shared between threads.
///
/// ```
/// use putback::{Input, Lens, Options};
///
/// let lens = Lens::parse("
/// key: id
/// rules: |
///   view(staff) -> [{id, name} for {id, name, ..} in staff]
/// ")?;
/// let source = [Input::bytes("staff.csv", "id,name,salary\n1,Ada,5200\n")];
///
/// let view = lens.get(&source, &Options::new())?.into_bytes()?;
/// assert_eq!(view, b"id,name\n1,Ada\n");
///
/// let edited = Input::bytes("view.csv", "id,name\n1,Adele\n");
/// let update = lens.put(&source, &edited, &Options::new())?;
/// assert_eq!(update.to_bytes(0)?, b"id,name,salary\n1,Adele,5200\n");
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone)]
pub struct Lens(pub(crate) Arc<Compiled>);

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
    both_ways: OnceLock<Program>,
}

impl LensFile {
    pub fn environment(&self) -> Environment {
        Environment {
            builtins: signatures(),
            parameters: self.parameters.clone(),
        }
    }

    pub fn read_rules(&self) -> Result<RuleSet> {
        read_rules(&self.rules.text, &self.environment())
            .map_err(|error| file::block_hint(&self.rules, error.within(&self.rules)))
    }
}

impl Compiled {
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

    pub fn derive(&self) -> Derived {
        let injective = injectivize(&self.flat, Traces::Minimal);
        Derived {
            inverse: invert(&injective),
            injective,
        }
    }

    pub fn both_ways(&self) -> &Program {
        self.both_ways
            .get_or_init(|| self.program_with(&self.derive()))
    }

    pub fn program_with(&self, derived: &Derived) -> Program {
        Program::for_lens(&self.flat, &self.traversals, Some(derived))
    }

    pub fn settings(&self, source: usize) -> Settings {
        self.file
            .source(source)
            .map(|source| source.settings.clone())
            .unwrap_or_default()
    }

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

fn entry(file: &LensFile, written: &RuleSet) -> Result<Head> {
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
    let (arguments, sources) = (rule.patterns.len(), file.sources.len());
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

impl Lens {
    /// Reads a lens from its text. Messages call it `lens.yaml`.
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_file(LensFile::parse("lens.yaml", text)?, Default::default())
    }

    pub(crate) fn from_file(file: LensFile, folder: std::path::PathBuf) -> Result<Self> {
        Compiled::new(file, folder).map(|compiled| Self(Arc::new(compiled)))
    }

    /// The same lens with another value for one of its `params`, read as the type of the default.
    ///
    /// ```
    /// let lens = putback::Lens::parse("params: {most: 1}\nrules: 'view(xs) -> [x for x in xs if x <= $most]'")?;
    /// let view: Vec<u32> = lens.with_param("most", "2")?.get_value(&[1, 2, 3])?;
    /// assert_eq!(view, [1, 2]);
    /// # Ok::<(), putback::Error>(())
    /// ```
    pub fn with_param(&self, name: &str, value: &str) -> Result<Self> {
        let mut file = self.0.file.clone();
        file.set_parameter(name, value)?;
        Self::from_file(file, self.0.folder.clone())
    }

    /// The text that the lens was read from. Other values for its `params` are not in it.
    pub fn text(&self) -> &str {
        self.0.file.rules.file()
    }

    /// The lens's `about`.
    pub fn about(&self) -> Option<&str> {
        self.0.file.about.as_deref()
    }

    /// What looks like a mistake in the rules, without any data.
    pub fn warnings(&self) -> Vec<Warning> {
        lint::warnings(&self.0)
    }
}

impl std::fmt::Debug for Lens {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Lens")
            .field("file", &self.0.file.rules.name)
            .finish_non_exhaustive()
    }
}
