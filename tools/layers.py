#!/usr/bin/python3
"""Fails if an include points against the layering of docs/architecture.md, or if files call or
include each other in a circle.

    layers.py OBJECT_FOLDER SOURCE...

OBJECT_FOLDER holds an object for each source, under the source's own path.
"""

import re
import subprocess
import sys
from pathlib import Path
from typing import Iterator

Graph = dict[str, set[str]]

PROTOCOLS = "sip media aka sms location ecall nas xfrm netns base"
MAY_INCLUDE = {
    "base": "",
    "netns": "base",
    "xfrm": "netns base",
    "aka": "base",
    "sms": "base",
    "location": "base",
    "ecall": "base",
    "nas": "aka base",
    "media": "netns base",
    "sip": "aka xfrm netns base",
    "ue": PROTOCOLS,
    "report": "sip base",
    "packet": "sip xfrm base",
    "capfile": "packet sip netns base",
    "capture": f"capfile packet {PROTOCOLS}",
    "bench": PROTOCOLS,
    "driver": f"bench {PROTOCOLS}",
    "ims": PROTOCOLS,
    "history": PROTOCOLS,
    "rules": f"history {PROTOCOLS}",
    "scenario": f"rules history ims bench report {PROTOCOLS}",
    "judge": f"scenario rules history ims bench report {PROTOCOLS}",
    "run": f"judge scenario rules history ims driver bench capture report {PROTOCOLS}",
    "service": f"run scenario bench report {PROTOCOLS}",
    "cli": f"service run scenario rules driver bench capture report {PROTOCOLS}",
}


def includes_of(path: Path) -> list[str]:
    return re.findall(r'^#include "([^"]+)"', path.read_text(), re.MULTILINE)


def wrong_includes(files: list[Path]) -> Iterator[str]:
    for path in files:
        folder = path.parent.name
        if folder not in MAY_INCLUDE:
            yield f"{path}: {folder} has no place in the layering"
            continue
        for name in includes_of(path):
            if name.split("/")[0] not in (folder, *MAY_INCLUDE[folder].split()):
                yield f"{path} includes {name}; {folder} may include: {MAY_INCLUDE[folder]}"


def include_graph(files: list[Path]) -> Graph:
    return {f"{path.parent.name}/{path.name}": set(includes_of(path)) for path in files}


def call_graph(objects: Path, sources: list[Path]) -> Graph:
    """A file calls another if it uses a symbol which that one defines."""
    source_of = {str(objects / path.with_suffix(".o")): str(path) for path in sources}
    listing = subprocess.run(["nm", "-APg", *source_of], check=True, text=True,
                             stdout=subprocess.PIPE).stdout
    symbols = [(source_of[file[:-1]], name, kind)
               for file, name, kind, *_ in map(str.split, listing.splitlines())]
    definer = {name: file for file, name, kind in symbols if kind != "U"}
    graph: Graph = {str(path): set() for path in sources}
    for file, name, kind in symbols:
        if kind == "U" and name in definer:
            graph[file].add(definer[name])
    return graph


def circles(graph: Graph) -> Iterator[list[str]]:
    done: set[str] = set()

    def visit(path: list[str]) -> Iterator[list[str]]:
        for target in sorted(graph.get(path[-1], ())):
            if target in path:
                yield [*path[path.index(target):], target]
            elif target not in done:
                yield from visit([*path, target])
        done.add(path[-1])

    for start in sorted(graph):
        if start not in done:
            yield from visit([start])


def main(objects: Path, sources: list[Path]) -> int:
    files = sorted(file for folder in {path.parent for path in sources}
                   for file in folder.glob("*.[ch]"))
    faults = list(wrong_includes(files))
    for verb, graph in ("includes", include_graph(files)), ("calls", call_graph(objects, sources)):
        faults += [f"a circle of {verb}: {' -> '.join(circle)}" for circle in circles(graph)]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(word) for word in sys.argv[2:]]))
