//! Finds given bytes in blocks of 64, with the widest instructions that the processor has.
//!
//! This is the only file with `unsafe` in it. Setting `PUTBACK_PORTABLE` turns the vector path off.

#![allow(unsafe_code)]

/// Bytes that are looked at together.
pub const BLOCK: usize = 64;
/// The room that [`Lanes::spread`] needs.
pub const SPREAD: usize = BLOCK + 8;

/// A way to compare a block with one byte.
pub trait Lanes: Copy {
    /// Bit `i` is set if `block[i] == byte`.
    fn equal(self, block: &[u8; BLOCK], byte: u8) -> u64;

    #[inline(always)]
    fn either(self, block: &[u8; BLOCK], one: u8, other: u8) -> u64 {
        self.equal(block, one) | self.equal(block, other)
    }

    /// Writes `offset` plus the position of each set bit to the start of `out`, and anything after that.
    #[inline(always)]
    fn spread(self, mask: u64, offset: u32, out: &mut [u32; SPREAD]) {
        bits(mask)
            .zip(out)
            .for_each(|(bit, position)| *position = offset + bit as u32);
    }
}

/// A scan that is compiled once for each kind of [`Lanes`].
pub trait Scan {
    type Output;

    fn run(self, lanes: impl Lanes) -> Self::Output;
}

/// Eight bytes at a time, in an ordinary register.
#[derive(Clone, Copy)]
pub struct Portable;

impl Lanes for Portable {
    #[inline(always)]
    fn equal(self, block: &[u8; BLOCK], byte: u8) -> u64 {
        const LOW_BITS: u64 = u64::from_ne_bytes([0x7F; 8]);
        const GATHER: u64 = 0x0102_0408_1020_4080;
        block
            .as_chunks::<8>()
            .0
            .iter()
            .enumerate()
            .fold(0, |mask, (index, word)| {
                let difference = u64::from_le_bytes(*word) ^ u64::from_ne_bytes([byte; 8]);
                let zeros = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
                mask | ((zeros >> 7).wrapping_mul(GATHER) >> 56) << (8 * index)
            })
    }
}

/// Runs `scan` with the best [`Lanes`] that there are.
pub fn scan<S: Scan>(scan: S) -> S::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(lanes) = avx2::Avx2::detect() {
        return lanes.run(scan);
    }
    scan.run(Portable)
}

/// Calls `each` with the offset of each block and its bytes. The last one is filled up with `filler`.
#[inline(always)]
pub fn for_each_block(bytes: &[u8], filler: u8, mut each: impl FnMut(usize, &[u8; BLOCK])) {
    let (blocks, rest) = bytes.as_chunks::<BLOCK>();
    let mut last = [filler; BLOCK];
    last[..rest.len()].copy_from_slice(rest);
    for index in 0..blocks.len() + usize::from(!rest.is_empty()) {
        each(index * BLOCK, blocks.get(index).unwrap_or(&last));
    }
}

/// The positions of the set bits, from the lowest.
#[inline(always)]
pub fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        _mm_loadl_epi64, _mm256_add_epi32, _mm256_cmpeq_epi8, _mm256_cvtepu8_epi32,
        _mm256_loadu_si256, _mm256_movemask_epi8, _mm256_or_si256, _mm256_set1_epi8,
        _mm256_set1_epi32, _mm256_storeu_si256,
    };
    use std::sync::LazyLock;

    use super::{BLOCK, Lanes, SPREAD, Scan};

    /// For each byte, the positions of its set bits.
    static SET_BITS: [[u8; 8]; 256] = {
        let (mut table, mut byte) = ([[0; 8]; 256], 0);
        while byte < 256 {
            let (mut mask, mut count) = (byte as u8, 0);
            while mask != 0 {
                table[byte][count] = mask.trailing_zeros() as u8;
                (mask, count) = (mask & (mask - 1), count + 1);
            }
            byte += 1;
        }
        table
    };

    /// Proof that the processor has AVX2, BMI1 and POPCNT.
    #[derive(Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        /// `None` if the processor lacks them, or they are turned off.
        pub fn detect() -> Option<Self> {
            static USABLE: LazyLock<bool> = LazyLock::new(|| {
                let is_there = is_x86_feature_detected!("avx2")
                    && is_x86_feature_detected!("bmi1")
                    && is_x86_feature_detected!("popcnt");
                is_there && std::env::var_os("PUTBACK_PORTABLE").is_none()
            });
            USABLE.then_some(Self(()))
        }

        /// Runs `scan`, compiled for these features.
        pub fn run<S: Scan>(self, scan: S) -> S::Output {
            #[target_feature(enable = "avx2,bmi1,popcnt")]
            fn with_features<S: Scan>(lanes: Avx2, scan: S) -> S::Output {
                scan.run(lanes)
            }
            // SAFETY: only `detect` makes an `Avx2`, and only if the processor has these features.
            unsafe { with_features(self, scan) }
        }
    }

    impl Lanes for Avx2 {
        #[inline(always)]
        fn equal(self, block: &[u8; BLOCK], byte: u8) -> u64 {
            self.either(block, byte, byte)
        }

        #[inline(always)]
        fn either(self, block: &[u8; BLOCK], one: u8, other: u8) -> u64 {
            let mut mask = 0;
            for (half, shift) in block.as_chunks::<32>().0.iter().zip([0, 32]) {
                // SAFETY: `self` proves that AVX2 is there, and the unaligned load covers just the 32 bytes of `half`.
                let found = unsafe {
                    let bytes = _mm256_loadu_si256(half.as_ptr().cast());
                    _mm256_movemask_epi8(_mm256_or_si256(
                        _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(one as i8)),
                        _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(other as i8)),
                    ))
                };
                mask |= u64::from(found as u32) << shift;
            }
            // SAFETY: this is no instruction. It keeps the compiler from treating the mask as a vector, which it does slowly.
            unsafe {
                std::arch::asm!("/* {0} */", inout(reg) mask, options(pure, nomem, nostack, preserves_flags))
            };
            mask
        }

        /// Eight bits at a time, so that no branch depends on how many are set.
        #[inline(always)]
        fn spread(self, mask: u64, offset: u32, out: &mut [u32; SPREAD]) {
            let mut count = 0;
            // SAFETY: `self` proves that AVX2 is there. Each load reads one entry of eight bytes. Each store writes eight
            // positions from `count` on, which is at most 56.
            unsafe {
                let mut base = _mm256_set1_epi32(offset as i32);
                for byte in mask.to_le_bytes() {
                    let positions = _mm256_cvtepu8_epi32(_mm_loadl_epi64(
                        SET_BITS[usize::from(byte)].as_ptr().cast(),
                    ));
                    _mm256_storeu_si256(
                        out.as_mut_ptr().add(count).cast(),
                        _mm256_add_epi32(positions, base),
                    );
                    base = _mm256_add_epi32(base, _mm256_set1_epi32(8));
                    count += byte.count_ones() as usize;
                }
            }
        }
    }
}
