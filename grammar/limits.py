"""What a program may ask for. Each limit is checked before the work that it guards."""

MAX_SOURCE_BYTES = 1 << 20
MAX_NESTING = 200
MAX_REGISTER_BITS = 16_384
MAX_CONSTANT_BITS = 65_536
MAX_EXPONENT_BITS = 2_048
MAX_REPEATS = 20_000
DEFAULT_MAX_ANDS = 5_000_000
