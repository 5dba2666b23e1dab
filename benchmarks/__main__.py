"""Rerun the benchmarks and print their tables. With --write, also put them in docs/benchmarks.md.

Each module has `TABLES`, a mapping from a table's name to the function that measures it and returns Markdown. In the
manual, that table stands between the lines `<!-- name -->` and `<!-- end -->`.
"""

import argparse
import importlib
import pkgutil
import re
from collections.abc import Callable
from pathlib import Path

MANUAL = Path(__file__).parent.parent / "docs" / "benchmarks.md"


def all_tables() -> dict[str, Callable[[], str]]:
    tables = {}
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if not module.name.startswith("_"):
            tables.update(getattr(importlib.import_module(f"benchmarks.{module.name}"), "TABLES", {}))
    return tables


def write(name: str, markdown: str) -> None:
    place = re.compile(rf"(<!-- {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    text, found = place.subn(lambda match: f"{match[1]}{markdown}\n{match[2]}", MANUAL.read_text(encoding="utf-8"))
    if not found:
        raise SystemExit(f"{MANUAL.name} has no place for the table {name}.")
    MANUAL.write_text(text, encoding="utf-8")


def main() -> None:
    tables = all_tables()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"by default all of: {', '.join(tables)}")
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(tables):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for name in arguments.names or tables:
        markdown = tables[name]()
        print(f"## {name}\n\n{markdown}\n", flush=True)
        if arguments.write:
            write(name, markdown)


if __name__ == "__main__":
    main()
