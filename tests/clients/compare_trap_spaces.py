"""Checks that PyBoolNet and trappist find the same trap spaces with the binary that is named."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import pyboolnet
from pyboolnet.external import potassco
from pyboolnet.repository import get_primes
from pyboolnet.trap_spaces import compute_trap_spaces
from trappist import trappist

# These come with PyBoolNet.
NETWORKS = [
    "davidich_yeast",
    "faure_cellcycle",
    "grieco_mapk",
    "klamt_tcr",
    "krumsiek_myeloid",
    "remy_tumorigenesis",
]


def trap_spaces(clasp: str, folder: Path) -> dict[str, list[str]]:
    potassco.CMD_CLASP = clasp
    found = {}
    for network in NETWORKS:
        text = (Path(pyboolnet.ROOT_DIR) / "repository" / network / f"{network}.bnet").read_text()
        rules = [line for line in text.splitlines() if "," in line and not line.startswith(("#", "targets"))]
        file = folder / f"{network}.bnet"
        file.write_text("\n".join(["targets, factors", *rules, ""]))
        for kind in ["min", "max"]:
            spaces = compute_trap_spaces(get_primes(network), kind, max_output=100_000, representation="str")
            found[f"PyBoolNet, {network}, {kind}"] = sorted(spaces)
        for method, kind in [("asp", "min"), ("asp", "max"), ("naive", "min"), ("conj-c", "min")]:
            spaces = trappist.compute_trap_spaces(str(file), computation=kind, method=method)
            found[f"trappist, {network}, {method}, {kind}"] = sorted("".join(space) for space in spaces)
    return found


def main() -> None:
    potassco.CMD_GRINGO = shutil.which("gringo")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        expected = trap_spaces(str(shutil.which("clasp")), folder)
        for link in ["clasp", "clingo"]:
            (folder / link).symlink_to(Path(sys.argv[1]).resolve())
        os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
        found = trap_spaces(str(folder / "clasp"), folder)
    for run, spaces in expected.items():
        assert spaces and found[run] == spaces, (run, found[run], spaces)


if __name__ == "__main__":
    main()
