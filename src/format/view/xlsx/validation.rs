//! The lens's rules as a workbook's validations, so that a person hears of a mistake while typing.

use rust_xlsxwriter::{
    DataValidation, DataValidationRule, Formula, Worksheet, XlsxError, column_number_to_name,
};

use super::limits::{CHOICES_SHEET, SHEET_ROWS};
use super::shown::spell;
use crate::format::view::rules::{Bound, ColumnRules, ROW_COLUMN};

/// Makes the validations of one workbook.
#[derive(Default)]
pub struct Validations {
    /// The drop-down lists that cannot be written into the validation itself.
    long_lists: Vec<Vec<String>>,
}

impl Validations {
    /// The validation of a column's cells, if its `rules` have anything to say.
    pub fn of(&mut self, rules: &ColumnRules) -> Result<Option<DataValidation>, XlsxError> {
        if rules.name == ROW_COLUMN {
            let text = "This tells which row is which. Leave it as it is, sort it along with the other columns, and leave it empty in a new row.";
            return notice("Row id", text).map(Some);
        }
        if rules.is_read_only {
            let text = "A change to this cell is refused. In a new row, leave it empty.";
            return notice("Read-only", text).map(Some);
        }
        if !rules.choices.is_empty() && rules.choices.len() < SHEET_ROWS {
            let list = self.list(rules)?;
            return list
                .set_error_message("Choose a value from the list.")
                .map(Some);
        }
        bounds(rules.least, rules.most).transpose()
    }

    fn list(&mut self, rules: &ColumnRules) -> Result<DataValidation, XlsxError> {
        let mut choices = rules.choices.clone();
        if !rules.is_text && choices.iter().all(|choice| choice.parse::<bool>().is_ok()) {
            choices
                .iter_mut()
                .for_each(|truth| truth.make_ascii_uppercase());
        }
        // A list inside the validation has commas between its entries, and is read as if typed.
        let is_plain = |choice: &String| {
            let is_word = choice.starts_with(char::is_alphabetic)
                && choice.trim() == choice
                && !choice.contains("_x")
                && !choice.contains(|sign: char| sign.is_control() || ",;\"".contains(sign));
            is_word || (rules.is_number && choice.parse::<f64>().is_ok())
        };
        if choices.iter().all(is_plain)
            && let Ok(list) = DataValidation::new().allow_list_strings(&choices)
        {
            return Ok(list);
        }
        let column = column_number_to_name(self.long_lists.len() as u16);
        let range = format!("='{CHOICES_SHEET}'!${column}$1:${column}${}", choices.len());
        self.long_lists.push(choices);
        Ok(DataValidation::new().allow_list_formula(Formula::new(range)))
    }

    /// The hidden sheet of the long lists, if there are any.
    pub fn into_sheet(self) -> Result<Option<Worksheet>, XlsxError> {
        if self.long_lists.is_empty() {
            return Ok(None);
        }
        let mut sheet = Worksheet::new();
        sheet.set_name(CHOICES_SHEET)?.set_hidden(true);
        for (list, column) in self.long_lists.iter().zip(0..) {
            for (choice, row) in list.iter().zip(0..) {
                sheet.write_string(row, column, choice)?;
            }
        }
        Ok(Some(sheet))
    }
}

fn notice(title: &str, text: &str) -> Result<DataValidation, XlsxError> {
    let any_value = DataValidation::new().allow_any_value();
    any_value.set_input_title(title)?.set_input_message(text)
}

/// `Between` includes both its ends, so an end that is left out is only named in the message.
fn bounds(least: Option<Bound>, most: Option<Bound>) -> Option<Result<DataValidation, XlsxError>> {
    let rule = match (least, most) {
        (None, None) => return None,
        (Some(least), Some(most)) => DataValidationRule::Between(least.value, most.value),
        (Some(least), None) if least.is_inclusive => {
            DataValidationRule::GreaterThanOrEqualTo(least.value)
        }
        (Some(least), None) => DataValidationRule::GreaterThan(least.value),
        (None, Some(most)) if most.is_inclusive => {
            DataValidationRule::LessThanOrEqualTo(most.value)
        }
        (None, Some(most)) => DataValidationRule::LessThan(most.value),
    };
    let in_words = |bound: Option<Bound>, inclusive: &str, exclusive: &str| {
        let bound = bound?;
        let words = if bound.is_inclusive {
            inclusive
        } else {
            exclusive
        };
        Some(format!("{words} {}", spell(bound.value)))
    };
    let ends = [
        in_words(least, "at least", "above"),
        in_words(most, "at most", "below"),
    ];
    let ends: Vec<String> = ends.into_iter().flatten().collect();
    let message = format!("Type a number that is {}.", ends.join(" and "));
    Some(
        DataValidation::new()
            .allow_decimal_number(rule)
            .set_error_message(message),
    )
}
