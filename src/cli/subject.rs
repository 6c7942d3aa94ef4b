//! What a command works on: a lens file and its sources, or a data file alone.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use clap::{ArgMatches, Args, Command, FromArgMatches};
use putback::{Format, Input, Lens, Options, Starter};

use crate::output::{Failure, Outcome};
use crate::progress;

/// A lens and its sources. A data file that is given alone is the source, and gets the lens that `init` would print.
pub struct Subject {
    /// The lens file, if there is one.
    lens: Option<PathBuf>,
    /// The source files.
    pub sources: Vec<PathBuf>,
    settings: Settings,
    /// The sources, once they are asked for. Standard input can be read only once.
    inputs: OnceCell<Vec<Input>>,
}

/// A subject as it is typed.
#[derive(Args)]
struct Typed {
    /// The lens file; or a data file alone, for the lens that `init` would print
    lens: PathBuf,
    /// The sources, one for each argument of `view`; `-` is standard input
    #[arg(value_name = "SOURCE")]
    sources: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Args)]
struct Settings {
    #[command(flatten)]
    parameters: Parameters,
    /// The source's format, if its extension does not tell
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    /// Threads for a large file [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    #[command(flatten)]
    selection: Selection,
}

/// The values that `-p` gives.
#[derive(Args, Clone)]
pub struct Parameters {
    /// Give one of the lens's `params` another value
    #[arg(short, long = "param", value_name = "NAME=VALUE")]
    parameters: Vec<String>,
}

impl Parameters {
    /// `lens` with these values.
    pub fn apply(&self, mut lens: Lens) -> Outcome<Lens> {
        for parameter in &self.parameters {
            let (name, value) = parameter.split_once('=').ok_or_else(|| {
                Failure::Usage(format!("`-p {parameter}` lacks a value: write NAME=VALUE"))
            })?;
            lens = lens.with_param(name, value)?;
        }
        Ok(lens)
    }
}

/// The rows and columns to show of a file that has no lens.
#[derive(Args)]
pub struct Selection {
    /// Without a lens file: show only the rows that pass this test, such as 'price < 20'
    #[arg(long = "where", value_name = "TEST", allow_hyphen_values = true)]
    test: Option<String>,
    /// Without a lens file: show only these columns; the first that is unique is the key
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
}

impl Selection {
    /// The writer of a lens that shows this much.
    pub fn starter(&self) -> Starter {
        let starter = Starter::default().columns(&self.columns);
        self.test.iter().fold(starter, Starter::only_where)
    }
}

impl Subject {
    /// The lens, with the parameters that were given.
    pub fn lens(&self) -> Outcome<Lens> {
        let selection = &self.settings.selection;
        let lens = match &self.lens {
            Some(_) if selection.test.is_some() || !selection.columns.is_empty() => {
                let message = "`--where` and `--columns` are for a data file alone: a lens file says itself what it shows";
                return Err(Failure::Usage(message.to_owned()));
            }
            Some(path) => Lens::load(path)?,
            None => selection
                .starter()
                .lens(&self.inputs(&[])?[0], &self.options())?,
        };
        self.parameters().apply(lens)
    }

    /// The lens file, unless a data file was given alone.
    pub fn lens_path(&self) -> Option<&Path> {
        self.lens.as_deref()
    }

    /// The parameters that were given.
    pub fn parameters(&self) -> &Parameters {
        &self.settings.parameters
    }

    /// The sources. `others` are the command's other files, since only one of them all can be standard input.
    pub fn inputs(&self, others: &[Option<&PathBuf>]) -> Outcome<Vec<Input>> {
        let all = self.sources.iter().chain(others.iter().flatten().copied());
        if all.filter(|path| is_standard(path)).count() > 1 {
            return Err(Failure::Usage(
                "only one file can be standard input".to_owned(),
            ));
        }
        if let Some(inputs) = self.inputs.get() {
            return Ok(inputs.clone());
        }
        make_room_for_files(self.sources.len());
        let inputs = self
            .sources
            .iter()
            .map(|path| self.input(path))
            .collect::<Outcome<Vec<_>>>()?;
        Ok(self.inputs.get_or_init(|| inputs).clone())
    }

    /// Without a lens file the source is read twice, which a pipe does not allow.
    fn input(&self, path: &Path) -> Outcome<Input> {
        let is_pipe = path
            .metadata()
            .is_ok_and(|file| !file.is_file() && !file.is_dir());
        if self.lens.is_some() || !is_pipe {
            return input(path);
        }
        let name = path.display().to_string();
        let pipe = std::fs::File::open(path).map_err(Failure::io(format!("read {name}")))?;
        Ok(Input::reader(&name, pipe)?)
    }

    /// The options for reading the sources.
    pub fn options(&self) -> Options {
        let options = Options::new().source_format(self.settings.from);
        progress::attach(options.threads(self.settings.threads))
    }
}

impl Typed {
    /// Whether the one file that was given holds data. A lens may be written in JSON, or have any extension.
    fn is_data_alone(&self) -> bool {
        let extension = self.lens.extension().unwrap_or_default();
        let is_named_as_data = match Format::of_path(&self.lens) {
            Some(_) => true,
            None => self.settings.from.is_some() && extension != "yaml" && extension != "yml",
        };
        self.sources.is_empty()
            && (is_standard(&self.lens) || (is_named_as_data && !holds_lens(&self.lens)))
    }
}

/// Whether this file is meant as a lens: it is one, or it is a JSON object with rules that have a mistake.
fn holds_lens(path: &Path) -> bool {
    const LARGEST: u64 = 4 << 20;
    let is_small = path
        .metadata()
        .is_ok_and(|file| file.is_file() && file.len() <= LARGEST);
    let bytes = if is_small {
        std::fs::read(path).unwrap_or_default()
    } else {
        Vec::new()
    };
    if !bytes.windows(2).any(|pair| pair == b"->") {
        return false;
    }
    let has_rules = |object: serde_json::Value| object["rules"].to_string().contains("view(");
    serde_json::from_slice(&bytes).is_ok_and(has_rules) || Lens::load(path).is_ok()
}

/// Each source stays open, and so do its draft and its lock. Systems allow far more open files than they start a program with.
fn make_room_for_files(sources: usize) {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        let (limit, needed) = (getrlimit(Resource::Nofile), 64 + 5 * sources as u64);
        if limit.current.is_some_and(|current| current < needed) {
            let current = Some(limit.maximum.map_or(needed, |maximum| maximum.min(needed)));
            // If this fails, opening one file too many says so.
            let _ = setrlimit(Resource::Nofile, Rlimit { current, ..limit });
        }
    }
    #[cfg(not(unix))]
    let _ = sources;
}

impl FromArgMatches for Subject {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let typed = Typed::from_arg_matches(matches)?;
        let (lens, sources) = if typed.is_data_alone() {
            (None, vec![typed.lens])
        } else {
            (Some(typed.lens), typed.sources)
        };
        Ok(Self {
            lens,
            sources,
            settings: typed.settings,
            inputs: OnceCell::new(),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

impl Args for Subject {
    fn augment_args(command: Command) -> Command {
        Typed::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Typed::augment_args_for_update(command)
    }
}

/// Whether this stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// The file at `path`, or all of standard input.
pub fn input(path: &Path) -> Outcome<Input> {
    Ok(if is_standard(path) {
        Input::reader("stdin", std::io::stdin().lock())?
    } else {
        Input::path(path)
    })
}
