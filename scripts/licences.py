"""Prints the licences of all that is linked for a target: licences.py CARGO_TOML TARGET [RUNTIME=LICENCE_FILE]..."""

import html
import json
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PREAMBLE = """\
The libraries and the program hold some or all of these crates, Rust's standard library and the toolchain's runtime.
Each licence text follows once, below the names of what it covers.
"""


def cargo(manifest: str, *arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked", "--manifest-path", manifest], text=True)


def linked_crates(manifest: str, target: str) -> list[Any]:
    tree = cargo(manifest, "tree", "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = json.loads(cargo(manifest, "metadata", "--format-version", "1", "--filter-platform", target))
    return [it for it in metadata["packages"] if it["source"] and (it["name"], "v" + it["version"]) in linked]


def texts_of(crate: Any, mit: str) -> Iterator[str]:
    """Some crates only name their licence, and faer's own files are those of the code that it ported."""
    files = [file for file in sorted(Path(crate["manifest_path"]).parent.iterdir()) if file.is_file()]
    own = [file for file in files if re.match("LICEN|UNLICEN|COPYING$", file.name.upper())]
    if not own:
        if "MIT" not in crate["license"].split(" OR "):
            raise SystemExit(f"{crate['name']} comes without the text of its licence, {crate['license']}")
        authors = ", ".join(name.partition(" <")[0] for name in crate["authors"])
        yield f"MIT License\n\nCopyright (c) {authors or 'the authors of ' + crate['name']}\n\n{mit}"
    for file in [it for it in files if it in own or re.match("COPY|NOTICE", it.name.upper())]:
        yield file.read_text(errors="replace")


def standard_library_text() -> str:
    sysroot = Path(subprocess.check_output(["rustc", "--print", "sysroot"], text=True).strip())
    if (page := sysroot / "share/doc/rust/COPYRIGHT-library.html").exists():
        text = html.unescape(re.sub("<[^>]*>", "", page.read_text()))
        return (
            re.sub(r"\n\s*\n", "\n\n", text)
            + page.with_name("licenses").joinpath("Unicode-3.0.txt").read_text()
        )
    for debians in sysroot.glob("share/doc/libstd-rust*/copyright"):
        return debians.read_text()
    raise SystemExit(f"{sysroot} lacks the notices of Rust's standard library")


def main(manifest: str, target: str, *runtimes: str) -> None:
    ours = Path(manifest).with_name("LICENSE-MIT").read_text()
    users: dict[str, list[str]] = defaultdict(list)
    print(PREAMBLE)
    for crate in linked_crates(manifest, target):
        name = f"{crate['name']} {crate['version']}"
        print(f"{name}: {crate['license']}")
        for text in texts_of(crate, ours[ours.index("Permission is") :]):
            users[text.strip()].append(name)
    for name, _, file in (runtime.partition("=") for runtime in runtimes):
        users[Path(file).read_text(errors="replace").strip()].append(name)
    users[standard_library_text().strip()].append("Rust's standard library")
    for text, names in users.items():
        print(f"\n{'=' * 100}\n{', '.join(names)}\n{'=' * 100}\n\n{text}")


if __name__ == "__main__":
    main(*sys.argv[1:])
