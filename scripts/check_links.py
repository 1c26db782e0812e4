#!/usr/bin/env python3
"""Checks that each link of the manual leads to a file and a heading, and that each page is linked to."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def prose(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page: Path) -> set[str]:
    """The headings of a page, as GitHub spells them in a link."""
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def main() -> None:
    manual = set(ROOT.glob("docs/*.md"))
    faults = []
    linked = set()
    for page in sorted({*manual, *ROOT.glob("*.md"), *ROOT.glob("*/README.md")}):
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
            name, _, anchor = link.partition("#")
            target = (page.parent / name).resolve() if name else page
            if name:
                linked.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                faults.append(f"{page.relative_to(ROOT)}: the link {link} leads nowhere")
    faults += [f"{page.relative_to(ROOT)}: no page links to it" for page in sorted(manual - linked)]
    if faults:
        sys.exit("\n".join(faults))
    print(f"ok: the links of {len(manual)} pages")


if __name__ == "__main__":
    main()
