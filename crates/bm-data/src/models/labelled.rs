//! The file of a model whose fields depend on a label.

use std::io::{self, Write};
use std::path::Path;

use ising_core::{LabelledModel, Model};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{ModelFile, json as stored};
use crate::error::{Result, bail};
use crate::formats::text;
use crate::labels::in_range;
use crate::store::{JsonHead, LABELLED_FORMAT_NAME, parse_json};
use crate::wording::{listed, printable};
use crate::{source, write_atomically};

pub(super) const FORMAT: (&str, u32) = (LABELLED_FORMAT_NAME, 1);

/// Couplings that all values of a label share, with fields for each value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LabelledFile {
    /// The label, as [`Recording::groups`](crate::Recording::groups) takes it.
    pub label: String,
    /// Its values.
    pub values: Vec<String>,
    /// The fields at each value.
    pub fields: Vec<Vec<f64>>,
    /// The probability that each unit is active at each value, which the fields were fitted to give.
    pub firing: Vec<Vec<f64>>,
    /// The couplings with their errors, the names of the units, and the record. The fields in it are zero.
    pub shared: ModelFile,
}

#[derive(Deserialize)]
struct Stored {
    label: String,
    values: Vec<Value>,
    h: Vec<Vec<f64>>,
    firing_probability: Vec<Vec<f64>>,
}

impl LabelledFile {
    /// A model with no names and no record. It needs one of the `values`, and a row of `firing`, for each set of
    /// fields.
    pub fn new(
        model: &LabelledModel,
        label: &str,
        values: Vec<String>,
        firing: Vec<Vec<f64>>,
    ) -> Result<Self> {
        let shared = ModelFile::new(Model::new(&vec![0.0; model.units()], model.couplings())?);
        let file =
            Self { label: label.into(), values, fields: model.fields().into(), firing, shared };
        file.check().map(|()| file)
    }

    /// The fields and the couplings.
    pub fn model(&self) -> Result<LabelledModel> {
        self.check()?;
        Ok(LabelledModel::new(self.fields.clone(), self.shared.model.couplings().into())?)
    }

    /// The ordinary model at one value, without error bars. For a binned label, any number in a bin will do.
    pub fn at(&self, value: &str) -> Result<ModelFile> {
        let is_like = |(asked, own): (&str, &str)| match asked.trim().parse::<f64>() {
            Ok(number) => own.parse() == Ok(number) || in_range(number, own),
            Err(_) => asked.trim() == own,
        };
        let is_it = |own: &String| {
            own.matches(',').count() == value.matches(',').count()
                && value.split(',').zip(own.split(',')).all(is_like)
        };
        let Some(place) = self.values.iter().position(is_it) else {
            let (label, value) = (printable(&self.label), printable(value));
            bail!(
                Option,
                "the model has no fields where {label} is \"{value}\"; its values are {}",
                listed(&self.values)
            );
        };
        let mut file = ModelFile {
            names: self.shared.names.clone(),
            ..ModelFile::new(self.model()?.at(place)?)
        };
        // A fit that missed its stop must still say so, but its measures are not this model's.
        file.fit = self.shared.fit.clone();
        if let Some(record) = &mut file.fit {
            record.summary.retain(|key, _| key == "met_stop");
            record.settings.retain(|key, _| key == "program");
            record.settings.insert("at".into(), json!({&self.label: self.values[place]}));
        }
        Ok(file)
    }

    /// Whether a file is such a model.
    pub fn is_at(path: impl AsRef<Path>) -> bool {
        // A pipe could not be read again. Our own files name their format first.
        let head = Some(path.as_ref())
            .filter(|path| path.is_file())
            .and_then(|path| source::head(path).ok());
        let is_json = head.is_some_and(|head| text::decode(&head).trim_start().starts_with('{'));
        let is_ours = |bytes: Vec<u8>| {
            parse_json::<JsonHead>(&text::decode(&bytes))
                .is_ok_and(|head| head.format.as_deref() == Some(FORMAT.0))
        };
        is_json && source::read_whole(path.as_ref()).is_ok_and(is_ours)
    }

    /// Reads it from JSON.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let file = source::read_whole(path.as_ref())
            .and_then(|bytes| Self::from_json(&text::decode(&bytes)));
        file.map_err(|cause| cause.in_file(path.as_ref()))
    }

    /// Reads the text of such a file.
    pub fn from_json(text: &str) -> Result<Self> {
        parse_json::<JsonHead>(text)?.check(FORMAT)?;
        let Stored { label, values, h, firing_probability } = parse_json(text)?;
        // The rest has the keys of any model, without fields of its own.
        let mut rest: Value = parse_json(text)?;
        let zeros = json!(vec![0.0; h.first().map_or(0, Vec::len)]);
        if rest.get("J_error").is_some() {
            rest["h_error"] = zeros.clone();
        }
        rest["h"] = zeros;
        let (values, shared) =
            (values.iter().map(stored::label).collect(), stored::read(&rest.to_string())?);
        let file = Self { label, values, fields: h, firing: firing_probability, shared };
        file.model().map(|_| file)
    }

    /// Writes it atomically, as JSON.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        self.check()?;
        write_atomically(path, |out| stored::write(out, &self.shared, Some(self)))
    }

    /// The text of that file.
    pub fn to_json(&self) -> Result<String> {
        let mut bytes = Vec::new();
        self.check().and_then(|()| Ok(stored::write(&mut bytes, &self.shared, Some(self))?))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    pub(super) fn write_fields(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "  \"label\": {},\n  \"values\": {},",
            json!(self.label),
            json!(self.values)
        )?;
        for (key, rows) in [("h", &self.fields), ("firing_probability", &self.firing)] {
            stored::write_matrix(out, key, rows.iter().cloned())?;
            writeln!(out, ",")?;
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let (units, values) = (self.shared.model.units(), self.values.len());
        let fits = |rows: &Vec<Vec<f64>>| {
            rows.len() == values && rows.iter().all(|row| row.len() == units)
        };
        let are_probabilities = self.firing.iter().flatten().all(|p| (0.0..=1.0).contains(p));
        if !(fits(&self.fields) && fits(&self.firing) && are_probabilities)
            || self.shared.model.potential().is_some()
        {
            bail!(
                Malformed,
                "\"h\" and \"firing_probability\" must each have a row of {units} numbers for each of the {values} \
                 values, the second from 0 to 1, and there can be no \"V\""
            );
        }
        self.shared.check()
    }
}
