"""The `ltlcheck` command."""

import sys

from ltlcheck import _native


def main() -> None:
    sys.exit(_native.main(sys.argv))


if __name__ == "__main__":
    main()
