//! Every lens in `lenses/` has tests, passes them, and is well behaved on its datasets. Most are proved.

use std::path::Path;

use pretty_assertions::assert_eq;
use putback::{Input, Lens, Options, Verdict};

#[test]
fn every_lens_of_the_gallery_is_tested_and_well_behaved() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let paths: Vec<_> = std::fs::read_dir(root.join("lenses"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    let lenses: Vec<_> = paths
        .iter()
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| extension == "yaml")
        })
        .collect();
    assert!(lenses.len() >= 15);
    let mut proved = 0;
    for &path in &lenses {
        let (name, text) = (path.display(), std::fs::read_to_string(path).unwrap());
        // Each lens begins with a command to try it, which names its datasets.
        let datasets = text
            .lines()
            .next()
            .unwrap()
            .split(' ')
            .filter(|word| word.starts_with("datasets/"));
        let sources: Vec<Input> = datasets
            .map(|dataset| Input::path(root.join(dataset)))
            .collect();
        let lens = Lens::load(path).unwrap();
        let report = lens.check(&sources, &Options::new()).unwrap();
        assert!(lens.about().is_some(), "{name} has no `about`");
        assert!(
            report.tests.len() >= 2 && text.contains("refused:"),
            "{name} needs tests, a refusal among them"
        );
        assert!(report.is_ok(), "{name}:\n{report}");
        assert!(
            report.putget.checked > report.putget.refused,
            "{name} accepted no edit:\n{report}"
        );
        assert_eq!(report.warnings, [], "{name}");
        proved += usize::from(report.proof.verdict == Verdict::Proved);
    }
    assert!(5 * proved >= 4 * lenses.len(), "only {proved} are proved");
}
