"""An archive's bill of materials follows the CycloneDX schema, and lists each crate whose licence is beside it."""

import json
import re
import sys
from pathlib import Path

from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator

text = Path(sys.argv[1], "fisvdd.cdx.json").read_text()
error = JsonStrictValidator(SchemaVersion.V1_6).validate_str(text)
assert error is None, error
listed = {(it["name"], it["version"]) for it in json.loads(text)["components"] if "purl" in it}
summary = Path(sys.argv[1], "THIRD-PARTY.txt").read_text().partition("=" * 100)[0]
assert listed == set(re.findall(r"(?m)^(\S+) (\d\S*): ", summary)) and len(listed) > 10
