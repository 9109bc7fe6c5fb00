"""The `ltlcheck` command."""

import sys

from ltlcheck import _native


def main() -> None:
    sys.exit(_native.main(["ltlcheck", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
