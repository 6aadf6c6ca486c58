"""The time of `crc compare` for five reductions at eight sizes."""

from time import monotonic

from timing import header, row, timed

SAMPLES = "plantard.crd montgomery.crd barrett.crd barrett_folding.crd crandall1.crd"
COMMAND = f"compare {SAMPLES} --n 8,16,32,64,96,128,192,256"

if __name__ == "__main__":
    started = monotonic()
    timing = timed(["-m", "crandall", *COMMAND.split()], {})
    print(header("Command", "CPU time", "Wall time"))
    print(row(f"`crc {COMMAND}`", f"{timing.seconds:.0f} s", f"{monotonic() - started:.0f} s"))
