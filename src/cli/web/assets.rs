//! The page's files, which are part of the binary.

/// One file of the page.
pub struct Asset {
    name: &'static str,
    /// Its content.
    pub text: &'static str,
}

macro_rules! assets {
    ($($name:literal),* $(,)?) => {
        &[$(Asset { name: $name, text: include_str!(concat!("page/", $name)) }),*]
    };
}

const ASSETS: &[Asset] = assets![
    "diff.css",
    "grid.css",
    "icon.svg",
    "index.html",
    "lens.css",
    "page.css",
    "api.js",
    "cell-editor.js",
    "changes.js",
    "clipboard.js",
    "commands.js",
    "diff.js",
    "dom.js",
    "draft.js",
    "grid.js",
    "heading.js",
    "keyboard.js",
    "lens-results.js",
    "lens-tab.js",
    "listing.js",
    "main.js",
    "pointer.js",
    "refusals.js",
    "selection.js",
    "sheet.js",
    "sync.js",
    "table-tab.js",
    "viewport.js",
    "yaml-editor.js",
];

impl Asset {
    /// The file of this name. No name at all is the page itself.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = if name.is_empty() { "index.html" } else { name };
        ASSETS.iter().find(|asset| asset.name == name)
    }

    /// Its `Content-Type`.
    pub fn media_type(&self) -> &'static str {
        match self.name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/javascript; charset=utf-8",
        }
    }
}
