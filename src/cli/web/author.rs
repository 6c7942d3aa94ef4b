//! What the lens's tab shows of a lens that is being written.

use putback::{Notation, Report, Stage, System, Traces, Warning};
use serde::Serialize;

use super::problem::{Answer, Problem};
use super::sheet::Setup;
use super::table::Table;

/// How many of the view's rows, or lines of its JSON, are shown.
const SHOWN: usize = 200;

/// What `get`, `explain` and `compile` say of a lens.
#[derive(Serialize)]
pub struct LensTrial {
    view: ViewSample,
    warnings: Vec<Warning>,
    explanation: String,
    inverse: String,
}

/// The beginning of a view.
#[derive(Serialize)]
#[serde(tag = "form", rename_all = "snake_case")]
enum ViewSample {
    Table {
        table: Table,
        row_count: usize,
    },
    /// A view that cannot be a grid, and why not.
    Json {
        text: String,
        is_cut: bool,
        reason: Problem,
    },
}

/// Fails if the lens does not fit the sources.
pub fn try_out(setup: &Setup) -> Answer<LensTrial> {
    let mut warnings = setup.lens.warnings();
    let view = match setup.sheet() {
        Ok(mut sheet) => {
            warnings.append(&mut sheet.warnings);
            let row_count = sheet.table.rows.len();
            sheet.table.rows.truncate(SHOWN);
            ViewSample::Table {
                table: sheet.table,
                row_count,
            }
        }
        Err(problem) => {
            let json = setup.json_view()?.into_bytes()?;
            let json = String::from_utf8_lossy(&json);
            let mut lines = json.split_inclusive('\n');
            ViewSample::Json {
                text: lines.by_ref().take(SHOWN).collect(),
                is_cut: lines.next().is_some(),
                reason: problem,
            }
        }
    };
    let system = System::parse(setup.lens.text(), Notation::Rules)?;
    Ok(LensTrial {
        view,
        warnings,
        explanation: setup
            .lens
            .explain(&setup.sources, &setup.options)?
            .to_string(),
        inverse: system.compile(Stage::Inverse, Traces::Minimal, None)?,
    })
}

/// Runs none of the lens's `tests`, which could name any file.
pub fn prove(setup: &Setup) -> Answer<Report> {
    let options = setup.options.clone().view_format(None);
    Ok(setup.lens.prove(&setup.sources, &options)?)
}
