"""maturin's build backend, which also puts the `stablemate` command into the wheel."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

import maturin
from maturin import (
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
]

# maturin adds a folder of this name to the wheel, if there is one.
SCRIPTS = Path("stablemate._core.data/scripts")

os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def with_command(build: Any, *arguments: Any) -> Any:
    # The whole workspace decides the features of the dependencies, so maturin finds the library compiled.
    command = ["cargo", "build", "--release", "--workspace", "--bin=stablemate"]
    command.append("--message-format=json-render-diagnostics")
    messages = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    (binary,) = filter(None, (json.loads(message).get("executable") for message in messages))
    SCRIPTS.mkdir(parents=True, exist_ok=True)
    try:
        shutil.copy(binary, SCRIPTS)
        return build(*arguments)
    finally:
        shutil.rmtree(SCRIPTS.parent)


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> Any:
    return with_command(maturin.build_wheel, wheel_directory, config_settings, metadata_directory)


def build_editable(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> Any:
    return with_command(maturin.build_editable, wheel_directory, config_settings, metadata_directory)
