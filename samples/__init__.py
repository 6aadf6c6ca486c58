"""The bundled `.crd` programs."""

from pathlib import Path


def bundled() -> dict[str, Path]:
    """Each sample's file, by its name with the `.crd`."""
    return {path.name: path for path in sorted(Path(__file__).parent.glob("*.crd"))}
