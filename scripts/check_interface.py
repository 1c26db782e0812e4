#!/usr/bin/env python3
"""Holds the commands' options and the Rust and Python libraries against interface.txt, from which no line may go.

It needs redpoll on PATH, and the pages of `cargo doc`.
"""

import argparse
import ast
import html
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LIST = ROOT / "interface.txt"


def help_of(*command: str) -> str:
    return subprocess.run(["redpoll", *command, "--help"], capture_output=True, text=True, check=True).stdout


def command_lines() -> Iterator[str]:
    for command in re.findall(r"^  ([a-z]+)  ", help_of(), flags=re.MULTILINE):
        yield f"command {command}"
        for entry in re.split(r"\n(?= {2,6}-{1,2}\w)", help_of(command))[1:]:
            spellings = re.findall(r"--?[\w-]+", re.split(r"  |[<\[\n]", entry.strip())[0])
            yield from (f"command {command} {spelling}" for spelling in spellings)
            values = re.findall(r"^ +- ([\w.:-]+):", entry, flags=re.MULTILINE)
            for listed in re.findall(r"\[possible\s+values:([^]]*)]", entry):
                values += listed.replace(",", " ").split()
            yield from (f"command {command} {spellings[-1]} {value}" for value in values)


def plain(markup: str) -> str:
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<div", " <div"))).split())
    return text.replace("( ", "(").replace(", )", ")")


def rust_lines(pages: Path) -> Iterator[str]:
    for page in sorted(pages.glob("redpoll/*.*.html")):
        kind, name, _ = page.name.split(".")
        text = page.read_text().split('id="blanket-implementations"')[0]
        yield f"rust {kind} {name}"
        # The methods of a trait follow from the line that implements it.
        own, *_ = re.split(r'id="(?:trait-implementations|synthetic-implementations)"', text)
        parts = re.findall(r'<h4 class="code-header">(.*?)</h4>', own, flags=re.DOTALL)
        parts += re.findall(r'id="structfield\..*?<code>(.*?)</code>', own, flags=re.DOTALL)
        parts += re.findall(r'<h3 class="code-header">(.*?)</h3>', text, flags=re.DOTALL)
        if kind in ("fn", "type"):
            parts += re.findall(r'item-decl"><code>(.*?)</code>', text, flags=re.DOTALL)
        # Of the traits that the compiler implements, programs rely on Send and Sync.
        lines = (plain(part) for part in parts)
        yield from (f"rust {name}: {line}" for line in lines if not re.search(r"!|Freeze|Unpin|UnwindSafe", line))


def python_items(body: list[ast.stmt], owner: str) -> Iterator[str]:
    for node in body:
        if isinstance(node, ast.AnnAssign):
            yield f"{owner}{ast.unparse(node.target)}"
        elif isinstance(node, ast.ClassDef | ast.FunctionDef) and not re.match(r"_[^_]", node.name):
            yield f"{owner}{node.name}"
            if isinstance(node, ast.ClassDef):
                yield from python_items(node.body, f"{node.name}.")
            else:
                by_place = enumerate([*node.args.posonlyargs, *node.args.args])
                yield from (f"{owner}{node.name}({place}: {argument.arg})" for place, argument in by_place)
                yield from (f"{owner}{node.name}({argument.arg}=)" for argument in node.args.kwonlyargs)


def python_lines() -> Iterator[str]:
    for name in ("_native.pyi", "_aligner.py", "_commands.py", "_types.py"):
        module = ast.parse((ROOT / "python/redpoll" / name).read_text())
        definitions = [node for node in module.body if not isinstance(node, ast.AnnAssign)]
        yield from (f"python {item}" for item in python_items(definitions, ""))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--add", action="store_true", help="add what is new to the list")
    parser.add_argument("pages", nargs="?", type=Path, default=ROOT / "target/doc", help="the output of cargo doc")
    arguments = parser.parse_args()
    present = {*command_lines(), *rust_lines(arguments.pages), *python_lines()}
    promised = set(LIST.read_text().splitlines())
    if gone := sorted(promised - present):
        sys.exit("\n".join(["These are promised, and have gone:", *gone]))
    if arguments.add:
        LIST.write_text("".join(f"{line}\n" for line in sorted(present)))
    elif new := sorted(present - promised):
        sys.exit("\n".join(["These are new. If they are meant to stay for good, give --add:", *new]))
    print(f"ok: the {len(present)} lines of the interface")


if __name__ == "__main__":
    main()
