"""What makes a matrix easy to multiply: blocks near low rank, and an order that brings them out."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from minplus.structure.model import BlockModel

__all__ = ["BlockModel"]


def __getattr__(name: str) -> Any:
    # An ordinary product imports `ordering` and should not pay for the fitting code.
    if name == "BlockModel":
        from minplus.structure.model import BlockModel

        return BlockModel
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
