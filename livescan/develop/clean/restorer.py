"""Running the restoring network on the printed parts of a page. OpenCV would take three times as long."""

from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from livescan.common.arrays import Floats, Mask
from livescan.develop.clean.winograd import BLOCK, CHANNELS, Convolution, zeros

RESIDUALS = 4
INPUT_GAIN, OUTPUT_GAIN = 4, 0.1
_GRAPH, _INITIALIZER, _NAME, _RAW_DATA = 7, 5, 8, 9  # field numbers in onnx.proto


class _Network(NamedTuple):
    stem: Convolution
    residuals: list[tuple[Convolution, Convolution]]
    head: Floats
    head_biases: Floats


def changes_of(planes: Floats, wanted: Mask) -> Floats:
    """The network's output planes. `wanted` has a place for each block of cells; the rest is as if cut away."""
    network, blocks = _network(), np.argwhere(wanted)
    features, hidden = zeros(2, BLOCK * len(wanted) + 2, BLOCK * wanted.shape[1] + 2)
    inner = np.s_[1:-1, 1:-1]
    hidden[inner][..., : len(planes)] = planes.transpose(1, 2, 0)
    network.stem.apply(hidden, blocks, features, is_rectified=False)
    hidden[:] = 0
    for first, second in network.residuals:
        first.apply(features, blocks, hidden, is_rectified=True)
        second.apply(hidden, blocks, features, is_rectified=False)
    return (features[inner] @ network.head + network.head_biases).transpose(2, 0, 1)


@cache
def _network() -> _Network:
    weights = _weights_in(resources.files("livescan").joinpath("develop/clean/restore.onnx").read_bytes())

    def convolution(name: str, gain: float = 1) -> Convolution:
        return Convolution.of(gain * weights[f"{name}.weight"].reshape(CHANNELS, -1, 3, 3), weights[f"{name}.bias"])

    return _Network(
        convolution("stem", INPUT_GAIN),
        [(convolution(f"blocks.{index}.0"), convolution(f"blocks.{index}.2")) for index in range(RESIDUALS)],
        OUTPUT_GAIN * weights["head.weight"].reshape(-1, CHANNELS).T.copy(),
        OUTPUT_GAIN * weights["head.bias"],
    )


def _weights_in(onnx: bytes) -> dict[str, Floats]:
    """By name, and flat. OpenCV 5 reads them, but does not give them out."""
    graph = dict(_fields(onnx))[_GRAPH]
    tensors = (dict(_fields(content)) for number, content in _fields(graph) if number == _INITIALIZER)
    return {tensor[_NAME].decode(): np.frombuffer(tensor[_RAW_DATA], "<f4") for tensor in tensors}


def _fields(message: bytes) -> Iterator[tuple[int, bytes]]:
    """The numbers and contents of a protocol buffer's strings and messages. Its other fields must be integers."""
    at = 0
    while at < len(message):
        key, at = _integer(message, at)
        length, at = _integer(message, at)
        if key & 7 == 2:
            yield key >> 3, message[at : at + length]
            at += length


def _integer(message: bytes, at: int) -> tuple[int, int]:
    """Its value, and where the next thing begins."""
    if message[at] < 128:
        return message[at], at + 1
    rest, end = _integer(message, at + 1)
    return message[at] - 128 + 128 * rest, end
