"""Named arrays as the bytes of a safetensors file, with one JSON entry that gives their format and version."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load, save

from core.base.arrays import Floats
from core.base.errors import DipolarError

DAMAGE = (KeyError, TypeError, ValueError, SafetensorError)  # what a damaged or foreign file raises


def pack(arrays: Mapping[str, Floats], about_json: str = "") -> bytes:
    contiguous = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
    return bytes(save(contiguous, metadata={"dipolar": about_json} if about_json else None))


def unpack(content: bytes, format_name: str, version: int, what: str) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The JSON entry and the arrays. A newer version is refused, in a message that calls the file `what`."""
    header = json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")])
    about = json.loads(header["__metadata__"]["dipolar"])
    if about["format"] != format_name:
        raise ValueError(about["format"])
    if about["version"] > version:
        formats = f"format {about['version']}; this one reads up to {version}"
        raise DipolarError(f"a newer Dipolar wrote {what} ({formats}). Update Dipolar to use it")
    return about, load(content)
