//! The choice of vector instructions, made at run time.

use std::sync::OnceLock;

use pulp::Arch;

/// The environment variable that caps the instruction set: `avx512`, `avx2`, `neon` or `none`. It is read once.
pub const CAP_VARIABLE: &str = "POTBOX_SIMD";

const CAPS: [&str; 4] = ["avx512", "avx2", "neon", "none"];

fn cap() -> String {
    std::env::var_os(CAP_VARIABLE).unwrap_or_default().to_string_lossy().trim().to_lowercase().replace('-', "")
}

/// What [`CAP_VARIABLE`] holds, if that is a name that potbox does not know, and would pass over.
pub fn unknown_cap() -> Option<String> {
    Some(cap()).filter(|name| !name.is_empty() && !CAPS.contains(&name.as_str()))
}

/// The widest vector instructions that this processor has and the cap allows.
#[inline]
pub fn arch() -> Arch {
    static CHOSEN: OnceLock<Arch> = OnceLock::new();
    *CHOSEN.get_or_init(|| match cap().as_str() {
        "none" => Arch::Scalar,
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        "avx2" => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        _ => Arch::new(),
    })
}

/// Whether AVX2 is in use because the cap asks for it.
#[cfg(all(feature = "matmul", target_arch = "x86_64"))]
pub(crate) fn is_capped_at_avx2() -> bool {
    static CAPPED: OnceLock<bool> = OnceLock::new();
    *CAPPED.get_or_init(|| cap() == "avx2" && name() == "avx2")
}

/// The name of the instruction set in use, as the cap spells it.
pub fn name() -> &'static str {
    match arch() {
        Arch::Scalar => "none",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V3(_) => "avx2",
        _ if cfg!(target_arch = "aarch64") => "neon",
        _ => "avx512",
    }
}

/// Runs `work` compiled for [`arch`]. Mark the closure `#[inline(always)]`, or it is compiled apart, for the baseline.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    arch().dispatch(work)
}

/// Asks the processor to start bringing `values` into its cache.
#[inline(always)]
pub fn prefetch(values: &[f64]) {
    for _line in values.chunks(8) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch reads and writes nothing.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(_line.as_ptr().cast());
        }
    }
}
