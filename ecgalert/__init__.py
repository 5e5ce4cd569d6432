"""A heart-rhythm monitor on an Arduino Uno, and the tools that make it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecgalert_codegen.header import export

__all__ = ["export"]


def __getattr__(name: str) -> Any:
    """Import `export`, and with it scikit-learn, on first use: commands start sooner."""
    if name != "export":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ecgalert_codegen.header import export

    return export
