//! How one file is written, whatever its format.

use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;

use super::csv::TableDialect;
use super::json::{JsonDialect, JsonLinesDialect};
use super::kind::Format;
use super::malformed::Malformed;
use super::settings::{DecimalMark, Expected, Settings};
use super::source::{Probe, SourceFormat};
use super::text::Text;

/// A [`SourceFormat`], as detected for one file.
#[derive(Clone, Debug)]
pub struct Dialect(Arc<dyn SourceFormat>);

impl Dialect {
    /// `None` asks for a longer [`Probe::head`].
    pub fn detect(probe: &Probe) -> Result<Option<Self>, Malformed> {
        match probe.format {
            Format::Csv | Format::Tsv | Format::Xlsx => Self::detect_as::<TableDialect>(probe),
            Format::Json => Self::detect_as::<JsonDialect>(probe),
            Format::Jsonl => Self::detect_as::<JsonLinesDialect>(probe),
        }
    }

    fn detect_as<F: SourceFormat>(probe: &Probe) -> Result<Option<Self>, Malformed> {
        Ok(F::detect(probe)?.map(|format| Self(Arc::new(format))))
    }

    /// The dialect of a `text` that is all of its file.
    pub fn of_text(
        format: Format,
        text: &str,
        settings: &Settings,
        expected: &Expected,
    ) -> Result<Self, Malformed> {
        let probe = Probe {
            format,
            text: &(Arc::new(text.to_owned()) as Arc<dyn Text>),
            head: text,
            is_thorough: true,
            settings,
            expected,
        };
        Self::detect(&probe)?.ok_or_else(|| Malformed::new(0, "the file ends before its first row"))
    }

    /// Reads any JSON document, as a whole.
    pub fn json() -> Self {
        Self(Arc::new(JsonDialect::default()))
    }

    /// Settles the decimal mark of a table, unless it is settled.
    pub fn learn_decimal(&mut self, mark: Option<DecimalMark>) {
        if let Some(mut table) = self.table().cloned() {
            table.learn_decimal(|| mark);
            self.0 = Arc::new(table);
        }
    }

    /// What is known of the columns, if the file is a table.
    pub fn table(&self) -> Option<&TableDialect> {
        let format: &dyn Any = &*self.0;
        format.downcast_ref()
    }
}

impl Deref for Dialect {
    type Target = dyn SourceFormat;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}
