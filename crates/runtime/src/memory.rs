//! Large allocations that fail with an error, not an abort.

/// Below this size, asking the system what is free would cost more than the allocation.
const CHECKED_BYTES: u64 = 64 << 20;

/// More memory was asked for than the process can get.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "the job needs {:.2} GB of memory{}; crop or bin the box, or use a larger machine",
    *needed as f64 / 1e9,
    available.map_or(", which the system refused".into(), |bytes| format!(" and {:.2} GB is available", bytes as f64 / 1e9))
)]
pub struct OutOfMemory {
    /// In bytes.
    pub needed: u64,
    /// In bytes, or `None` if the system only refused.
    pub available: Option<u64>,
}

/// This many zeros. Their pages are untouched, so the threads that fill them share the cost of mapping them.
pub fn zeros(count: usize) -> Result<Vec<f64>, OutOfMemory> {
    let needed = (count as u64).saturating_mul(size_of::<f64>() as u64);
    require(needed)?;
    let mut values =
        bytemuck::allocation::try_zeroed_vec::<f64>(count).map_err(|()| OutOfMemory { needed, available: None })?;
    ask_for_huge_pages(&mut values);
    Ok(values)
}

/// `Ok` unless the process is known to be unable to get `bytes` more of memory.
///
/// On Linux this heeds free memory and swap, control-group limits (containers, SLURM) and `ulimit -v` and `-d`.
/// Elsewhere it always passes.
pub fn require(bytes: u64) -> Result<(), OutOfMemory> {
    match (bytes >= CHECKED_BYTES).then(available).flatten() {
        Some(free) if bytes > free => Err(OutOfMemory { needed: bytes, available: Some(free) }),
        _ => Ok(()),
    }
}

fn available() -> Option<u64> {
    let system = number_after("/proc/meminfo", "MemAvailable:")
        .map(|kib| 1024 * (kib + number_after("/proc/meminfo", "SwapFree:").unwrap_or(0)));
    let under_ulimit = |limit: &str, used: &str| {
        Some(number_after("/proc/self/limits", limit)?.saturating_sub(1024 * number_after("/proc/self/status", used)?))
    };
    [system, under_ulimit("Max address space", "VmSize:"), under_ulimit("Max data size", "VmData:"), under_cgroups()]
        .into_iter()
        .flatten()
        .min()
}

/// The least room under this process's control group and its ancestors. The file cache counts as free.
fn under_cgroups() -> Option<u64> {
    let membership = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let rooms = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limit, used) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max", "anon "),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "),
            _ => return None,
        };
        let room = |group: &std::path::Path| {
            let file = |name: &str| format!("{root}{}/{name}", group.display());
            Some(number_after(&file(limit), "")?.saturating_sub(number_after(&file("memory.stat"), used)?))
        };
        std::path::Path::new(group).ancestors().filter_map(room).min()
    });
    rooms.min()
}

/// The number after `key` on the first line that starts with it. "max" and "unlimited" give `None`.
fn number_after(path: &str, key: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// First touch of 4 KiB pages takes longer than a whole solve, so ask for 2 MiB ones.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(values: &mut [f64]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<u8>();
    let skip = start.align_offset(HUGE_PAGE);
    let length = size_of_val(values).saturating_sub(skip) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range is page-aligned and lies inside `values`. The advice changes no data, and may fail.
        unsafe { libc::madvise(start.add(skip).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_values: &mut [f64]) {}
