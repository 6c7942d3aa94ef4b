//! A progress bar for long work, on a terminal only.

use std::io::IsTerminal;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use putback::Options;

/// Work that is over sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(400);

static BAR: OnceLock<ProgressBar> = OnceLock::new();

pub fn attach(options: Options) -> Options {
    if !std::io::stderr().is_terminal() {
        return options;
    }
    let start = Instant::now();
    options.on_progress(move |done, total| {
        if start.elapsed() > PATIENCE {
            let style = || {
                ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes}")
                    .unwrap_or_else(|_| ProgressStyle::default_bar())
            };
            let bar = BAR.get_or_init(|| ProgressBar::new(total).with_style(style()));
            bar.set_length(total);
            bar.set_position(done);
        }
    })
}

pub fn clear() {
    BAR.get()
        .into_iter()
        .for_each(ProgressBar::finish_and_clear);
}
