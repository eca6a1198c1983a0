"""The versions of the `clingo` module that the package works with. `pyproject.toml` allows the same."""

from __future__ import annotations

import importlib.metadata

from ._errors import WrongClingo


def require_clingo() -> None:
    """Raises unless clingo is 5.8 or a later 5. Version 5.7 cannot write aspif, and 6 has another API."""
    import clingo

    version = getattr(clingo, "__version__", None) or importlib.metadata.version("clingo")
    major, minor, *_ = version.split(".")
    if int(major) != 5 or int(minor) < 8:
        raise WrongClingo(
            f"stablemate needs clingo 5.8 or a later 5.x, and this Python has clingo {version}\n"
            "help: pip install 'clingo>=5.8,<6', or give stablemate a program that is already ground"
        )
