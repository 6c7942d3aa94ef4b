//! The text of a workbook's cell: in a column of numbers its value, and elsewhere what a person sees.

use std::borrow::Cow;
use std::cell::OnceCell;

use calamine::DataRef;
use ssfmt::{DateSystem, FormatOptions};

use super::dates::{CellMoment, DateForm, Epoch};
use super::limits::DIGITS;
use crate::format::view::rules::ColumnRules;

/// A float as a spreadsheet shows it in the format `General`.
pub fn spell(float: f64) -> String {
    if float.fract() == 0.0 && float != 0.0 && float.abs() < 10f64.powi(DIGITS as i32) {
        return itoa::Buffer::new().format(float as i64).to_owned();
    }
    let rounded: f64 = format!("{float:.*e}", DIGITS - 1).parse().unwrap_or(float);
    if rounded == 0.0 || (1e-20..1e21).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// The number format of a cell.
#[derive(Default)]
pub struct CellFormat {
    /// None if it shows the plain number, or looks different in each country.
    parsed: Option<ssfmt::NumberFormat>,
    is_percentage: bool,
    shows_day: bool,
}

impl CellFormat {
    /// From what the workbook's styles say.
    pub fn new(format: &calamine::NumberFormat) -> Self {
        /// The short date, without and with a time.
        const BY_COUNTRY: [u32; 2] = [14, 22];
        /// Excel takes no longer code.
        const LONGEST: usize = 255;
        let code = format.format_code.as_str();
        let is_plain = code.eq_ignore_ascii_case("general") || code == "@" || code.len() > LONGEST;
        let is_by_country = format.format_id.is_some_and(|id| BY_COUNTRY.contains(&id));
        let signs = unquoted(code).to_ascii_lowercase();
        Self {
            parsed: Some(code)
                .filter(|_| !is_plain && !is_by_country && is_well_formed(code, &signs))
                .and_then(|code| ssfmt::NumberFormat::parse(code).ok()),
            is_percentage: signs.contains('%'),
            shows_day: is_by_country || signs.contains(['y', 'd']),
        }
    }

    fn show(&self, number: f64, epoch: Epoch) -> Option<String> {
        let options = FormatOptions {
            date_system: match epoch {
                Epoch::Mac => DateSystem::Date1904,
                Epoch::Excel | Epoch::LibreOffice => DateSystem::Date1900,
            },
            ..FormatOptions::default()
        };
        let shown = self.parsed.as_ref()?.try_format(number, &options).ok()?;
        // A format may hide a value, or pad it to line up with others.
        Some(shown.trim().to_owned()).filter(|shown| !shown.is_empty())
    }
}

/// Whether a spreadsheet could have written this code, whose unquoted `signs` are given. ssfmt panics on some others.
fn is_well_formed(code: &str, signs: &str) -> bool {
    let closes_first = code
        .find(']')
        .is_some_and(|close| !code[..close].contains('['));
    let is_moment = signs.contains(['y', 'd', 'h', 'm', 's', 'a', 'b']) || code.contains('[');
    let has_endless_seconds = is_moment && signs.contains('.') && signs.matches('0').count() > 18;
    !closes_first && !has_endless_seconds
}

/// A format's code without its literal text, colours and conditions.
fn unquoted(code: &str) -> String {
    let mut signs = String::new();
    let mut characters = code.chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => _ = characters.find(|&next| next == '"'),
            '[' => _ = characters.find(|&next| next == ']'),
            '\\' | '_' | '*' => _ = characters.next(),
            sign => signs.push(sign),
        }
    }
    signs
}

/// Reads the cells of one column.
pub struct ColumnReader<'r> {
    /// None for a column that is not the view's, or of which nothing is known.
    rules: Option<&'r ColumnRules>,
    epoch: Epoch,
    date_form: OnceCell<DateForm>,
}

impl<'r> ColumnReader<'r> {
    /// For a column with these `rules`, in a workbook that counts days from `epoch`.
    pub fn new(rules: Option<&'r ColumnRules>, epoch: Epoch) -> Self {
        Self {
            rules,
            epoch,
            date_form: OnceCell::new(),
        }
    }

    /// The text of a cell.
    #[inline(always)]
    pub fn text<'v>(&self, value: &'v DataRef, format: &CellFormat) -> Cow<'v, str> {
        Cow::Owned(match value {
            DataRef::SharedString(text) => return Cow::Borrowed(text),
            DataRef::String(text) | DataRef::DurationIso(text) => return Cow::Borrowed(text),
            DataRef::Empty => String::new(),
            DataRef::Int(whole) => self.number(*whole as f64, format),
            DataRef::Float(float) => self.number(*float, format),
            DataRef::Bool(truth) => self.truth(*truth),
            DataRef::DateTimeIso(text) => self.iso_moment(text, format),
            DataRef::DateTime(span) if span.is_duration() => format
                .show(span.as_f64(), self.epoch)
                .unwrap_or_else(|| spell(span.as_f64())),
            DataRef::DateTime(moment) => self.moment(moment.as_f64(), format),
            DataRef::Error(error) => error.to_string(),
        })
    }

    fn number(&self, number: f64, format: &CellFormat) -> String {
        let is_fraction = |text: &String| text.parse::<f64>().is_ok_and(|old| old.abs() <= 1.0);
        match self.rules {
            Some(rules) if rules.is_text => format.show(number, self.epoch),
            Some(rules) if rules.is_number && format.is_percentage => {
                let holds_fractions = rules.examples.iter().all(is_fraction);
                (!holds_fractions).then(|| format!("{}%", spell(100.0 * number)))
            }
            Some(_) => None,
            None => format
                .show(number, self.epoch)
                .filter(|_| format.is_percentage),
        }
        .unwrap_or_else(|| spell(number))
    }

    /// `TRUE`, as it is shown, unless the column is one of truth values or spells them otherwise.
    fn truth(&self, truth: bool) -> String {
        let plain = truth.to_string();
        let Some(rules) = self.rules.filter(|rules| rules.is_text) else {
            return plain;
        };
        let is_truth = |text: &&String| ["true", "false"].contains(&&*text.to_ascii_lowercase());
        match rules.examples.iter().find(is_truth).map(String::as_str) {
            Some("true" | "false") => plain,
            Some("True" | "False") => plain[..1].to_ascii_uppercase() + &plain[1..],
            _ => plain.to_ascii_uppercase(),
        }
    }

    fn moment(&self, days: f64, format: &CellFormat) -> String {
        /// Programs disagree about the days before this one, 1 March 1900.
        const FIRST_SURE_DAY: f64 = 61.0;
        let Some(moment) = CellMoment::new(days, self.epoch, format.shows_day) else {
            return spell(days);
        };
        let Some(rules) = self.rules.filter(|rules| !rules.is_number) else {
            return moment.iso();
        };
        let is_sure = days >= FIRST_SURE_DAY || (days >= 0.0 && !format.shows_day);
        let shown = is_sure.then(|| format.show(days, self.epoch)).flatten();
        let form = self.date_form.get_or_init(|| DateForm::of(rules));
        // Among dates of another form, `05/04/2025` would be taken for another day.
        let shown_fits = !(form.is_known() && format.shows_day);
        form.write(moment, shown.as_deref())
            .or(shown.filter(|_| shown_fits))
            .unwrap_or_else(|| moment.iso())
    }

    /// Strict workbooks store a date as text, in ISO 8601.
    fn iso_moment(&self, text: &str, format: &CellFormat) -> String {
        let moment = text.trim_end_matches('Z').parse().ok();
        moment.map_or_else(
            || text.to_owned(),
            |moment| self.moment(self.epoch.days_until(moment), format),
        )
    }
}
