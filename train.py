"""The same as `chordnet train`."""

import sys

from chordnet.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
