"""Times `crc estimate` on Ed25519 additions that are written with the bundled library, against 6 s and 600 MB."""

from timing import header, row, timed

HEAD = "import edwards; const q = curve25519; const a = edwards.ed25519_a; const d = edwards.ed25519_d\n"
ADDITIONS = {
    "A constant point, in place": "inout x: mod q; inout y: mod q; edwards.add(x, y, edwards.ed25519_base, a, d, q)",
    "A quantum point, in place": "input p[2]: mod q; inout x: mod q; inout y: mod q; edwards.add(x, y, p, a, d, q)",
    "Two quantum points": "input p[2]: mod q; input r[2]: mod q; output s[2]: mod q\n"
    "edwards.write_sum(s[0], s[1], p, r, a, d, q)",
    "As an expression": "input p[2]: mod q; input r[2]: mod q; output s[2]: mod q = edwards.sum(p, r, a, d, q)",
}

if __name__ == "__main__":
    print(header("Addition", "Time", "Memory", "Within 6 s and 600 MB"))
    for label, program in ADDITIONS.items():
        timing = timed(["-m", "crandall", "estimate", "ed25519.crd"], {"ed25519.crd": HEAD + program})
        verdict = "yes" if timing.seconds <= 6 and timing.megabytes <= 600 else "NO"
        print(row(label, f"{timing.seconds:.1f} s", f"{timing.megabytes:,.0f} MB", verdict), flush=True)
