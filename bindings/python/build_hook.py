"""Puts the header, the shared library and the program into the wheel. What is not given is built with cargo."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = "--profile library --no-default-features --features legacy --lib --crate-type cdylib"
PROGRAM = "--release --bin fisvdd"


def given_or_built(variable: str, root: str, target: str) -> Path:
    if given := os.environ.get(variable):
        return Path(given).absolute()
    if not shutil.which("cargo"):
        raise SystemExit("fisvdd needs Rust 1.89 or later to build from source. Install it, or use a wheel.")
    command = f"cargo rustc --locked {target}"
    options = ["--message-format=json-render-diagnostics", "--", "-Cstrip=symbols"]
    output = subprocess.run(command.split() + options, cwd=root, check=True, stdout=subprocess.PIPE).stdout
    made = [name for line in output.splitlines() for name in json.loads(line).get("filenames", [])]
    return next(
        path for path in map(Path, reversed(made)) if path.suffix in ("", ".exe", ".so", ".dylib", ".dll")
    )


class LibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library = given_or_built("FISVDD_WHEEL_LIBRARY", self.root, LIBRARY)
        program = given_or_built("FISVDD_WHEEL_PROGRAM", self.root, PROGRAM)
        files = {
            f"libfisvdd{library.suffix}": library,
            f"fisvdd-program{program.suffix}": program,
            "fisvdd.h": Path(self.root) / "include/fisvdd.h",
        }
        if version == "editable":
            for name, file in files.items():
                shutil.copy(file, Path(__file__).parent / "fisvdd" / name)
            return
        platform = os.environ.get("FISVDD_WHEEL_PLATFORM") or re.sub("[-.]", "_", sysconfig.get_platform())
        # Nothing is compiled against Python, which ties the wheel to no version of Python.
        build_data["tag"] = f"py3-none-{platform}"
        build_data["pure_python"] = False
        if notices := os.environ.get("FISVDD_WHEEL_NOTICES"):
            build_data["extra_metadata"][notices] = "THIRD-PARTY.txt"
        build_data["force_include"] |= {str(file.resolve()): f"fisvdd/{name}" for name, file in files.items()}
