//! Resource limits from a scheduler: processors through environment variables, and memory through `ulimit`.

use crate::counting::reliability;
use crate::support::Scratch;

const CORES: [&str; 6] =
    ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "LSB_DJOB_NUMPROC", "NCPUS", "PBS_NUM_PPN"];

#[test]
fn the_least_grant_of_cores_is_the_default_number_of_threads() {
    let scratch = Scratch::with("a.");
    let threads = |before: &str, options: &str| {
        let ran = scratch.shell(&format!("unset {}; {before} $S p {options}", CORES.join(" "))).exits(0);
        if ran.out.contains("Threads") { ran.field("Threads").parse().unwrap() } else { 1 }
    };
    let cores = std::thread::available_parallelism().unwrap().get();
    for name in CORES {
        assert_eq!(threads(&format!("NSLOTS=2 {name}=1"), ""), 1);
        assert_eq!(threads(&format!("{name}=1"), "-t3"), 3);
        for no_limit in ["100000", "0", "many", ""] {
            assert_eq!(threads(&format!("{name}={no_limit}"), ""), cores);
        }
    }
    assert_eq!(threads("ulimit -d 60000;", ""), 1);
}

#[test]
fn many_threads_fit_in_a_small_address_space() {
    let scratch = Scratch::with(&reliability(5));
    for command in ["count p -t8", "count p -t8 --memory 4G", "count -t8 <p"] {
        assert_eq!(scratch.shell(&format!("ulimit -v 100000; $S {command}")).exits(0).out, "167176484530\n");
    }
    let listed = scratch.shell("ln -s $S clasp; ulimit -v 100000; ./clasp p -t8 -q -n1000");
    assert_eq!(listed.exits(10).field("Models"), "1000+");
}

#[test]
#[ignore = "needs a release build, to fill the cache in time"]
fn the_cache_of_a_count_stays_within_the_limit() {
    // Without a memory limit, this count takes 40 MB.
    let scratch = Scratch::with(&reliability(7));
    for options in ["", "--memory 4G"] {
        let ran = scratch.shell(&format!("ulimit -d 20000; $S count p -t1 --time-limit 5 {options}"));
        assert!(matches!(ran.code, Some(0 | 75)), "{options}: {}", ran.err);
    }
}

#[test]
fn running_out_of_memory_is_told_by_clasps_code() {
    let scratch = Scratch::with("");
    for limit in ["-v", "-d"] {
        // The reader keeps ground text in memory, so an endless input exhausts any limit.
        let line = format!("yes 'a :- b.' | (ulimit {limit} 100000; RUST_BACKTRACE=0 $S count)");
        scratch.shell(&line).exits(33).says("memory");
    }
}
