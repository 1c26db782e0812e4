//! What the system allows this process: resident memory by the machine and its control groups, and addresses by
//! `ulimit`, with which schedulers such as Grid Engine enforce a job's memory.

use std::path::Path;

use crate::error::{Error, Result};

/// The limits of `ulimit -v` and `ulimit -d`, each with the figure that it bounds.
const ADDRESS_LIMITS: [(&str, &str); 2] = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];
/// The files of a control group that bound its memory, each with the label of the number. Past `memory.high` a job is
/// slowed to a crawl. In version 1, a container sees the limits of the groups above it only in `memory.stat`.
const GROUP_LIMITS: [(&str, &str); 4] = [
    ("memory.max", ""),
    ("memory.high", ""),
    ("memory.limit_in_bytes", ""),
    ("memory.stat", "hierarchical_memory_limit"),
];
/// The allocator's arenas may reserve one part in so many of a limit. More would let threads wait less for each other.
const ARENA_PARTS: u64 = 32;

/// The memory that can be resident, if the system tells.
pub(super) fn resident() -> Option<u64> {
    machine_limit(Path::new("/"))
}

/// How many more bytes can be mapped, touched or not, if there is a limit.
pub fn free_address_space() -> Option<u64> {
    address_room(Path::new("/"))
}

/// Keeps glibc from using up a limited address space: it reserves 64 MiB for each thread's arena.
/// To be called before any thread starts.
pub fn restrain_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(room) = free_address_space() {
        const ARENA_BYTES: u64 = 64 << 20;
        let arenas = (room / ARENA_PARTS / ARENA_BYTES).max(1).try_into().unwrap_or(libc::c_int::MAX);
        // SAFETY: this only sets a number that bounds the allocator's mappings, and no other thread runs yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas) };
    }
}

/// Raises the limit on open files as far as so many inputs need, and fails if the system does not let it.
pub fn allow_open_files(inputs: usize) -> Result<()> {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    /// The outputs, the index and the like.
    const OTHER_FILES: u64 = 64;
    let needed = inputs as u64 + OTHER_FILES;
    let limit = getrlimit(Resource::Nofile);
    let allowed = limit.current.unwrap_or(u64::MAX);
    let raised = Rlimit { current: Some(needed.min(limit.maximum.unwrap_or(needed))), ..limit };
    if allowed < needed {
        let _ = setrlimit(Resource::Nofile, raised);
    }
    match getrlimit(Resource::Nofile).current {
        Some(most) if most < inputs as u64 + OTHER_FILES / 4 => Err(Error::new(format!(
            "{inputs} inputs are more than the {most} files that may be open; raise ulimit -n, or join some with samtools merge"
        ))),
        _ => Ok(()),
    }
}

/// The number that follows a label in a file of `/proc` or `/sys`.
fn number_after(root: &Path, file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(root.join(file)).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn address_room(root: &Path) -> Option<u64> {
    let room = |(limit, usage): (&str, &str)| {
        let limit = number_after(root, "proc/self/limits", limit)?;
        let used = number_after(root, "proc/self/status", usage)? << 10;
        Some(limit.saturating_sub(used + limit / ARENA_PARTS))
    };
    ADDRESS_LIMITS.into_iter().filter_map(room).min()
}

fn machine_limit(root: &Path) -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path)).ok();
    let mut limit = number_after(root, "proc/meminfo", "MemAvailable:")? << 10;
    for line in read(Path::new("proc/self/cgroup")).unwrap_or_default().lines() {
        let (mount, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", group)
            }
            _ => continue,
        };
        for level in Path::new(group.trim_start_matches('/')).ancestors() {
            let folder = root.join(mount).join(level);
            let own = GROUP_LIMITS.into_iter().filter_map(|(file, label)| number_after(&folder, file, label));
            limit = own.fold(limit, u64::min);
        }
    }
    Some(limit)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write(root: &Path, path: &str, text: &str) {
        let path = root.join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    #[test]
    fn the_tightest_control_group_wins() {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| write(root.path(), path, text);
        write("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:   8000 kB\n");
        assert_eq!(machine_limit(root.path()), Some(8000 << 10));
        write("proc/self/cgroup", "0::/job/step\n");
        write("sys/fs/cgroup/job/step/memory.max", "max\n");
        write("sys/fs/cgroup/job/memory.max", "5000\n");
        assert_eq!(machine_limit(root.path()), Some(5000));
        write("sys/fs/cgroup/job/step/memory.high", "4000\n");
        assert_eq!(machine_limit(root.path()), Some(4000));
        write("proc/self/cgroup", "4:memory:/old\n");
        write("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "3000\n");
        assert_eq!(machine_limit(root.path()), Some(3000));
        write("sys/fs/cgroup/memory/memory.stat", "cache 7\nhierarchical_memory_limit 2000\n");
        assert_eq!(machine_limit(root.path()), Some(2000));
    }

    #[test]
    fn what_is_mapped_already_counts_against_a_limit() {
        let root = tempfile::tempdir().unwrap();
        write(root.path(), "proc/self/status", "VmSize:\t 100 kB\nVmData:\t 10 kB\n");
        let room = |data: &str, addresses: &str| {
            let limits =
                format!("Max data size  {data}  unlimited  bytes\nMax address space  {addresses}  unlimited\n");
            write(root.path(), "proc/self/limits", &limits);
            address_room(root.path())
        };
        assert_eq!(room("unlimited", "unlimited"), None);
        assert_eq!(room("unlimited", "320000"), Some(310_000 - 102_400));
        assert_eq!(room("32000", "320000"), Some(31_000 - 10_240));
    }
}
