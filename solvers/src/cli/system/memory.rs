//! How much memory the system allows this process. Only Linux has the files that say so, and
//! elsewhere no limit is found.

use std::path::{Path, PathBuf};

/// At a thread's first allocation, glibc reserves this much address space for it, if there is room.
const ARENA_BYTES: usize = 64 << 20;
/// glibc shares arenas between threads once it has this many for each core.
const ARENAS_PER_CORE: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Memory {
    /// The least of the machine's memory and the limits of this process's control groups.
    pub physical: Option<usize>,
    /// How much more the process may map under `ulimit -v` and `ulimit -d`.
    pub unmapped: Option<usize>,
    /// The address space that it has mapped.
    pub mapped: usize,
}

impl Memory {
    /// Reads `/proc` and the control groups under `root`, which is `/` except in tests.
    pub fn read(root: &Path) -> Memory {
        let [machine, limits, status] =
            ["proc/meminfo", "proc/self/limits", "proc/self/status"].map(|f| text(&root.join(f)));
        let kib = |text: &str, label| Some(number_after(text, label)?.saturating_mul(1024));
        let left = |(limit, used)| {
            Some(number_after(&limits, limit)?.saturating_sub(kib(&status, used).unwrap_or(0)))
        };
        let ulimits = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];
        Memory {
            physical: kib(&machine, "MemTotal:").into_iter().chain(group_limit(root)).min(),
            unmapped: ulimits.into_iter().filter_map(left).min(),
            mapped: kib(&status, "VmSize:").unwrap_or(0),
        }
    }

    /// The limit of a run's budget, given `--max-memory`, and the limit past which the watchdog does
    /// not wait for the run to stop. Each is `None` if neither the user nor the system gives one.
    ///
    /// The default is 3/4 of the physical memory, so that a run stops with an answer before the
    /// system kills it. A limit on address space always applies. The budget counts only resident
    /// memory, and a growing table maps its old and new storage at once, so it gets 2/5 of what is
    /// left beside the watchdog's arena.
    pub fn limits(&self, wanted: Option<usize>) -> (Option<usize>, Option<usize>) {
        let physical = self.physical.map(|bytes| bytes / 4 * 3);
        let mappable = self.unmapped.map(|bytes| {
            // An arena needs twice its size to be free, unless its address is aligned by luck. Then an
            // allocation may fail, and `exhaustion` ends the run.
            bytes.saturating_sub(ARENA_BYTES).max(bytes.min(ARENA_BYTES)) / 5 * 2
        });
        let limit = mappable.into_iter().chain(wanted.or(physical)).min();
        let fatal = mappable.into_iter().chain(physical.map(|b| b.max(wanted.unwrap_or(0))));
        let excessive = limit.map(|bytes| bytes.saturating_mul(2).max(64 << 20));
        (limit, fatal.map(|bytes| bytes.saturating_add(bytes / 4)).chain(excessive).min())
    }

    /// How many of `wanted` jobs fit in half of the address space that is left, and at least one.
    /// Each job starts threads with these `stacks`.
    pub fn jobs_that_fit(&self, wanted: usize, stacks: &[usize], cores: usize) -> usize {
        let fits = |&jobs: &usize| {
            let arenas = (jobs * stacks.len()).min(cores * ARENAS_PER_CORE);
            let bytes = (jobs.saturating_mul(stacks.iter().sum()))
                .saturating_add(arenas.saturating_mul(ARENA_BYTES));
            self.unmapped.is_none_or(|unmapped| bytes <= unmapped / 2)
        };
        (1..=wanted).rev().find(fits).unwrap_or(1)
    }
}

/// A file that is missing or unreadable sets no limit, and so counts as empty.
fn text(path: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

/// The number that follows `label` at the start of a line. `None` for `max` and `unlimited`.
fn number_after(text: &str, label: &str) -> Option<usize> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// The least limit of any control group from the process's own up to the highest that it can see.
fn group_limit(root: &Path) -> Option<usize> {
    let [groups, mounts] = ["cgroup", "mountinfo"].map(|f| text(&root.join("proc/self").join(f)));
    let mut limits = Vec::new();
    for mount in mounts.lines().filter_map(Mount::parse) {
        // A line is `ID:CONTROLLERS:PATH`, and version 2 names no controller.
        let own = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == mount.controller).then_some(Path::new(path))
        });
        let Some(own) = own.and_then(|own| own.strip_prefix(&mount.top).ok()) else { continue };
        let folder = root.join(mount.point.strip_prefix("/").unwrap_or(&mount.point));
        let limit = |group| number_after(&text(&folder.join(group).join(mount.limit_file)), "");
        // A path through `..` is outside the mount, so the mount's limits are not this process's.
        if !own.starts_with("..") {
            limits.extend(own.ancestors().filter_map(limit));
        }
    }
    limits.into_iter().min()
}

/// A mounted hierarchy of control groups that can limit memory.
struct Mount {
    /// The group that is seen at `point`. In a container it is often not the root.
    top: PathBuf,
    point: PathBuf,
    controller: &'static str,
    limit_file: &'static str,
}

impl Mount {
    /// A line of `mountinfo` is `ID PARENT DEVICE TOP POINT ... - TYPE SOURCE OPTIONS`.
    fn parse(line: &str) -> Option<Mount> {
        let (place, system) = line.split_once(" - ")?;
        let (controller, limit_file) = match Vec::from_iter(system.split(' '))[..] {
            ["cgroup2", ..] => ("", "memory.max"),
            ["cgroup", _, options] if options.split(',').any(|option| option == "memory") => {
                ("memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let unescape = |path: &str| path.replace("\\040", " ").replace("\\134", "\\").into();
        let mut paths = place.split(' ').skip(3).map(unescape);
        Some(Mount { top: paths.next()?, point: paths.next()?, controller, limit_file })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const V2: &str = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw";
    const MIB: usize = 1 << 20;

    fn read(files: &[(&str, &str)]) -> Memory {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in
            [("proc/meminfo", "MemTotal:   8 kB\nMemFree: 1 kB")].iter().chain(files)
        {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        Memory::read(root.path())
    }

    #[test]
    fn the_least_limit_above_a_nested_group_counts() {
        let physical = |own, [top, slice, job]: [&str; 3]| {
            let files = [
                ("proc/self/mountinfo", V2),
                ("proc/self/cgroup", own),
                ("sys/fs/cgroup/memory.max", top),
                ("sys/fs/cgroup/ci.slice/memory.max", slice),
                ("sys/fs/cgroup/ci.slice/job:1/memory.max", job),
                ("sys/fs/cgroup/ci.slice/other/memory.max", "1\n"),
            ];
            read(&files).physical.unwrap()
        };
        let own = "0::/ci.slice/job:1/without-a-file\n";
        assert_eq!(physical(own, ["max\n", "max\n", "max\n"]), 8192);
        assert_eq!(physical(own, ["max\n", "3000\n", "2000\n"]), 2000);
        assert_eq!(physical(own, ["max\n", "1000\n", "2000\n"]), 1000);
        assert_eq!(physical(own, ["500\n", "max\n", "9000\n"]), 500);
        assert_eq!(physical("0::/\n", ["700\n", "1\n", "1\n"]), 700);
        assert_eq!(physical("0::/../outside\n", ["700\n", "1\n", "1\n"]), 8192);
    }

    #[test]
    fn version_1_is_found_beside_version_2_and_below_the_top_of_a_mount() {
        let mounts = "\
            31 30 0:27 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n\
            32 30 0:28 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n\
            33 30 0:29 /docker/a\\134x2db /my\\040groups rw master:9 - cgroup cgroup rw,blkio,memory";
        let files = [
            ("proc/self/mountinfo", mounts),
            ("proc/self/cgroup", "5:cpu:/\n4:blkio,memory:/docker/a\\x2db/job/step\n0::/"),
            ("sys/fs/cgroup/cpu/memory.limit_in_bytes", "1"),
            ("my groups/memory.limit_in_bytes", "4000\n"),
            ("my groups/job/memory.limit_in_bytes", "3000\n"),
            ("my groups/job/step/memory.limit_in_bytes", "9223372036854771712\n"),
        ];
        assert_eq!(read(&files).physical, Some(3000));
    }

    #[test]
    fn what_is_mapped_already_counts_against_a_ulimit() {
        let unmapped = |space: &str, data: &str| {
            let limits = format!("Max data size  {data}  9\nMax address space  {space}  9");
            let status = ("proc/self/status", "VmSize:\t 2 kB\nVmData:\t 1 kB");
            read(&[("proc/self/limits", &limits), status]).unmapped
        };
        assert_eq!(unmapped("unlimited", "unlimited"), None);
        assert_eq!(unmapped("3048", "unlimited"), Some(1000));
        assert_eq!(unmapped("3048", "1524"), Some(500));
    }

    #[test]
    fn the_default_is_below_the_tightest_limit() {
        let limits =
            |wanted, unmapped| Memory { physical: Some(4096), unmapped, mapped: 0 }.limits(wanted);
        assert_eq!(limits(None, None), (Some(3072), Some(3840)));
        assert_eq!(limits(None, Some(1000)), (Some(400), Some(500)));
        assert_eq!(limits(Some(900), Some(1000)).0, Some(400));
        assert_eq!(limits(Some(4000), None), (Some(4000), Some(5000)));
        let roomy = Memory { unmapped: Some(164 * MIB), ..Memory::default() };
        assert_eq!(roomy.limits(None).0, Some(40 * MIB));
        assert_eq!(Memory::read(tempfile::tempdir().unwrap().path()).limits(None), (None, None));
    }

    #[test]
    fn jobs_are_cut_to_the_address_space() {
        let jobs = |mib: Option<usize>| {
            let memory = Memory { unmapped: mib.map(|mib| mib * MIB), ..Memory::default() };
            memory.jobs_that_fit(100, &[8 * MIB], 1)
        };
        assert_eq!([None, Some(80), Some(300), Some(2048)].map(jobs), [100, 1, 2, 64]);
    }
}
