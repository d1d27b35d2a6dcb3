//! AVX-512 and AVX2.

use std::arch::x86_64::{__m256i, __m512i};

use pulp::x86::{V3, V4};

use super::{FIRST_BYTES, LANES, Settings, Simd, TWO_BYTES_ON, Table};

impl Simd for V4 {
    const GROUP: usize = 4;
    const SPINS: usize = 5;
    const HALVES: usize = 2;
    type Half = __m512i;

    #[inline(always)]
    fn add_entries(self, sums: __m512i, table: &[u16], settings: __m512i) -> __m512i {
        let table = pulp::cast(table.as_chunks::<32>().0[0]);
        let found = self.avx512bw._mm512_permutexvar_epi16(settings, table);
        self.avx512bw._mm512_add_epi16(sums, found)
    }

    #[inline(always)]
    fn toggle(self, settings: __m512i, lanes: u32, change: u16) -> __m512i {
        let changes = self.avx512bw._mm512_maskz_set1_epi16(lanes, change as i16);
        self.avx512f._mm512_xor_si512(settings, changes)
    }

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

impl Simd for V3 {
    const GROUP: usize = 3;
    const SPINS: usize = 3;
    const HALVES: usize = 2;
    const SILENT: u16 = FIRST_BYTES;
    const FIRST_SPIN: u16 = TWO_BYTES_ON;
    type Half = [__m256i; 2];

    #[inline(always)]
    fn add_entries(self, sums: Self::Half, table: &[u16], settings: Self::Half) -> Self::Half {
        let avx = self.avx2;
        let table = avx._mm256_broadcastsi128_si256(pulp::cast(table.as_chunks::<8>().0[0]));
        [
            avx._mm256_add_epi16(sums[0], avx._mm256_shuffle_epi8(table, settings[0])),
            avx._mm256_add_epi16(sums[1], avx._mm256_shuffle_epi8(table, settings[1])),
        ]
    }

    #[inline(always)]
    fn toggle(self, mut settings: Self::Half, lanes: u32, change: u16) -> Self::Half {
        let (avx, bits) = (self.avx2, pulp::cast::<[u16; 16], _>(std::array::from_fn(|k| 1 << k)));
        for (part, settings) in settings.iter_mut().enumerate() {
            let own = self.avx._mm256_set1_epi16((lanes >> (16 * part)) as i16);
            let is_set = avx._mm256_cmpeq_epi16(avx._mm256_and_si256(own, bits), bits);
            let changes = avx._mm256_and_si256(is_set, self.avx._mm256_set1_epi16(change as i16));
            *settings = avx._mm256_xor_si256(*settings, changes);
        }
        settings
    }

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
