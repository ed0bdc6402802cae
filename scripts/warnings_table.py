"""Write the table of codes in docs/warnings.md from `CODES`."""

import re
from pathlib import Path

from cophase._base import CODES

PAGE = Path(__file__).resolve().parents[1] / "docs" / "warnings.md"
TABLE = re.compile(r"^\| code \| meaning \|\n(\|.*\n)+", re.MULTILINE)


def renewed(page: str) -> str:
    rows = "".join(f"| `{code}` | {meaning} |\n" for code, meaning in sorted(CODES.items()))
    return TABLE.sub(lambda _: "| code | meaning |\n|---|---|\n" + rows, page)


if __name__ == "__main__":
    PAGE.write_text(renewed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
