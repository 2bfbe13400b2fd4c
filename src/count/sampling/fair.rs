//! Random bits for all lanes at once.

use crate::ground::{LANES, Lanes};
use crate::random::Random;

/// One generator for each word of the lanes, stepped together so that vector instructions can run them.
pub struct Fair([[u64; LANES / 64]; 4]);

impl Fair {
    pub fn new(seed: u64) -> Self {
        let mut random = Random::new(seed);
        Self(std::array::from_fn(|_| {
            std::array::from_fn(|_| random.word())
        }))
    }

    /// A step of xoshiro256++ (Blackman and Vigna).
    #[inline(always)]
    fn toss(&mut self) -> Lanes {
        let ([a, b, c, d], mut lanes) = (&mut self.0, Lanes::NONE);
        for word in 0..LANES / 64 {
            lanes.0[word] = a[word]
                .wrapping_add(d[word])
                .rotate_left(23)
                .wrapping_add(a[word]);
            let shifted = b[word] << 17;
            c[word] ^= a[word];
            d[word] ^= b[word];
            b[word] ^= c[word];
            a[word] ^= d[word];
            c[word] ^= shifted;
            d[word] = d[word].rotate_left(45);
        }
        lanes
    }

    /// A number below 2^31 for each lane.
    #[inline(always)]
    pub fn uniform(&mut self) -> [u32; LANES] {
        let mut numbers = [0; LANES];
        for chunk in numbers.as_chunks_mut::<16>().0 {
            for (place, word) in self.toss().0.into_iter().enumerate() {
                (chunk[2 * place], chunk[2 * place + 1]) = (word as u32 >> 1, (word >> 33) as u32);
            }
        }
        numbers
    }

    /// Exactly this chance in each lane: a uniform number's binary digits are compared with it until all differ.
    #[inline(always)]
    pub fn biased(&mut self, mut chance: f64, work: &mut u64) -> Lanes {
        let (mut below, mut tied) = (Lanes::NONE, Lanes::ALL);
        while chance > 0.0 && !tied.is_empty() {
            let differs = tied & self.toss();
            chance *= 2.0;
            if chance >= 1.0 {
                (below, chance) = (below | differs, chance - 1.0);
            }
            tied = tied ^ differs;
            *work += 6;
        }
        below
    }
}
