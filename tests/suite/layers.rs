//! Each layer imports only from those below it.

use std::path::{Path, PathBuf};

use pretty_assertions::assert_eq;

/// From the bottom up, each with the layers below it that it must not know.
const LAYERS: [(&str, &[&str]); 12] = [
    ("limits", &[]),
    ("diagnostic", &[]),
    ("value", &[]),
    ("term", &[]),
    ("syntax", &[]),
    ("rewrite", &[]),
    ("transform", &["rewrite", "syntax"]),
    ("machine", &["rewrite", "syntax"]),
    (
        "format",
        &["machine", "transform", "rewrite", "syntax", "term"],
    ),
    ("lens", &["rewrite"]),
    ("laws", &["rewrite"]),
    ("workflow", &[]),
];

fn files(path: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(path).map_or_else(
        |_| vec![path.to_owned()],
        |entries| {
            entries
                .flat_map(|entry| files(&entry.unwrap().path()))
                .collect()
        },
    )
}

#[test]
fn imports_run_downward() {
    let mut offences = Vec::new();
    for (level, (layer, unknown)) in LAYERS.into_iter().enumerate() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("src")
            .join(layer);
        for file in files(&if folder.is_dir() {
            folder
        } else {
            folder.with_extension("rs")
        }) {
            let text = std::fs::read_to_string(&file).unwrap();
            let forbidden = LAYERS[level + 1..]
                .iter()
                .map(|(above, _)| above)
                .chain(unknown);
            offences.extend(
                forbidden
                    .filter(|other| text.contains(&format!("crate::{other}::")))
                    .map(|other| format!("{} uses {other}", file.display())),
            );
        }
    }
    assert_eq!(offences, [""; 0]);
}
