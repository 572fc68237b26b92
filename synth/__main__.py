"""`python -m synth`."""

import os
import sys

if __name__ == "__main__":
    # Python puts the current folder first on the path, and a file there must not stand in for a module.
    if not sys.flags.safe_path:
        here = sys.path.pop(0)
        if here == os.path.dirname(os.path.dirname(__file__)):  # noqa: PTH120
            sys.path.append(here)

    from synth.cli import main

    main()
