"""The network of the page map and of a page's regions: a small U-Net whose layers all exist in cv2.dnn."""

import torch
from torch import Tensor, nn
from torch.nn import functional

WIDTHS = (32, 48, 64, 96)
PRIORS = (-1.0, -3, -5, -1, -3)  # as logits: page mask, page edge, page corners, item mask, item edge


def _convolution(inputs: int, outputs: int, size: int = 3, stride: int = 1, padding: int = 1) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, stride, padding, bias=False), nn.BatchNorm2d(outputs), nn.ReLU(inplace=True)
    )


class _Down(nn.Module):
    def __init__(self, inputs: int, outputs: int, depth: int) -> None:
        super().__init__()
        self.halve = _convolution(inputs, outputs, stride=2)
        self.layers = nn.ModuleList(_convolution(outputs, outputs) for _ in range(depth))

    def forward(self, features: Tensor) -> Tensor:
        features = self.halve(features)
        for layer in self.layers:
            features = features + layer(features)
        return features


class _Up(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.narrow = nn.Conv2d(inputs, outputs, 1)
        self.mix = _convolution(outputs, outputs)

    def forward(self, coarse: Tensor, skip: Tensor) -> Tensor:
        return self.mix(skip + functional.interpolate(self.narrow(coarse), scale_factor=2.0))


class PageNet(nn.Module):
    """A standardised picture in; logits at a quarter of its size out, four sub-pixels to each of the outputs."""

    def __init__(self, planes: int = 3, widths: tuple[int, ...] = WIDTHS, priors: tuple[float, ...] = PRIORS) -> None:
        super().__init__()
        fine, second, third, coarse = widths
        self.stem = nn.Sequential(_convolution(planes, fine, 6, 4), _convolution(fine, fine))
        self.down = nn.ModuleList([_Down(fine, second, 1), _Down(second, third, 2), _Down(third, coarse, 2)])
        self.context = nn.Sequential(nn.AdaptiveAvgPool2d(1), nn.Conv2d(coarse, coarse, 1), nn.ReLU())
        self.up = nn.ModuleList([_Up(coarse, third), _Up(third, second), _Up(second, fine)])
        self.head = nn.Conv2d(fine, 4 * len(priors), 3, padding=1)
        with torch.no_grad():
            self.head.weight *= 0.1
            self.head.bias.copy_(torch.tensor(priors).repeat_interleave(4))

    def forward(self, pictures: Tensor) -> Tensor:
        skips = [self.stem(pictures)]
        for stage in self.down:
            skips.append(stage(skips[-1]))
        features = skips.pop()
        features = features + self.context(features)
        for stage in self.up:
            features = stage(features, skips.pop())
        return self.head(features)
