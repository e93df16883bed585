"""Prints a CycloneDX 1.6 bill of materials for a target: bill_of_materials.py CARGO_TOML TARGET [RUNTIME=FILE]...

It takes the arguments of licences.py, and lists the same parts.
"""

import json
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Any

from licences import linked_crates


def purl(crate: Any) -> str:
    return f"pkg:cargo/{crate['name']}@{crate['version'].replace('+', '%2B')}"


def component(crate: Any) -> dict[str, Any]:
    # Old crates part their licences with a slash.
    licences = [{"expression": " OR ".join(part.strip() for part in crate["license"].split("/"))}]
    names = {"name": crate["name"], "version": crate["version"], "purl": purl(crate), "bom-ref": purl(crate)}
    return {"type": "library", **names, "licenses": licences}


def main(manifest: str, target: str, *runtimes: str) -> None:
    own, crates = tomllib.loads(Path(manifest).read_text())["package"], linked_crates(manifest, target)
    locked = {
        purl(it): it for it in tomllib.loads(Path(manifest).with_suffix(".lock").read_text())["package"]
    }

    def needs(crate: Any) -> list[str]:
        """The lock file gives a dependency's version only if it has several."""
        names = locked[purl(crate)].get("dependencies", [])
        return [purl(it) for it in crates if it["name"] in names or f"{it['name']} {it['version']}" in names]

    rust = subprocess.check_output(["rustc", "--version"], text=True).split()[1]
    toolchain: list[dict[str, Any]] = [
        {
            "name": "Rust's standard library",
            "version": rust,
            "licenses": [{"expression": "MIT OR Apache-2.0"}],
        },
        *({"name": runtime.partition("=")[0]} for runtime in runtimes),
    ]
    bill = {
        "bomFormat": "CycloneDX",
        "specVersion": "1.6",
        "version": 1,
        "metadata": {
            "component": component(own),
            "properties": [{"name": "cdx:rustc:sbom:target:triple", "value": target}],
        },
        "components": [
            *(
                component(it) | {"hashes": [{"alg": "SHA-256", "content": locked[purl(it)]["checksum"]}]}
                for it in crates
            ),
            *({"type": "library", "bom-ref": it["name"], **it} for it in toolchain),
        ],
        "dependencies": [
            {"ref": purl(own), "dependsOn": needs(own) + [it["name"] for it in toolchain]},
            *({"ref": purl(it), "dependsOn": needs(it)} for it in crates),
        ],
    }
    print(json.dumps(bill, indent=2))


if __name__ == "__main__":
    main(*sys.argv[1:])
