"""Other counters and compilers, through their Python modules. Python's startup is not timed."""

import contextlib
import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ddnnife
import py_d4
import pyganak
from aspmc.programs.problogprogram import ProblogProgram
from aspmc.programs.program import Program

Timed = tuple[float, Any]
"""The time of a task in seconds, and its answer."""


def apart(limit: float, task: Callable[..., Timed], *arguments: Any) -> Timed | None:
    """Runs `task` in a child process whose output is discarded. None if it fails or exceeds `limit`."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work() -> None:
        os.setsid()
        os.environ["RAYON_NUM_THREADS"] = "1"
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        sender.send(task(*arguments))

    process = context.Process(target=work)
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(limit) else None
    except EOFError:
        return None
    finally:
        # aspmc runs its compilers as child processes, so the whole process group is killed.
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid or 0, signal.SIGKILL)
        process.join()


def timed(work: Callable[[], Any]) -> Timed:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def ganak_count(cnf: Path) -> Timed:
    lines = [line.split() for line in cnf.read_text().splitlines() if line.strip() and line[0] != "c"]
    clauses = [[int(word) for word in line[:-1]] for line in lines[1:]]
    counter = pyganak.Counter()
    counter.new_vars(int(lines[0][2]))
    counter.add_clauses(clauses)
    return timed(lambda: int(counter.count()))


def d4_count(cnf: Path) -> Timed:
    return timed(lambda: int(py_d4.Solver(str(cnf)).count().getResult()))


def d4_compile(cnf: Path, nnf: Path) -> Timed:
    return timed(lambda: nnf.write_text(py_d4.Solver(str(cnf)).compile().getNNFString()))


def without_cycles(program: Any) -> Any:
    """The CNF that aspmc's command makes by default."""
    program._decomposeGraph()
    program.tpUnfold()
    program.td_guided_both_clark_completion(adaptive=False, latest=False)
    return program.get_cnf()


def aspmc_translate(text: str, cnf: Path) -> Timed:
    return timed(lambda: without_cycles(Program(program_str=text)).to_file(str(cnf)))


def aspmc_probability(text: str) -> Timed:
    return timed(lambda: float(without_cycles(ProblogProgram(text, [])).evaluate()[0]))


def load(nnf: Path, variables: int) -> Any:
    return ddnnife.Ddnnf.from_file(str(nnf), variables).as_mut()


def ddnnife_samples(nnf: Path, variables: int, count: int) -> Timed:
    # Turning the samples into Python's lists would take longer than drawing them.
    ddnnife.ddnnife._UniffiConverterSequenceSequenceInt32.lift = lambda _: None
    return timed(lambda: load(nnf, variables).random([], count, 1))


def ddnnife_marginals(nnf: Path, variables: int, names: int) -> Timed:
    return timed(lambda: load(nnf, variables).count_multiple([], list(range(1, names + 1))))


def ddnnife_queries(nnf: Path, variables: int, queries: list[list[int]]) -> Timed:
    circuit = load(nnf, variables)
    return timed(lambda: [circuit.count(query) for query in queries])
