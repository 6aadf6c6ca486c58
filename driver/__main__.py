"""`python -m crandall` is `crc`."""

from crandall.cli import main

main()
