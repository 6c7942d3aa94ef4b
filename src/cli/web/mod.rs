//! `putback edit --web`: the view as a grid in a local page.
//!
//! The page (`page/`) holds no logic of lenses. It sends its unsaved edits as a `draft`, and the
//! server runs them through the library's `put`.

mod assets;
mod author;
mod draft;
mod guard;
mod lens_file;
mod matching;
mod preview;
mod problem;
mod rescue;
mod routes;
mod server;
mod session;
mod sheet;
mod table;
mod work;

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;

use putback::{Absent, Respelled};

use self::guard::Guard;
use self::session::Session;
use self::sheet::Setup;
use crate::arguments::Policies;
use crate::output::{Failure, Outcome, print, say};
use crate::signals;
use crate::subject::Subject;

/// The flags of `edit` that concern the page.
#[derive(clap::Args)]
#[command(next_help_heading = "In a browser")]
pub struct Web {
    /// Edit the view as a grid in a local page, and print its address
    #[arg(long = "web", id = "web", conflicts_with_all = ["to", "spreadsheet"])]
    pub is_wanted: bool,
    /// The port to listen on [default: any free one]
    #[arg(long, value_name = "N", requires = "web")]
    port: Option<u16>,
    /// Start no browser
    #[arg(long, requires = "web")]
    no_open: bool,
}

impl Web {
    /// Serves the page until it asks to quit, or the command is interrupted.
    pub fn run(&self, subject: &Subject, policies: Policies) -> Outcome {
        let is_stream = |path: &&PathBuf| path.exists() && !path.is_file();
        if let Some(path) = subject.sources.iter().find(is_stream) {
            let message = format!(
                "{} is not a file, so it cannot be edited in place",
                path.display()
            );
            return Err(Failure::Usage(message));
        }
        // No spreadsheet stands between the user and the grid: who types 7 over 007 means it.
        let options = policies
            .or_respelled(Respelled::Take)
            .apply(subject.options());
        // A row is missing from the grid's view only if it was deleted on purpose.
        let options = options.absent(Absent::Delete);
        let setup = Setup::new(subject.lens()?, subject.inputs(&[])?, options);
        let session = Arc::new(Session::open(setup, subject)?);

        let port = self.port.unwrap_or(0);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .map_err(Failure::io(format!("listen on port {port}")))?;
        let socket = listener
            .local_addr()
            .map_err(Failure::io("find the port"))?;
        let guard = Guard::new(socket).map_err(Failure::io("make a random address"))?;

        let interrupted = session.clone();
        signals::on_interrupt(move || interrupted.rescue_edits());
        print(format_args!("{}\n", guard.address()))?;
        say("Edit the view at this address. To stop, press Quit there or Ctrl-C here.");
        if !self.no_open {
            open_browser(guard.address());
        }
        server::serve(listener, guard, session).map_err(Failure::io("serve the page"))
    }
}

/// On a thread of its own, since some browsers return only when they are closed.
fn open_browser(address: String) {
    std::thread::spawn(move || {
        let opened = match std::env::var("BROWSER") {
            Ok(browser) if !browser.is_empty() => open::with(&address, browser),
            _ => open::that(&address),
        };
        if opened.is_err() {
            say("No browser could be started. Open the address in one yourself.");
        }
    });
}
