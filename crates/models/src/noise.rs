//! Seeded random numbers and smooth noise that are the same on every platform.

/// The SplitMix64 generator, read by position rather than in sequence, so that pixels can be made in any order.
#[derive(Clone, Copy)]
pub(crate) struct Noise(u64);

impl Noise {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// An independent generator, seeded with this one's output number `index`.
    pub(crate) fn branch(self, index: u64) -> Self {
        let z = self.0.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(z ^ (z >> 31))
    }

    /// Output number `index`, uniform from −1 to 1.
    pub(crate) fn uniform(self, index: u64) -> f64 {
        (self.branch(index).0 >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }

    /// Gradient noise with features about `scale` across, and values mostly from −1 to 1.
    pub(crate) fn smooth(self, [x, y]: [f64; 2], scale: f64) -> f64 {
        // Turning and shifting the lattice hides its rows, and keeps the zeros of different layers apart.
        let (sin, cos) = libm::sincos(3.0 * self.uniform(0));
        let [u, v] = [(x * cos - y * sin) / scale + self.uniform(1), (x * sin + y * cos) / scale + self.uniform(2)];
        let fade = |offset: f64| {
            let t = 1.0 - offset.abs();
            t * t * t * (10.0 + t * (6.0 * t - 15.0))
        };
        let corners = [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]].map(|[right, up]| {
            let [i, j] = [u.floor() + right, v.floor() + up];
            let corner = self.branch(i as i64 as u64).branch(j as i64 as u64);
            fade(u - i) * fade(v - j) * (corner.uniform(0) * (u - i) + corner.uniform(1) * (v - j))
        });
        2.5 * corners.iter().sum::<f64>()
    }

    /// Layers of smooth noise, each half the scale of the last, from `largest` down to `smallest`.
    pub(crate) fn fractal(self, point: [f64; 2], largest: f64, smallest: f64) -> f64 {
        let (mut sum, mut scale, mut weight, mut layer) = (0.0, largest, 0.7, 0);
        while scale >= smallest {
            sum += weight * self.branch(layer).smooth(point, scale);
            (scale, weight, layer) = (scale / 2.0, weight * 0.8, layer + 1);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::Noise;

    #[test]
    fn outputs_are_those_of_splitmix64() {
        let outputs = [0, 1, 2].map(|index| Noise::new(0).branch(index).0);
        assert_eq!(outputs, [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4, 0x06c4_5d18_8009_454f]);
    }
}
