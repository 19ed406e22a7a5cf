#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Holds the driver to its layers, by the symbols that its objects define and use.

    layers.py FOLDER    FOLDER has driver/ and include/, with the objects of a kernel build

Prints each call that Documentation/architecture.md does not allow, and each circle of calls
between the files of one folder. It also prints each function in include/retrodisk that has no
kernel-doc.
"""
import collections
import graphlib
import pathlib
import re
import subprocess
import sys

# The folders of driver/ that each may call. "." has the files that build the stack of layers.
MAY_CALL = {
    ".": {"block", "volume", "drive", "port", "format", "log"},
    "block": {"volume"},
    "volume": {"drive", "format", "codec", "log"},
    "format": {"codec"},
    "codec": set(),
    "drive": {"port", "codec", "log"},
    "port": {"log"},
    "card": {"log"},
    "greaseweazle": {"log"},
    "link": set(),
    "sim": set(),
    "log": set(),
}
# A provider registers with the layer above it, as a host driver does with its bus.
PORT_PROVIDER = {"rd_port_register", "rd_port_unregister"}
LINK_PROVIDER = {"rd_link_register", "rd_link_unregister", "devm_rd_link_register",
                 "rd_link_sleep"}
REGISTRATION = {
    "card": PORT_PROVIDER,
    "greaseweazle": PORT_PROVIDER,
    "link": LINK_PROVIDER,
    "sim": LINK_PROVIDER,
}


def symbols(objects):
    """Returns the object that defines each symbol, and the pairs of an object and one it uses."""
    defined, used = {}, []
    listing = subprocess.check_output(["nm", "-gPA", *objects], text=True)
    for line in listing.splitlines():
        path, name, kind = line.split()[:3]
        path = pathlib.Path(path.rstrip(":"))
        if kind == "U":
            used.append((path, name))
        else:
            defined[name] = path
    return defined, used


def faults(root):
    sources = sorted(root.rglob("*.c"))
    objects = [path.with_suffix(".o") for path in sources if path.with_suffix(".o").exists()]
    folder = {path: str(path.parent.relative_to(root)) for path in objects}
    for name in sorted(MAY_CALL.keys() ^ set(folder.values())):
        yield f"the folder {name} has no objects, or no place among the layers"
    defined, used = symbols(objects)
    calls = collections.defaultdict(set)
    for caller, name in used:
        callee, own = defined.get(name), folder[caller]
        if not callee or name in REGISTRATION.get(own, ()):
            continue
        if folder[callee] == own:
            calls[str(caller.relative_to(root))].add(str(callee.relative_to(root)))
        elif folder[callee] not in MAY_CALL.get(own, ()):
            yield f"{caller.relative_to(root)} uses {name} of {callee.relative_to(root)}"
    while True:
        try:
            graphlib.TopologicalSorter(calls).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            yield "a circle of calls: " + " -> ".join(circle)
            calls[circle[0]].remove(circle[1])


def undocumented(root):
    headers = sorted(root.glob("include/retrodisk/*.h"))
    text = "".join(path.read_text() for path in [*headers, *root.glob("driver/**/*.c")])
    documented = set(re.findall(r"/\*\*\n \* (\w+)\(\) - ", text))
    for path in headers:
        declarations = re.sub(r"__printf\(.*?\)", "", path.read_text())
        for name in re.findall(r"(?m)^ ?[a-z][\w *]*[ *](\w+)\(", declarations):
            if name not in documented:
                yield f"{name}() of {path.name} has no kernel-doc"


if __name__ == "__main__":
    top = pathlib.Path(sys.argv[1])
    found = [*faults(top / "driver"), *undocumented(top)]
    sys.exit("\n".join(found) or None)
