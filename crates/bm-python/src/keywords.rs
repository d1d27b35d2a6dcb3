//! Keyword arguments as Rust values. Every refusal names its keyword.

use std::path::PathBuf;

use bm_workflow::options::{self, Choice};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyString};

use crate::spelling::spelled;

/// The largest count that is taken, as on the command line. A float holds it exactly.
const LARGEST_COUNT: f64 = 1e15;
/// No list of positions, names, strengths or β is this long, but a careless `range` may be.
const LONGEST_LIST: usize = 1_000_000;

/// The keyword arguments of one call.
pub(crate) struct Keywords<'py>(pub Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    /// An argument, converted; `None` if it is absent or `None`.
    pub(crate) fn get<T>(
        &self,
        name: &str,
        convert: impl FnOnce(&Argument<'py>) -> PyResult<T>,
    ) -> PyResult<Option<T>> {
        let value = self.0.get_item(name)?.filter(|value| !value.is_none());
        value.map(|value| convert(&Argument { name: name.into(), value })).transpose()
    }

    pub(crate) fn required<T>(
        &self,
        name: &str,
        convert: impl FnOnce(&Argument<'py>) -> PyResult<T>,
    ) -> PyResult<T> {
        self.get(name, convert)?
            .ok_or_else(|| PyTypeError::new_err(format!("`{name}` cannot be None")))
    }

    /// Sets `place`, which holds the library's default, if the argument was given.
    pub(crate) fn set<T>(
        &self,
        name: &str,
        place: &mut T,
        convert: impl FnOnce(&Argument<'py>) -> PyResult<T>,
    ) -> PyResult<()> {
        self.get(name, convert).map(|value| value.into_iter().for_each(|value| *place = value))
    }

    pub(crate) fn seed(&self) -> PyResult<u64> {
        Ok(self.get("seed", Argument::seed)?.unwrap_or(0))
    }

    pub(crate) fn switch(&self, name: &str) -> PyResult<bool> {
        Ok(self.get(name, Argument::truth)?.unwrap_or(false))
    }
}

/// One keyword argument, or one item of it.
pub(crate) struct Argument<'py> {
    name: String,
    pub value: Bound<'py, PyAny>,
}

impl Argument<'_> {
    pub(crate) fn wrong_type(&self, wanted: &str) -> PyErr {
        let found = self.value.get_type().name().map(|name| name.to_string()).unwrap_or_default();
        PyTypeError::new_err(format!("`{}` takes {wanted}, not {found}", self.name))
    }

    pub(crate) fn wrong_value(&self, remedy: impl std::fmt::Display) -> PyErr {
        PyValueError::new_err(format!(
            "`{}` is given {:?}; {}",
            self.name,
            self.value,
            spelled(remedy)
        ))
    }

    pub(crate) fn is_text(&self) -> bool {
        self.value.is_instance_of::<PyString>()
    }

    pub(crate) fn truth(&self) -> PyResult<bool> {
        self.value.extract().map_err(|_| self.wrong_type("True or False"))
    }

    pub(crate) fn text(&self) -> PyResult<String> {
        self.value.extract().map_err(|_| self.wrong_type("a string"))
    }

    pub(crate) fn path(&self) -> PyResult<PathBuf> {
        self.value.extract().map_err(|_| self.wrong_type("a path"))
    }

    /// A name, which may be given as a number.
    pub(crate) fn label(&self) -> PyResult<String> {
        if !self.is_text() && self.number().is_err() {
            return Err(self.wrong_type("names or numbers"));
        }
        Ok(self.value.str()?.to_string())
    }

    /// A number, which is neither a truth value nor NaN.
    pub(crate) fn number(&self) -> PyResult<f64> {
        let is_truth = self.value.is_instance_of::<PyBool>() || self.truth().is_ok();
        match self.value.extract::<f64>() {
            Ok(number) if number.is_nan() => Err(self.wrong_value("give a number")),
            Ok(number) if !is_truth => Ok(number),
            _ => Err(self.wrong_type("a number")),
        }
    }

    fn number_that(&self, holds: impl Fn(f64) -> bool, remedy: &str) -> PyResult<f64> {
        Some(self.number()?).filter(|&number| holds(number)).ok_or_else(|| self.wrong_value(remedy))
    }

    pub(crate) fn non_negative(&self) -> PyResult<f64> {
        let holds = |number| (0.0..f64::INFINITY).contains(&number);
        self.number_that(holds, "give a finite number, 0 or more").map(f64::abs)
    }

    pub(crate) fn positive(&self) -> PyResult<f64> {
        self.number_that(
            |number| number > 0.0 && number.is_finite(),
            "give a finite number above 0",
        )
    }

    /// A whole number, which may be a float such as `1e6`.
    pub(crate) fn whole(&self) -> PyResult<usize> {
        let holds = |number: f64| number.fract() == 0.0 && (0.0..=LARGEST_COUNT).contains(&number);
        Ok(self.number_that(holds, "give a whole number from 0 to 1e15")? as usize)
    }

    pub(crate) fn count(&self) -> PyResult<usize> {
        let holds = |number: f64| number.fract() == 0.0 && (1.0..=LARGEST_COUNT).contains(&number);
        Ok(self.number_that(holds, "give a whole number from 1 to 1e15")? as usize)
    }

    fn seed(&self) -> PyResult<u64> {
        self.number()?;
        self.value.extract().map_err(|_| self.wrong_value("give an integer from 0 to 2**64 - 1"))
    }

    pub(crate) fn choice<T: Choice>(&self) -> PyResult<T> {
        T::from_word(&self.text()?.replace('_', "-")).ok_or_else(|| {
            let words: Vec<String> =
                T::CHOICES.iter().map(|choice| format!("{:?}", choice.1[0])).collect();
            self.wrong_value(format_args!("give one of {}", words.join(", ")))
        })
    }

    /// A string in the form that the command line takes, or else what `otherwise` makes of the value.
    pub(crate) fn parsed<T>(
        &self,
        parse: impl FnOnce(&str) -> Result<T, String>,
        otherwise: impl FnOnce(&Self) -> PyResult<T>,
    ) -> PyResult<T> {
        match self.is_text() {
            true => parse(&self.text()?).map_err(|remedy| self.wrong_value(remedy)),
            false => otherwise(self),
        }
    }

    /// The items of any iterable. Anything else, and a string, is a list of one.
    pub(crate) fn list<T>(&self, convert: impl Fn(&Self) -> PyResult<T>) -> PyResult<Vec<T>> {
        let is_single = self.is_text() || self.value.is_instance_of::<PyBytes>();
        let Some(items) = self.value.try_iter().ok().filter(|_| !is_single) else {
            return Ok(vec![convert(self)?]);
        };
        let item = |(place, value): (usize, PyResult<_>)| match place {
            LONGEST_LIST => {
                Err(PyValueError::new_err(format!("`{}` has too many items", self.name)))
            }
            _ => convert(&Self { name: self.name.clone(), value: value? }),
        };
        items.enumerate().map(item).collect()
    }

    pub(crate) fn seconds(&self) -> PyResult<f64> {
        self.parsed(options::seconds, Self::number)
    }

    pub(crate) fn betas(&self) -> PyResult<Vec<f64>> {
        let betas = self.parsed(options::betas, |beta| beta.list(Self::non_negative))?;
        if betas.is_empty() { Err(self.wrong_value("give at least one value")) } else { Ok(betas) }
    }
}
