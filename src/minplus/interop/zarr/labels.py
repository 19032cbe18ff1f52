"""Node labels as a store holds them."""

import json
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np


def encode_labels(labels: Sequence[Hashable]) -> tuple[str, np.ndarray]:
    """Integers and text are stored as they are; any other labels as one JSON text each."""
    plain = [_plain(label) for label in labels]
    if all(type(label) is int and abs(label) < 2**63 for label in plain):
        return "integer", np.array(plain, np.int64)
    if all(isinstance(label, str) and label.isprintable() for label in plain):
        return "text", np.array(plain, object)
    return "json", np.array([json.dumps(label) for label in plain], object)


def decode_labels(encoding: str, stored: np.ndarray) -> tuple[Hashable, ...]:
    labels = stored.tolist()
    return tuple((_hashable(json.loads(text)) for text in labels) if encoding == "json" else labels)


def _plain(label: object) -> object:
    if isinstance(label, tuple):
        return [_plain(item) for item in label]
    if isinstance(label, np.integer | np.floating | np.bool_ | np.str_):
        return label.item()
    if label is None or isinstance(label, str | int | float):
        return label
    raise TypeError(
        f"the label {label!r} cannot be stored: use numbers, text or tuples of them as labels"
    )


def _hashable(label: Any) -> Hashable:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label
