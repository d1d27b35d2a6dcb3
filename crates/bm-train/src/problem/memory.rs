//! Refuses a problem that cannot fit in memory, before any of it is allocated.

use std::fs::read_to_string;
use std::path::Path;

use crate::Error;

/// Fails if `needed` bytes exceed the `limit`, that of a container or a cluster job, or what the system
/// grants in one piece.
pub(crate) fn check(units: usize, needed: u64, limit: Option<u64>) -> Result<(), Error> {
    // Memory that is reserved and never touched costs nothing.
    let is_granted = || {
        let mut probe = Vec::<u8>::new();
        let reserved = usize::try_from(needed).is_ok_and(|n| probe.try_reserve_exact(n).is_ok());
        std::hint::black_box(&probe);
        reserved
    };
    let mut limits = limit.into_iter().chain(control_group_limit(Path::new("/")));
    if limits.all(|limit| needed <= limit) && is_granted() {
        Ok(())
    } else {
        Err(Error::OutOfMemory { units, needed })
    }
}

/// The least limit on the Linux control groups that hold this process, as Docker and Slurm set them. The
/// allocator grants more than that, and the process is then killed without a word.
fn control_group_limit(root: &Path) -> Option<u64> {
    let memberships = read_to_string(root.join("proc/self/cgroup")).ok()?;
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        // A group has the limits of its ancestors too, and in a container only the last of those may exist.
        let read = |group: &Path| read_to_string(root.join(mount).join(group).join(file)).ok();
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| read(group)?.trim().parse().ok()).min()
    };
    memberships.lines().filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        control_group_limit(root.path())
    }

    #[test]
    fn the_limit_of_a_container_or_a_job_is_found_in_either_version_of_control_groups() {
        let slurm = [
            ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            ("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "2000\n"),
            ("sys/fs/cgroup/slurm/memory.max", "9000\n"),
        ];
        let docker = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "512\n"),
        ];
        let found = [&slurm[..], &slurm[..2], &docker, &[]].map(limit_with);
        assert_eq!(found, [Some(2000), None, Some(512), None]);
    }
}
