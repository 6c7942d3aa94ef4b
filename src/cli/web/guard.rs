//! Lets in only the requests of the page itself.
//!
//! Any program on this computer, and any site open in its browser, can reach the loopback address.
//! The token keeps out those that were not given the address. `Host` keeps out a site whose own
//! name was pointed at the loopback address, and `Origin` one that has learnt the token.

use std::net::SocketAddr;

use hyper::StatusCode;
use hyper::header::{HOST, ORIGIN};
use hyper::http::request::Parts;

use super::problem::{Answer, Problem};

/// The address of the page, which is also the key to it.
pub struct Guard {
    /// Such as `127.0.0.1:8000`.
    host: String,
    token: String,
}

impl Guard {
    /// Draws a new token of 128 bits from the operating system.
    pub fn new(socket: SocketAddr) -> std::io::Result<Self> {
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(|error| std::io::Error::other(error.to_string()))?;
        // Browsers leave HTTP's own port out of `Host` and `Origin`.
        let host = match socket.port() {
            80 => socket.ip().to_string(),
            _ => socket.to_string(),
        };
        let token = format!("{:032x}", u128::from_ne_bytes(random));
        Ok(Self { host, token })
    }

    /// The token is the first part of the path, so that each relative link of the page carries it.
    pub fn address(&self) -> String {
        format!("http://{}/{}/", self.host, self.token)
    }

    /// The name that the request asks for after the token, if it may ask at all.
    pub fn admit<'r>(&self, request: &'r Parts) -> Answer<&'r str> {
        let hosts: Vec<_> = request.headers.get_all(HOST).iter().collect();
        if hosts != [&self.host] {
            return Err(forbidden("the request is for another host"));
        }
        let own_origin = format!("http://{}", self.host);
        let mut origins = request.headers.get_all(ORIGIN).iter();
        if origins.any(|origin| origin != &own_origin) {
            return Err(forbidden("the request comes from another site"));
        }
        let path = request.uri.path().strip_prefix('/');
        match path.and_then(|path| path.split_once('/')) {
            Some((token, name)) if self.is_token(token) => Ok(name),
            _ => Err(forbidden("the request lacks this page's token")),
        }
    }

    /// Looks at every byte, so that the time taken does not tell how many were right.
    fn is_token(&self, given: &str) -> bool {
        let pairs = given.bytes().zip(self.token.bytes());
        let difference = pairs.fold(0, |difference, (a, b)| difference | (a ^ b));
        given.len() == self.token.len() && difference == 0
    }
}

fn forbidden(message: &str) -> Problem {
    Problem::new(StatusCode::FORBIDDEN, message)
        .with_hint("open the whole address that `putback edit --web` printed")
}
