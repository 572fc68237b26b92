"""Runs every benchmark, or those named, and rewrites their tables in docs/performance.md."""

import os
import platform
import re
import sys
from importlib import import_module, metadata
from pathlib import Path

import timing

PAGE = Path(__file__).parent.parent / "docs" / "performance.md"
TABLES = {
    "kernels": (("what", "measured", "aim"), ("horn", "arrays", "reflector", "near_field")),
    "release": (("what", "measured", "aim", "the goals' figures"), ("release",)),
    "long-runs": (("what", "measured", "aim", "the goals' figures"), ("long_runs",)),
    "peak": (("kernel", "share of the peak"), ("peak",)),
    "runs": (("what", "measured", "aim"), ("runs",)),
    "sweeps": (("what", "measured", "aim"), ("sweeps",)),
    "full-wave": (("what", "measured", "aim"), ("full_wave",)),
    "rivals": (
        (
            "study",
            "search",
            "checked objective",
            "limits met",
            "time",
            "to its best; synth to the same",
        ),
        ("rivals",),
    ),
    "scale": (("size", "time", "peak memory"), ("scale",)),
}


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text("utf-8")) if info.exists() else None
    return (
        f"Measured on {os.cpu_count()} cores of {named[1] if named else platform.processor()}, with "
        f"Python {platform.python_version()} and NumPy {metadata.version('numpy')}."
    )


def rewrite(name, text):
    block = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.S)
    page = block.sub(lambda found: f"{found[1]}{text}\n{found[2]}", PAGE.read_text("utf-8"))
    PAGE.write_text(page, "utf-8", newline="\n")


def main():
    names = sys.argv[1:] or list(TABLES)
    if unknown := set(names) - set(TABLES):
        sys.exit(f"no table {', '.join(sorted(unknown))}; choose from {', '.join(TABLES)}")
    for name in names:
        headings, modules = TABLES[name]
        timing.ROWS.clear()
        timing.show(*headings)
        timing.show(*["---"] * len(headings))
        for module in modules:
            import_module(module).main()
        rewrite(name, "\n".join(timing.ROWS))
    rewrite("machine", machine())


if __name__ == "__main__":
    main()
