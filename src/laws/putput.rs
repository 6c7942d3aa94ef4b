//! PutPut: an earlier edit leaves no mark on what a later one gives.

use super::checker::Checker;
use super::mutation::term;
use super::report::Report;
use super::sample::Sample;

use super::trial::Trial;

use crate::diagnostic::wording::shorten;
use crate::format::Document;
use crate::value::{Arena, Value};

impl Checker<'_> {
    /// Puts the view of the second edit into the result of the first, which should give the second's own result.
    pub(super) fn put_put(&self, models: &[Document], results: [&Sample; 2], report: &mut Report) {
        let arena = Arena::new();
        let [Ok(first), Ok(second)] = results.map(|sample| sample.documents(models, &arena)) else {
            return;
        };
        let Ok(wanted) = self
            .lens
            .view(&mut self.lens.machine(&second, &arena), &second)
            .map(term)
        else {
            return;
        };
        let Some(verdict) = self.put_get(&first, &|_, arena| wanted.value(arena, &mut |_| None))
        else {
            return;
        };
        report.putput.checked += 1;
        let Trial::Held(both) = verdict else {
            return report.putput.refused += 1;
        };
        let both = both.documents(models, &arena).unwrap_or_default();
        if let Some((both, second)) = both
            .iter()
            .zip(&second)
            .find(|(both, second)| both.value != second.value)
        {
            report.putput.violations += 1;
            report
                .putput_example
                .get_or_insert_with(|| first_difference(both.value, second.value));
        }
    }
}

fn first_difference(mut both: Value, mut second: Value) -> String {
    let mut field = None;
    while both.parts().count() == second.parts().count()
        && let Some((position, (a, b))) = both
            .parts()
            .zip(second.parts())
            .enumerate()
            .find(|(_, (a, b))| a != b)
        && let [name, other] =
            [both, second].map(|whole| whole.members().nth(position).map(|(name, _)| name))
        && name == other
    {
        (both, second, field) = (a, b, name.or(field));
    }
    let place = field
        .map(|name| format!(" in `{}`", shorten(name, 60)))
        .unwrap_or_default();
    format!("two edits leave {both}{place}, where the second alone leaves {second}")
}
