//! Which vector instructions the kernels use.

use std::sync::OnceLock;

use crate::Error;

/// A family of vector instructions. All give the same bits; they differ in speed only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// x86-64 with AVX-512.
    Avx512,
    /// x86-64 with AVX2.
    Avx2,
    /// Plain Rust, in whatever instructions the compilation target guarantees.
    Portable,
    /// 64-bit ARM with NEON.
    Neon,
}

impl Kernel {
    /// The kernels that this processor can run, fastest first.
    pub fn available() -> Vec<Self> {
        let mut kernels = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            kernels.extend(pulp::x86::V4::is_available().then_some(Self::Avx512));
            kernels.extend(pulp::x86::V3::is_available().then_some(Self::Avx2));
        }
        #[cfg(target_arch = "aarch64")]
        kernels.extend(pulp::aarch64::Neon::is_available().then_some(Self::Neon));
        kernels.push(Self::Portable);
        kernels
    }

    /// The kernel named by the environment variable `BM_KERNEL`, or else the fastest.
    ///
    /// # Errors
    /// If the variable names no kernel that this processor can run.
    pub fn from_environment() -> Result<Self, Error> {
        let available = Self::available();
        let Some(wanted) = std::env::var_os("BM_KERNEL").filter(|name| !name.is_empty()) else {
            return Ok(available[0]);
        };
        available.iter().copied().find(|k| wanted.eq_ignore_ascii_case(k.name())).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|kernel| kernel.name()).collect();
            Error::Kernel(wanted.to_string_lossy().into_owned(), names.join(", "))
        })
    }

    /// The kernel in use: [`from_environment`](Self::from_environment) at the first call, or the
    /// fastest if that fails.
    pub fn current() -> Self {
        static CURRENT: OnceLock<Kernel> = OnceLock::new();
        *CURRENT.get_or_init(|| Self::from_environment().unwrap_or_else(|_| Self::available()[0]))
    }

    /// The value of `BM_KERNEL` that selects this kernel.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
            Self::Neon => "neon",
        }
    }
}
