"""Prints the licences of the crates that are linked for a target: licences.py CARGO_TOML TARGET"""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

PREAMBLE = """\
The libraries and the program hold Rust's standard library (MIT OR Apache-2.0, by the Rust Project Developers),
the toolchain's runtime, and some or all of these crates. Each licence text follows once, below its crates.
"""


def cargo(manifest: str, *arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked", "--manifest-path", manifest], text=True)


def main(manifest: str, target: str) -> None:
    tree = cargo(manifest, "tree", "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = json.loads(cargo(manifest, "metadata", "--format-version", "1", "--filter-platform", target))
    users: dict[str, list[str]] = defaultdict(list)
    print(PREAMBLE)
    for crate in metadata["packages"]:
        if crate["source"] and (crate["name"], "v" + crate["version"]) in linked:
            name, folder = f"{crate['name']} {crate['version']}", Path(crate["manifest_path"]).parent
            files = [file for file in sorted(folder.iterdir()) if is_licence(file)]
            authors = ", ".join(crate["authors"]) or "its authors"
            print(f"{name}: {crate['license']}" + ("" if files else f", by {authors}; it comes with no text"))
            for file in files:
                users[file.read_text(errors="replace").strip()].append(name)
    for text, names in users.items():
        print(f"\n{'=' * 100}\n{', '.join(names)}\n{'=' * 100}\n\n{text}")


def is_licence(file: Path) -> bool:
    return file.is_file() and file.name.upper().startswith(("LICEN", "UNLICEN", "COPY", "NOTICE"))


if __name__ == "__main__":
    main(*sys.argv[1:])
