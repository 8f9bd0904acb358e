"""From a flat picture of a page to white paper, sharp writing and true colours."""

import cv2
import numpy as np

from livescan.arrays import Gray, Image
from livescan.develop.colour import has_colour, recoloured
from livescan.develop.ink import PAPER, Survey, restored_ink
from livescan.develop.light import Light, measure_light
from livescan.develop.rim import wipe_rim
from livescan.develop.small import brightest, resized, scaled_size, square
from livescan.settings import Mode

LEAST_SIDE_PX = 16
LEAST_BARE_SHARE = 0.25
WEAK_CHANNEL_SHARE = 0.5
MOST_EXPOSURE_GAIN = 1.6
LEAST_BW_CONTRAST = 40


def enhance(page: Image, mode: Mode, *, zoom: float, paper_edges: bool) -> Image:
    """The flat page in this mode, but for the threshold of bw. It has `zoom` pixels to each of the camera's."""
    if mode != "photo" and min(page.shape[:2]) >= LEAST_SIDE_PX:
        sheet = _with_weak_channels_helped(page)
        light = measure_light(sheet, zoom, board=mode == "whiteboard")
        if mode == "whiteboard" or _is_on_paper(light):
            return _on_white(_evened(sheet, light), light, mode, zoom, paper_edges)
        page = _exposed(page)
    return _as_bgr(cv2.cvtColor(page, cv2.COLOR_BGR2GRAY)) if mode in ("gray", "bw") else page


def black_and_white(page: Image) -> Image:
    """By a threshold halfway between the lightest and darkest nearby, so that pencil and print on a tint both stay."""
    gray = cv2.cvtColor(page, cv2.COLOR_BGR2GRAY)
    window = square(max(0.006 * max(gray.shape), 5))
    lightest, darkest = cv2.dilate(gray, window), cv2.erode(gray, window)
    threshold = cv2.addWeighted(lightest, 0.53, darkest, 0.47, 0)
    threshold[cv2.subtract(lightest, darkest) < LEAST_BW_CONTRAST] = 128
    return _as_bgr(cv2.compare(gray, threshold, cv2.CMP_GT))


def _on_white(even: Image, light: Light, mode: Mode, zoom: float, paper_edges: bool) -> Image:
    if paper_edges:
        wipe_rim(even, PAPER)
    survey = Survey.of(even, light, zoom, board=mode == "whiteboard")
    ink = restored_ink(cv2.cvtColor(even, cv2.COLOR_BGR2GRAY), survey)
    if mode in ("gray", "bw") or (mode == "auto" and not has_colour(survey)):
        return _as_bgr(cv2.bitwise_not(ink))
    return recoloured(ink, survey)


def _with_weak_channels_helped(page: Image) -> Image:
    """Yellow paper sends back no blue to measure ink by, so such a channel borrows from the strongest."""
    paper = np.percentile(page[::24, ::24].reshape(-1, 3), 70, axis=0) + 1
    borrowed = np.maximum(WEAK_CHANNEL_SHARE - paper / paper.max(), 0) * 1.5
    if not borrowed.any():
        return page
    mixing = np.eye(3)
    mixing[:, paper.argmax()] += borrowed
    return cv2.transform(page, mixing / mixing.sum(1, keepdims=True))


def _is_on_paper(light: Light) -> bool:
    """A photo or a dark cover has no paper to whiten: little is bare, or what seems so is darker than its print."""
    if light.bare_share < LEAST_BARE_SHARE:
        return False
    wiped, paper = (cv2.cvtColor(np.float32(each[::3, ::3]), cv2.COLOR_BGR2GRAY) for each in (light.wiped, light.paper))
    return bool(np.mean(wiped > 1.5 * paper) < 0.02)


def _evened(page: Image, light: Light) -> Image:
    # Gains in steps of 1/512 keep this in integers, at a third of the time.
    gains = cv2.resize(np.uint16(512 * PAPER / light.paper + 0.5), page.shape[1::-1])
    return cv2.multiply(page, gains, scale=1 / 512, dtype=cv2.CV_8U)


def _exposed(page: Image) -> Image:
    """Brightened until its lightest tones are white."""
    lightest = np.percentile(brightest(resized(page, scaled_size(page, min(300 / max(page.shape), 1)))), 99.5)
    return cv2.convertScaleAbs(page, alpha=float(np.clip(250 / (lightest + 1), 1, MOST_EXPOSURE_GAIN)))


def _as_bgr(gray: Gray) -> Image:
    return cv2.cvtColor(gray, cv2.COLOR_GRAY2BGR)
