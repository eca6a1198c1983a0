#!/usr/bin/env python3
"""Measures the throughput limit of the thread that writes the output, and the workers' balance. Linux only.

    scripts/consumer.py [--binary target/release/stablemate] [--threads 2] FILE

The script lists the models of FILE into each kind of output, and divides their number by the processor time
of the consumer thread, which writes them. No number of workers can exceed the resulting rate.
"""

import argparse
import re
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    models: int
    consumer_seconds: float
    worker_seconds: list[float]


def watch(process: subprocess.Popen[bytes]) -> Run:
    """Samples the processor time of each thread until the process ends."""
    threads: dict[Path, tuple[str, float]] = {}
    while process.poll() is None:
        with suppress(OSError):  # A thread may end at any moment.
            for task in Path(f"/proc/{process.pid}/task").iterdir():
                nanoseconds = int((task / "schedstat").read_text().split()[0])
                threads[task] = ((task / "comm").read_text().strip(), nanoseconds / 1e9)
        time.sleep(0.01 + len(threads) / 2000)
    summary = process.communicate()[1].decode()
    models = re.search(r"^Models\s*: (\d+)", summary, re.MULTILINE)
    if process.returncode != 0 or models is None:
        raise SystemExit(f"the run failed:\n{summary}")
    consumer = sum(seconds for name, seconds in threads.values() if name.startswith("stablemate-cons"))
    workers = [seconds for name, seconds in threads.values() if re.fullmatch(r"stablemate-\d+", name)]
    return Run(int(models[1]), consumer, workers)


def run(command: list[str]) -> Run:
    """Runs `command` with its standard output piped into `cat`, which discards it."""
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as reader:
        return watch(subprocess.Popen(command, stdout=reader.stdin, stderr=subprocess.PIPE))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--binary", default="target/release/stablemate")
    parser.add_argument("--threads", default="2")
    parser.add_argument("file")
    arguments = parser.parse_args()
    command = [arguments.binary, arguments.file, "--format", "lines", "-t", arguments.threads]
    with tempfile.TemporaryDirectory() as folder:
        plain, packed = Path(folder, "models"), Path(folder, "models.zst")
        outputs = {"a file": str(plain), "a .zst file": str(packed), "/dev/null": "/dev/null"}
        runs = {name: run([*command, "-o", output]) for name, output in outputs.items()}
        runs["a pipe"] = run(command)
        size = plain.stat().st_size
    print(f"{runs['a pipe'].models:,} models, {size:,} bytes of text\n")
    print("| output | models a second | text a second | workers' time | least and most for a worker |")
    print("|---|--:|--:|--:|--:|")
    for name, result in runs.items():
        rate, workers = 1 / result.consumer_seconds, result.worker_seconds
        print(
            f"| {name} | {result.models * rate / 1e6:,.1f} million | {size * rate / 1e9:.1f} GB"
            f" | {sum(workers):.2f} s | {min(workers):.3f} s, {max(workers):.3f} s |"
        )


if __name__ == "__main__":
    main()
