//! A model as JSON in memory, for sending it to another process.

use super::{ModelFile, json};
use crate::error::Result;

impl ModelFile {
    /// The bytes that [`write`](Self::write) puts in a `.json` file.
    pub fn to_json(&self) -> Result<String> {
        self.check()?;
        let mut bytes = Vec::new();
        json::write(&mut bytes, self)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// Reads the text of such a file.
    pub fn from_json(text: &str) -> Result<Self> {
        crate::store::parse_json::<crate::store::JsonHead>(text)?.check(super::K_PAIRWISE)?;
        json::read(text).and_then(|file| file.check().map(|()| file))
    }
}
