"""Write the table of settings in docs/study.md from their declarations."""

import re
from pathlib import Path

from cophase.study._analyses import SETTINGS
from cophase.study._settings.declaration import Options, Setting

PAGE = Path(__file__).resolve().parents[1] / "docs" / "study.md"
TABLE = re.compile(r"^\| key \| flag \|.*\n(\|.*\n)+", re.MULTILINE)


def row(setting: Setting) -> str:
    flags = ", ".join(f"`{flag.names[-1]}`" for flag in setting.flags)
    meaning = f"{setting.help[0].upper()}{setting.help[1:]}."
    if isinstance(setting.check, Options):
        meaning += f" Its options are {', '.join(f'`{name}`' for name in setting.check.names)}."
    return f"| `{setting.name}` | {flags} | {setting.default_in_words()} | {meaning} |\n"


def renewed(page: str) -> str:
    topics = list(dict.fromkeys(setting.topic for setting in SETTINGS.values()))
    settings = sorted(SETTINGS.values(), key=lambda setting: topics.index(setting.topic))
    table = "| key | flag | default | meaning |\n|---|---|---|---|\n" + "".join(map(row, settings))
    return TABLE.sub(lambda _: table, page)


if __name__ == "__main__":
    PAGE.write_text(renewed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
