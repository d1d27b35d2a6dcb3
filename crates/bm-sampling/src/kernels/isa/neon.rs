//! NEON, which every 64-bit ARM processor has. Its table lookups go by bytes.

use std::arch::aarch64::{uint8x16_t, uint16x8_t, uint32x4_t};

use pulp::aarch64::Neon;
use pulp::cast;

use super::{FIRST_BYTES, LANES, Settings, Simd, TWO_BYTES_ON, Table};

impl Simd for Neon {
    // Tables of two registers are looked up in one step on Apple's and on Arm's own recent cores.
    // Those of four take two or three.
    const GROUP: usize = 3;
    const SPINS: usize = 4;
    const HALVES: usize = 1;
    const SILENT: u16 = FIRST_BYTES;
    const FIRST_SPIN: u16 = TWO_BYTES_ON;
    type Half = [uint16x8_t; 4];

    #[inline(always)]
    fn add_entries(self, mut sums: Self::Half, table: &[u16], settings: Self::Half) -> Self::Half {
        let table = cast(table.as_chunks::<16>().0[0]);
        for part in 0..4 {
            let found = self.neon.vqtbl2q_u8(table, cast(settings[part]));
            sums[part] = self.neon.vaddq_u16(sums[part], cast(found));
        }
        sums
    }

    #[inline(always)]
    fn toggle(self, mut settings: Self::Half, lanes: u32, change: u16) -> Self::Half {
        let (neon, bits) = (self.neon, cast([1u16, 2, 4, 8, 16, 32, 64, 128]));
        for (part, settings) in settings.iter_mut().enumerate() {
            let is_set = neon.vtstq_u16(neon.vdupq_n_u16((lanes >> (8 * part)) as u16), bits);
            *settings = neon.veorq_u16(*settings, neon.vandq_u16(is_set, neon.vdupq_n_u16(change)));
        }
        settings
    }

    #[inline(always)]
    fn field(self, tables: &[Table], settings: &[Settings]) -> [i32; LANES] {
        let neon = self.neon;
        let (first, each) = (neon.vdupq_n_u32(0x0302_0100), neon.vdupq_n_u32(0x0404_0404));
        let mut sums = [neon.vdupq_n_u32(0); 16];
        for (table, setting) in tables.iter().zip(settings) {
            let table = cast(table.0.as_chunks::<8>().0[0]);
            for (sum, &lanes) in sums.iter_mut().zip(setting.0.as_chunks::<4>().0) {
                let bytes = neon.vmlaq_u32(first, each, cast(lanes));
                *sum = neon.vaddq_u32(*sum, cast(neon.vqtbl2q_u8(table, cast(bytes))));
            }
        }
        cast(sums)
    }

    #[inline(always)]
    fn sign_bits(self, values: &[f32; LANES]) -> u64 {
        const BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];
        let neon = self.neon;
        // Each value's highest byte becomes its bit, and three sums of neighbours join eight of those.
        let bits = cast::<_, [[uint16x8_t; 4]; 4]>(*values).map(|[a, b, c, d]| {
            let highest = neon.vuzp2q_u8(cast(neon.vuzp2q_u16(a, b)), cast(neon.vuzp2q_u16(c, d)));
            neon.vandq_u8(neon.vcltzq_s8(cast(highest)), cast(BITS))
        });
        let fours =
            neon.vpaddq_u8(neon.vpaddq_u8(bits[0], bits[1]), neon.vpaddq_u8(bits[2], bits[3]));
        cast::<uint8x16_t, [u64; 2]>(neon.vpaddq_u8(fours, fours))[0]
    }

    #[inline(always)]
    fn select(self, word: u64, [clear, set]: [f32; 2]) -> [f32; LANES] {
        let neon = self.neon;
        let mut parts = [neon.vdupq_n_f32(clear); 16];
        for (part, values) in parts.iter_mut().enumerate() {
            let bits: uint32x4_t = cast([1u32, 2, 4, 8].map(|bit| bit << (4 * (part % 8))));
            let is_set = neon.vtstq_u32(neon.vdupq_n_u32((word >> (32 * (part / 8))) as u32), bits);
            *values = neon.vbslq_f32(is_set, neon.vdupq_n_f32(set), *values);
        }
        cast(parts)
    }
}
