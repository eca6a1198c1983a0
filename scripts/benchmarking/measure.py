"""Measures one whole process, with its output going into a pipe."""

from __future__ import annotations

import contextlib
import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass

SUMMARY_BYTES = 1 << 14


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    peak_kib: int
    output_bytes: int
    summary: str
    """The last bytes of the output, which contain the summary."""
    timed_out: bool

    def figure(self, key: str) -> int | None:
        """The integer after `key` in the summary. None if it is absent, or marked incomplete by a `+`."""
        found = re.search(rf"^ *{key} *: (\d+)(?: |$)", self.summary, re.MULTILINE)
        return int(found[1]) if found else None

    def models(self) -> int | None:
        """The number of consequences, optimal models or models that a finished search reports."""
        if self.figure("Models") is None:
            return None
        if re.search(r"^ *Optimum +: yes$", self.summary, re.MULTILINE):
            return self.figure("Optimal") or 1
        return self.figure("Consequences") or self.figure("Models")

    def preparing_seconds(self) -> float:
        """The time before the search, as the solver itself reports it."""
        found = re.search(r"^Time +: ([\d.]+)s \(Solving: ([\d.]+)s", self.summary, re.MULTILINE)
        return max(0.0, float(found[1]) - float(found[2])) if found else 0.0


def measure(command: list[str], timeout: float) -> Run:
    # GNU time starts the command, since a child of Python would count Python's memory as its own.
    with tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        timed = ["time", "--quiet", "--format=%M %U %S", f"--output={usage.name}", *command]
        with subprocess.Popen(timed, stdout=subprocess.PIPE, start_new_session=True) as process:
            assert process.stdout is not None
            timer = threading.Timer(timeout, stop, [process])
            timer.start()
            try:
                output_bytes, summary = drain(process.stdout.fileno())
                process.wait()
                seconds = time.perf_counter() - start
            finally:
                timer.cancel()
                stop(process)
        if process.returncode == -signal.SIGKILL:
            return Run(seconds, seconds, 0, output_bytes, "", timed_out=True)
        peak, user, system = usage.read().split()
    return Run(seconds, float(user) + float(system), int(peak), output_bytes, summary, timed_out=False)


def stop(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def drain(pipe: int) -> tuple[int, str]:
    """Reads `pipe` to its end as fast as possible. Returns the number of bytes, and the last of them."""
    buffer = memoryview(bytearray(1 << 20))
    total, tail = 0, b""
    while length := os.readv(pipe, [buffer]):
        total += length
        tail = (tail + buffer[max(0, length - SUMMARY_BYTES) : length])[-SUMMARY_BYTES:]
    return total, tail.decode(errors="replace")


def pipe_limit() -> Run:
    """Measures the highest throughput of the pipe and its reader, with `dd` as the writer."""
    runs = (
        measure(["dd", "if=/dev/zero", f"bs={block}", f"count={(1 << 30) // block}", "status=none"], 60)
        for block in (1 << 15, 1 << 16, 1 << 20)
    )
    return min(runs, key=lambda run: run.seconds)
