"""What someone who checks a page is shown: the photo that it came from, and where each doubt lies."""

import cv2
import numpy as np

from livescan.common.arrays import Floats
from livescan.store.folder import ScanFolder


def photo_of(folder: ScanFolder, page_id: int) -> bytes:
    """A JPEG that lies exactly over the page."""
    from livescan.develop.places import plain_photo  # numba loads here

    def make() -> bytes:
        return cv2.imencode(".jpg", plain_photo(folder.load(page_id)))[1].tobytes()

    return folder.cache.get(page_id, "photo", folder.read_image(page_id)[1], make)


def places_on(folder: ScanFolder, page_id: int) -> dict[str, Floats]:
    """By flag: boxes in shares of the page."""
    from livescan.develop.places import places_of

    if not folder.record(page_id).doubts:
        return {}
    photo = cv2.imdecode(np.frombuffer(photo_of(folder, page_id), np.uint8), cv2.IMREAD_COLOR)
    page = folder.load(page_id)
    return {flag: places_of(flag, page, photo) for flag in folder.record(page_id).doubts}
