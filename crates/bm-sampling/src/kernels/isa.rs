//! The steps that need explicit vector instructions: looking up local fields in tables, and going
//! between vectors and bit masks.

use ising_core::Kernel;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

use super::{Aligned, LANES};

/// What each setting of a group of spins adds to one local field.
pub(crate) type Table = Aligned<[i32; 16]>;
/// The setting of a group of spins in each lane, one bit a spin.
pub(crate) type Settings = Aligned<[u32; LANES]>;

pub(crate) trait Simd: Copy {
    /// Spins in a group: as many as one permute instruction can index.
    const GROUP: usize;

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

#[cfg(target_arch = "x86_64")]
impl Simd for V4 {
    const GROUP: usize = 4;

    #[inline(always)]
    fn field(self, tables: &[Table], settings: &[Settings]) -> [i32; LANES] {
        let avx = self.avx512f;
        let mut sums = [avx._mm512_setzero_si512(); 4];
        for (table, setting) in tables.iter().zip(settings) {
            let table = pulp::cast(table.0);
            for (sum, &lanes) in sums.iter_mut().zip(setting.0.as_chunks::<16>().0) {
                let found = avx._mm512_permutexvar_epi32(pulp::cast(lanes), table);
                *sum = avx._mm512_add_epi32(*sum, found);
            }
        }
        pulp::cast(sums)
    }

    #[inline(always)]
    fn sign_bits(self, values: &[f32; LANES]) -> u64 {
        let mut bits = 0;
        for (part, &values) in values.as_chunks::<16>().0.iter().enumerate() {
            let signs = self.avx512dq._mm512_movepi32_mask(pulp::cast(values));
            bits |= u64::from(signs) << (16 * part);
        }
        bits
    }

    #[inline(always)]
    fn select(self, word: u64, [clear, set]: [f32; 2]) -> [f32; LANES] {
        let avx = self.avx512f;
        let (mut parts, set) = ([avx._mm512_set1_ps(clear); 4], avx._mm512_set1_ps(set));
        for (part, values) in parts.iter_mut().enumerate() {
            *values = avx._mm512_mask_blend_ps((word >> (16 * part)) as u16, *values, set);
        }
        pulp::cast(parts)
    }
}

#[cfg(target_arch = "x86_64")]
impl Simd for V3 {
    const GROUP: usize = 3;

    #[inline(always)]
    fn field(self, tables: &[Table], settings: &[Settings]) -> [i32; LANES] {
        let mut sums = [self.avx._mm256_setzero_si256(); 8];
        for (table, setting) in tables.iter().zip(settings) {
            let table = pulp::cast(table.0.as_chunks::<8>().0[0]);
            for (sum, &lanes) in sums.iter_mut().zip(setting.0.as_chunks::<8>().0) {
                let found = self.avx2._mm256_permutevar8x32_epi32(table, pulp::cast(lanes));
                *sum = self.avx2._mm256_add_epi32(*sum, found);
            }
        }
        pulp::cast(sums)
    }

    #[inline(always)]
    fn sign_bits(self, values: &[f32; LANES]) -> u64 {
        let mut bits = 0;
        for (part, &values) in values.as_chunks::<8>().0.iter().enumerate() {
            bits |= (self.avx._mm256_movemask_ps(pulp::cast(values)) as u64) << (8 * part);
        }
        bits
    }

    #[inline(always)]
    fn select(self, word: u64, [clear, set]: [f32; 2]) -> [f32; LANES] {
        let avx = self.avx;
        let (mut parts, set) = ([avx._mm256_set1_ps(clear); 8], avx._mm256_set1_ps(set));
        for (part, values) in parts.iter_mut().enumerate() {
            // The blend reads the sign of each lane, so each lane's bit is shifted there.
            let bits = avx._mm256_set1_epi32((word >> (8 * part)) as i32);
            let signs =
                self.avx2._mm256_sllv_epi32(bits, pulp::cast([31, 30, 29, 28, 27, 26, 25, 24]));
            *values = avx._mm256_blendv_ps(*values, set, pulp::cast(signs));
        }
        pulp::cast(parts)
    }
}

/// Proof that the processor has a kernel's instructions.
#[derive(Clone, Copy)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(V3),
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
            _ => Self::Portable,
        }
    }
}
