//! Leaves no temporary file behind when the command is interrupted.

/// Does nothing where there are no signals, or if they cannot be caught.
pub fn clean_up_on_interrupt() {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
        let Ok(mut signals) =
            signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ])
        else {
            return;
        };
        let _ = std::thread::Builder::new().spawn(move || {
            // With SIGXFSZ caught, a write past the size limit just fails, and is reported like any other.
            for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                crate::progress::clear();
                putback::discard_unfinished_files(|| {
                    _ = signal_hook::low_level::emulate_default_handler(signal)
                });
            }
        });
    }
}
