//! Leaves no temporary file behind when the command is interrupted, and lets an editor have its own Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

/// Whether another program has the terminal.
static IS_LENT: AtomicBool = AtomicBool::new(false);

/// Set by the handler itself when Ctrl-C or Ctrl-\ comes, since the thread that acts on it may wake much later.
static KEY_WAS_PRESSED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Runs `work`, during which Ctrl-C and Ctrl-\ are meant for the program that it starts.
/// [`on_interrupt`] has to come first.
pub fn lend_terminal<T>(work: impl FnOnce() -> T) -> T {
    IS_LENT.store(true, Ordering::SeqCst);
    let outcome = work();
    KEY_WAS_PRESSED.store(false, Ordering::SeqCst);
    IS_LENT.store(false, Ordering::SeqCst);
    outcome
}

/// Has a signal remove temporary files before it ends the program.
pub fn clean_up_on_interrupt() {
    on_interrupt(|| {});
}

/// As [`clean_up_on_interrupt`], with something to do first. Does nothing where there are no signals,
/// or if they cannot be caught.
pub fn on_interrupt(last_act: impl Fn() + Send + 'static) {
    #[cfg(unix)]
    let _ = unix::watch(last_act);
    #[cfg(not(unix))]
    drop(last_act);
}

#[cfg(unix)]
mod unix {
    use std::ffi::c_int;
    use std::io::IsTerminal;
    use std::sync::atomic::Ordering;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

    use super::{IS_LENT, KEY_WAS_PRESSED};

    const FROM_KEYS: [c_int; 2] = [SIGINT, SIGQUIT];

    pub fn watch(last_act: impl Fn() + Send + 'static) -> std::io::Result<()> {
        let mut caught = vec![SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ];
        caught.retain(|&signal| !is_ignored(signal));
        for signal in FROM_KEYS.into_iter().filter(|key| caught.contains(key)) {
            signal_hook::flag::register(signal, KEY_WAS_PRESSED.clone())?;
        }
        let mut signals = signal_hook::iterator::Signals::new(caught)?;
        std::thread::Builder::new().spawn(move || {
            for signal in signals.forever().filter(|&signal| is_fatal(signal)) {
                crate::progress::clear();
                last_act();
                putback::discard_unfinished_files(|| {
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                });
            }
        })?;
        Ok(())
    }

    fn is_fatal(signal: c_int) -> bool {
        if FROM_KEYS.contains(&signal) {
            return !IS_LENT.load(Ordering::SeqCst) && KEY_WAS_PRESSED.load(Ordering::SeqCst);
        }
        // With SIGXFSZ caught, a write past the size limit just fails, and is reported like any other.
        signal != SIGXFSZ
    }

    /// Whether whoever started us, such as `nohup`, wants this signal to do nothing.
    fn is_ignored(signal: c_int) -> bool {
        match ignored_signals() {
            Some(mask) => (mask >> (signal - 1)) & 1 == 1,
            // Elsewhere, asking needs unsafe code. `nohup` always takes the terminal away,
            // and a signal that is left alone costs at most a temporary file.
            None => {
                (signal == SIGHUP || FROM_KEYS.contains(&signal))
                    && !std::io::stderr().is_terminal()
            }
        }
    }

    /// A bit for each signal, as Linux lists them.
    fn ignored_signals() -> Option<u128> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let mask = status
            .lines()
            .find_map(|line| line.strip_prefix("SigIgn:"))?;
        u128::from_str_radix(mask.trim(), 16).ok()
    }
}
