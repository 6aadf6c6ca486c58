"""The release number, which every emitted file and report carries."""

VERSION = "0.5.0"
