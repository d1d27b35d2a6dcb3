//! The steps that need explicit vector instructions: looking up local fields in tables, and going
//! between vectors and bit masks.

#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

use ising_core::Kernel;
#[cfg(target_arch = "aarch64")]
use pulp::aarch64::Neon;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

use super::{Aligned, LANES};

/// What each setting of a group of spins adds to one local field.
pub(crate) type Table = Aligned<[i32; 16]>;
/// The setting of a group of spins in each lane, one bit a spin.
pub(crate) type Settings = Aligned<[u32; LANES]>;

/// The largest [`Simd::SPINS`].
pub(crate) const MOST_SPINS: usize = 5;
/// Where a lookup goes by bytes, a setting holds the places of its entry's two bytes. These are those of
/// the first entry, and what each further entry adds to them.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
const FIRST_BYTES: u16 = 0x0100;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
const TWO_BYTES_ON: u16 = 0x0202;

pub(crate) trait Simd: Copy {
    /// Spins in a group of the 32-bit kernel: as many as one permute instruction can index.
    const GROUP: usize;
    /// The same in the 16-bit kernel.
    const SPINS: usize;
    /// For how many halves of a block the registers can hold the sums of all sites of such a group.
    const HALVES: usize;
    /// The setting of a silent group, and the bits that its first spin changes.
    const SILENT: u16 = 0;
    const FIRST_SPIN: u16 = 1;
    /// 32 numbers of 16 bits, in vector registers.
    type Half: pulp::bytemuck::Pod;

    /// Adds `table[setting]` to the sum in each lane.
    fn add_entries(self, sums: Self::Half, table: &[u16], settings: Self::Half) -> Self::Half;

    /// Inverts the bits of `change` in the `lanes` whose bits are set.
    fn toggle(self, settings: Self::Half, lanes: u32, change: u16) -> Self::Half;

    /// The sum over groups of `table[setting]`, in each lane.
    fn field(self, tables: &[Table], settings: &[Settings]) -> [i32; LANES];

    /// A word with bit `k` set if value `k` is negative.
    fn sign_bits(self, values: &[f32; LANES]) -> u64;

    /// For each bit of `word`, the first value if it is clear and the second if it is set.
    fn select(self, word: u64, values: [f32; 2]) -> [f32; LANES];
}

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Simd for Portable {
    const GROUP: usize = 4;
    const SPINS: usize = MOST_SPINS;
    const HALVES: usize = 2;
    type Half = [u16; LANES / 2];

    #[inline(always)]
    fn add_entries(self, mut sums: Self::Half, table: &[u16], settings: Self::Half) -> Self::Half {
        for (sum, setting) in sums.iter_mut().zip(settings) {
            *sum = sum.wrapping_add(table[usize::from(setting) % (1 << MOST_SPINS)]);
        }
        sums
    }

    #[inline(always)]
    fn toggle(self, settings: Self::Half, lanes: u32, change: u16) -> Self::Half {
        std::array::from_fn(|lane| settings[lane] ^ ((lanes >> lane & 1) as u16 * change))
    }

    #[inline(always)]
    fn field(self, tables: &[Table], settings: &[Settings]) -> [i32; LANES] {
        let mut sums = [0i32; LANES];
        for (part, sums) in sums.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let mut partial = [0i32; 8];
            for (table, setting) in tables.iter().zip(settings) {
                for (lane, sum) in partial.iter_mut().enumerate() {
                    *sum = sum.wrapping_add(table.0[setting.0[8 * part + lane] as usize & 15]);
                }
            }
            *sums = partial;
        }
        sums
    }

    #[inline(always)]
    fn sign_bits(self, values: &[f32; LANES]) -> u64 {
        values.iter().rev().fold(0, |bits, value| bits << 1 | u64::from(value.to_bits() >> 31))
    }

    #[inline(always)]
    fn select(self, word: u64, values: [f32; 2]) -> [f32; LANES] {
        std::array::from_fn(|bit| values[(word >> bit & 1) as usize])
    }
}

/// Proof that the processor has a kernel's instructions.
#[derive(Clone, Copy)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(V3),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    Portable,
}

/// Compiles `$body` once for each kernel, with `$simd` bound to its [`Simd`], and runs one.
macro_rules! dispatch {
    ($isa:expr, |$simd:ident| $body:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512($simd) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2($simd) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon($simd) => $body,
            Isa::Portable => {
                let $simd = $crate::kernels::isa::Portable;
                $body
            }
        }
    };
}
pub(crate) use dispatch;

impl Isa {
    /// The kernel asked for, or the portable one if the processor lacks it.
    pub(crate) fn new(kernel: Kernel) -> Self {
        match kernel {
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => V4::try_new().map_or(Self::Portable, Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => V3::try_new().map_or(Self::Portable, Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon => Neon::try_new().map_or(Self::Portable, Self::Neon),
            _ => Self::Portable,
        }
    }
}
