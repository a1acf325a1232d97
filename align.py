"""The same as `chordnet align`."""

import sys

from chordnet.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["align", *sys.argv[1:]]))
