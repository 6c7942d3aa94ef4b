//! Writes a first lens for a file: every field named, types inferred, and a key if there is one.

mod filter;
mod key;
mod outline;
mod rows;
mod rule;
mod settings;
mod spelling;

use self::outline::StarterColumns;
use self::rows::{RowChoice, RowForm};
use self::rule::RuleWriter;
use self::spelling::yaml;
use super::load::{Sources, checked_source_format};
use super::opened::{Opened, Reading};
use super::{Input, Options};
use crate::diagnostic::wording::{names, shorten};
use crate::diagnostic::{Error, Result};
use crate::format::{Expected, Format, Settings};
use crate::lens::{Lens, LensFile};
use crate::value::{Arena, Set};

/// What messages call a lens that has no file.
const NAME: &str = "(putback init)";

/// The text of a short lens for `source`, which works as it is and is meant to be edited.
///
/// ```
/// use putback::{Input, Options};
///
/// let text = putback::starter_lens(&Input::bytes("towns.csv", "zip,people\n01001,17\n01002,17\n"), &Options::new())?;
/// assert!(text.contains("key: zip") && text.contains("people: number"));
/// # Ok::<(), putback::Error>(())
/// ```
pub fn starter_lens(source: &Input, options: &Options) -> Result<String> {
    Starter::default().text(source, options)
}

/// The lens that is written for a file that has none, perhaps for just some of its rows and columns.
///
/// ```
/// use putback::{Input, Options, Starter};
///
/// let shop = [Input::bytes("shop.csv", "id,title,price\nb1,Ferns,12\nb2,Moss,30\n")];
/// let lens = Starter::default().only_where("price < 20").columns(["id", "title"]).lens(&shop[0], &Options::new())?;
/// assert_eq!(lens.get(&shop, &Options::new())?.into_bytes()?, b"id,title\nb1,Ferns\n");
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Starter {
    test: Option<String>,
    columns: Vec<String>,
}

/// The parts of a lens file.
struct LensDraft {
    /// All that comes before the key.
    heading: String,
    key: Vec<String>,
    rules: String,
}

impl Starter {
    /// Shows only the rows that pass this test of the rule language, in which a column's name stands for its cell.
    pub fn only_where(mut self, test: impl Into<String>) -> Self {
        self.test = Some(test.into());
        self
    }

    /// Shows only these columns, in this order. The first that is unique in the view is the key.
    pub fn columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.columns = names.into_iter().map(Into::into).collect();
        self
    }

    /// The lens for `source`.
    pub fn lens(&self, source: &Input, options: &Options) -> Result<Lens> {
        compile(&self.text(source, options)?)
    }

    /// The lens for `source`, as the text of a lens file.
    pub fn text(&self, source: &Input, options: &Options) -> Result<String> {
        let mut draft = self.draft(source, options)?;
        if !self.columns.is_empty() {
            draft.key.clear();
            draft
                .key
                .extend(self.key_of_view(&compile(&draft.text())?, source, options)?);
        } else if self.test.is_some() {
            // A test that cannot be read is reported now, and not by whoever uses the text.
            compile(&draft.text())?;
        }
        Ok(draft.text())
    }

    fn draft(&self, source: &Input, options: &Options) -> Result<LensDraft> {
        let format = options.source_format.or(Format::of_path(source.name()));
        let reading = Reading {
            format: checked_source_format(source.name(), format)?,
            settings: &Settings::default(),
            expected: &Expected::default(),
            related: "",
            is_thorough: true,
        };
        let (file, arena) = (Opened::new(&source.snapshot()?, reading)?, Arena::new());
        let text = file.whole_text()?;
        let document = file.document(&text, &arena)?.value;

        let (rows, columns) = match file.dialect.table() {
            Some(table) => (
                RowChoice::of_table(document),
                StarterColumns::named(table.names.iter().map(String::as_str)),
            ),
            None => {
                let rows = RowChoice::of_json(document);
                let columns = self.json_columns(&rows, &arena);
                (rows, columns)
            }
        };
        let key = match rows.form {
            RowForm::List if self.columns.is_empty() => {
                key::of_records(rows.records(&arena), &columns.shown)
            }
            RowForm::List | RowForm::Values => Vec::new(),
            RowForm::Map | RowForm::Leaves => vec![columns.shown[0].name.clone()],
        };
        let file_name = std::path::Path::new(source.name()).file_name();
        let file_name = file_name.map_or(source.name().into(), |name| name.to_string_lossy());
        let about = yaml(&format!("A view of {}", shorten(&file_name, 80)));
        Ok(LensDraft {
            heading: format!(
                "about: {about}\n{}",
                settings::section(&file, document, &arena)
            ),
            key,
            rules: self.rules(&rows, &columns)?,
        })
    }

    fn json_columns<'a>(&self, rows: &RowChoice<'a>, arena: &'a Arena) -> StarterColumns<'a> {
        let mut columns = match rows.form {
            RowForm::Values => return StarterColumns::named(["value"]),
            RowForm::Leaves => return StarterColumns::named(["path", "value"]),
            RowForm::List | RowForm::Map => StarterColumns::of(rows.records(arena)),
        };
        if self.columns.is_empty() {
            columns.drop_rarest();
        }
        if rows.form == RowForm::Map {
            let mut name = "key".to_owned();
            while columns.shown.iter().any(|column| column.name == name) {
                name.push('_');
            }
            columns
                .shown
                .splice(..0, StarterColumns::named([&*arena.alloc_str(&name)]).shown);
        }
        columns
    }

    fn rules(&self, rows: &RowChoice, columns: &StarterColumns) -> Result<String> {
        let mut seen = Set::default();
        if let Some(twice) = self.columns.iter().find(|name| !seen.insert(*name)) {
            return Err(Error::usage(format!(
                "the column {} is asked for twice",
                names([twice])
            )));
        }
        let mut writer = RuleWriter::new(rows, columns);
        let mut text =
            "  # To hide a field, delete it from the result, which follows the arrow.\n".to_owned();
        if self.columns.is_empty() {
            columns
                .shown
                .iter()
                .try_for_each(|column| writer.show(&column.name))?;
            if !columns.left_out.is_empty() {
                text += &format!(
                    "  # Hidden, since they are too large for a table: {}.\n",
                    names(columns.left_out.iter().map(|name| name.escape_debug()))
                );
            }
        } else {
            self.columns.iter().try_for_each(|name| writer.show(name))?;
        }
        match &self.test {
            Some(test) => writer.require(test)?,
            None => {
                text += "  # To show only some rows, put a test before the last bracket: if name == \"value\"\n"
            }
        }
        let knows_nothing = rows.holder.uncons().is_none() && rows.form == RowForm::Values;
        if knows_nothing {
            return Ok("  view(rows) -> rows\n".to_owned());
        }
        Ok(text + &writer.finish())
    }

    fn key_of_view(
        &self,
        lens: &Lens,
        source: &Input,
        options: &Options,
    ) -> Result<Option<String>> {
        Sources::with(&lens.0, std::slice::from_ref(source), options, |sources| {
            let (texts, arena) = (sources.texts(None)?, Arena::new());
            let documents = sources.documents(&texts, &arena)?;
            let mut machine = sources.lens.machine(&documents, &arena);
            Ok(key::of_view(
                sources.lens.view(&mut machine, &documents)?,
                &self.columns,
            ))
        })
    }
}

fn compile(text: &str) -> Result<Lens> {
    Lens::from_file(LensFile::parse(NAME, text)?, Default::default())
}

impl LensDraft {
    fn text(&self) -> String {
        let key: Vec<String> = self.key.iter().map(|name| yaml(name)).collect();
        let key = match &key[..] {
            [] => "# No field tells the rows apart. With a `key`, they could be sorted, added and deleted freely.".to_owned(),
            [only] => format!("# Rows are told apart by this, so they can be sorted, added and deleted.\nkey: {only}"),
            _ => format!("# Rows are told apart by these, so they can be sorted, added and deleted.\nkey: [{}]", key.join(", ")),
        };
        format!("{}{key}\nrules: |\n{}", self.heading, self.rules)
    }
}
