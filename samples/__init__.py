"""The bundled `.crd` programs."""

from pathlib import Path


def bundled() -> dict[str, Path]:
    """Each sample's file, by its name with the `.crd`."""
    return {path.name: path for path in sorted(Path(__file__).parent.glob("*.crd"))}


def libraries() -> dict[str, Path]:
    """Each file that `import NAME` finds, by that name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("library/*.crd"))}
