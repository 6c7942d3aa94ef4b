//! Lenses on any `serde` type, by way of JSON.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Input, Options};
use crate::diagnostic::{Error, Result};
use crate::format::Format;
use crate::laws::Report;
use crate::lens::Lens;

fn as_input(name: &str, value: &(impl Serialize + ?Sized)) -> Result<Input> {
    serde_json::to_vec(value)
        .map(|bytes| Input::bytes(name, bytes))
        .map_err(|error| Error::data(format!("the {name} cannot be written as JSON: {error}")))
}

fn from_bytes<T: DeserializeOwned>(name: &str, bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(bytes).map_err(|error| {
        Error::data(format!(
            "the {name} is not of the type that was asked for: {error}"
        ))
    })
}

fn as_json() -> Options {
    Options::new()
        .source_format(Format::Json)
        .view_format(Format::Json)
}

impl Lens {
    /// The view of a value, for a lens with one source.
    ///
    /// ```
    /// #[derive(serde::Serialize, serde::Deserialize, PartialEq, Debug)]
    /// struct Person { name: String, salary: u32 }
    ///
    /// let lens = putback::Lens::parse("rules: 'view(staff) -> [name for {name, ..} in staff]'")?;
    /// let staff = vec![Person { name: "Ada".into(), salary: 5200 }];
    /// assert_eq!(lens.get_value::<Vec<String>>(&staff)?, ["Ada"]);
    /// assert_eq!(lens.put_value(&staff, &["Adele"])?, [Person { name: "Adele".into(), salary: 5200 }]);
    /// assert!(lens.check_value(&staff)?.is_ok());
    /// # Ok::<(), putback::Error>(())
    /// ```
    pub fn get_value<V: DeserializeOwned>(&self, source: &(impl Serialize + ?Sized)) -> Result<V> {
        from_bytes(
            "view",
            &self
                .get(&[as_input("source", source)?], &as_json())?
                .into_bytes()?,
        )
    }

    /// The value whose view is the edited `view`, and which is otherwise like `source`.
    pub fn put_value<S: Serialize + DeserializeOwned>(
        &self,
        source: &S,
        view: &(impl Serialize + ?Sized),
    ) -> Result<S> {
        from_bytes(
            "new source",
            &self
                .put(
                    &[as_input("source", source)?],
                    &as_input("view", view)?,
                    &as_json(),
                )?
                .to_bytes(0)?,
        )
    }

    /// Checks the laws on a value.
    pub fn check_value(&self, source: &(impl Serialize + ?Sized)) -> Result<Report> {
        self.check(&[as_input("source", source)?], &as_json())
    }
}
