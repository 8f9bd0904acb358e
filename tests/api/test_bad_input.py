"""Bad input raises LivescanError, which is still caught where Python's or OpenCV's own error was."""

import io
import pickle
from dataclasses import replace

import cv2
import pytest

import livescan
from livescan import Burst, LivescanError, Quad, Scanner, Settings, Tracker
from livescan.ocr.reader import Reader
from tests.support.desk import QUICK, lying, plain
from tests.support.folders import numbered_page
from tests.support.receipts import reading_of

IMAGE, PAGE, QUAD = plain(200), numbered_page(1), Quad([[5, 5], [70, 5], [70, 50], [5, 50]])
ARRAYS = [IMAGE[:0], IMAGE / 255, IMAGE[0, :, 0], IMAGE[..., :2], IMAGE[None, None]]
OTHERS = [object(), [[1], [2, 3]], 2.5j]
PYTHONS = (AttributeError, IndexError, TypeError, ValueError)


def exported(pages=(PAGE,), target=None, **options):
    return livescan.export(pages, io.BytesIO() if target is None else target, **{"format": "pdf"} | options)


TAKE_A_PICTURE = {
    "develop_burst": lambda x: livescan.develop_burst(Burst(images=[x], quads=())),
    "develop_stills": lambda x: livescan.develop_stills([IMAGE, x]),
    "develop_stills, with no list": livescan.develop_stills,
    "export": lambda x: exported([replace(PAGE, image=x)]),
    "find_pages": livescan.find_pages,
    "Page.cropped": lambda x: replace(PAGE, original=x).cropped(PAGE.corners),
    "Page.save": lambda x: replace(PAGE, image=x).save(io.BytesIO(), format="png"),
    "Page.text": lambda x: replace(PAGE, image=x).text(),
    "Scanner.remember": lambda x: Scanner().remember(x, 1),
    "Scanner.update": lambda x: Scanner().update(x, 0),
    "Tracker.update": lambda x: Tracker().update(x, 0),
}
NEED_A_VALUE = {
    "develop_burst": livescan.develop_burst,
    "develop_burst, flags": lambda x: livescan.develop_burst(Burst(images=[IMAGE], quads=(), flags=x)),
    "develop_burst, quads": lambda x: livescan.develop_burst(Burst(images=[IMAGE], quads=[x])),
    "develop_burst, reference": lambda x: livescan.develop_burst(Burst(images=[IMAGE], quads=[QUAD], reference=x)),
    "export, a page": lambda x: exported([x]),
    "export, a size": lambda x: exported([replace(PAGE, size_mm=x)]),
    "export, corners": lambda x: exported([replace(PAGE, corners=x)]),
    "export, language": lambda x: exported(ocr=True, language=x),
    "export, path": lambda x: livescan.export([PAGE], x),
    "load_lens": livescan.load_lens,
    "Page.cropped": PAGE.cropped,
    "Page.save": PAGE.save,
    "Page.text": lambda x: PAGE.text(language=x),
    "Page.turned": PAGE.turned,
    "Quad": Quad,
    "Quad, confidence": lambda x: Quad(QUAD.corners, x),
    "read_documents": lambda x: livescan.read_documents([x]),
    "read_documents, language": lambda x: livescan.read_documents([PAGE], language=x),
    "scan": lambda x: next(livescan.scan(x)),
    "Scanner.forget": lambda x: Scanner().forget(x),
    "Scanner.remember": lambda x: Scanner().remember(IMAGE, x),
    "Scanner.update": lambda x: Scanner().update(IMAGE, x),
    "Tracker.update": lambda x: Tracker().update(IMAGE, x),
}
TAKE_NONE = {
    "develop_burst": lambda x: livescan.develop_burst(Burst(images=[IMAGE], quads=()), x),
    "develop_stills": lambda x: livescan.develop_stills([IMAGE], x),
    "export, format": lambda x: exported(format=x),
    "export, progress": lambda x: exported(progress=x),
    "scan, progress": lambda x: next(livescan.scan(IMAGE, progress=x)),
    "scan, settings": lambda x: next(livescan.scan(IMAGE, settings=x)),
    "Scanner": Scanner,
    "Scanner.retake": lambda x: Scanner().retake(x),
    "Settings, lens": lambda x: Settings(lens=x),
}
TAKE_A_CHOICE = {
    "develop_burst": lambda x: livescan.develop_burst(Burst(images=[IMAGE], quads=(), fixed_crop=x)),
    "export, ocr": lambda x: exported(ocr=x),
    "export, ocr_engine": lambda x: exported(ocr=True, ocr_engine=x),
    "export, size": lambda x: exported(size=x),
    "find_pages": lambda x: livescan.find_pages(IMAGE, multi=x),
    "remove_objects": lambda x: livescan.remove_objects(IMAGE, IMAGE * 0, method=x),
    "Scanner.trigger": lambda x: Scanner().trigger(wait=x),
    "Settings, mode": lambda x: Settings(mode=x),
    "Settings, multi": lambda x: Settings(multi=x),
}


def check_refuses(call, values, kinds):
    for value in values:
        with pytest.raises(LivescanError) as raised:
            call(value)
        assert all(isinstance(raised.value, kind) for kind in kinds), raised.value
        assert "\n" not in str(raised.value) and len(str(raised.value)) < 200
        assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)  # as a process pool passes it on


@pytest.mark.parametrize("name", TAKE_A_PICTURE)
def test_what_is_no_picture_is_refused(name):
    check_refuses(TAKE_A_PICTURE[name], [None, "photo.jpg", *ARRAYS, *OTHERS], (*PYTHONS, cv2.error))


@pytest.mark.parametrize("name", NEED_A_VALUE)
def test_a_value_of_the_wrong_kind_is_refused(name):
    check_refuses(NEED_A_VALUE[name], [None, *ARRAYS, *OTHERS], PYTHONS)


@pytest.mark.parametrize("name", TAKE_NONE)
def test_an_option_of_the_wrong_kind_is_refused(name):
    check_refuses(TAKE_NONE[name], [*ARRAYS, *OTHERS], PYTHONS)


@pytest.mark.parametrize("name", TAKE_A_CHOICE)
def test_an_array_is_no_choice(name):
    check_refuses(TAKE_A_CHOICE[name], ARRAYS, PYTHONS)


def test_a_picture_or_a_mask_that_cannot_be_mended_is_refused():
    check_refuses(lambda x: livescan.remove_objects(x, IMAGE * 0), [None, *ARRAYS[:3], *OTHERS], ())
    check_refuses(lambda x: livescan.remove_objects(IMAGE, x), [None, IMAGE[:0], IMAGE.astype(str), *OTHERS], ())
    check_refuses(lambda x: livescan.remove_objects(IMAGE, x), [[[1], [2, 3]]], [ValueError])


def test_flags_that_are_no_set_are_refused():
    check_refuses(lambda x: livescan.read_documents([replace(PAGE, flags=x)]), [None, 1, *ARRAYS], PYTHONS)


def test_a_page_without_its_original_is_exported_and_refused_only_where_that_is_needed(monkeypatch):
    monkeypatch.setattr(Reader, "read", lambda *_: reading_of("#Corner Cafe", "2026-04-23", "Total   18.00? EUR"))
    page = replace(PAGE, original=None)
    assert exported([page, replace(page, recipe=replace(page.recipe, mode="bw"))], ocr=True) == 2
    with pytest.raises(LivescanError, match="original"):
        livescan.read_documents([page])


def closed():
    (file := io.BytesIO(b"content")).close()
    return file


class Awaited:
    async def read(self): ...

    async def write(self, piece): ...


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: next(livescan.scan(b"")), "Source 1 is empty"),
        (lambda: next(livescan.scan(b"photo.jpg")), "Source 1 is text"),
        (lambda: next(livescan.scan(b"\0\1" * 999)), "Source 1 is not a picture or a video"),
        (lambda: next(livescan.scan(b"%PDF-1.7" + b"\0" * 999_999)), "Source 1 is damaged"),
        (lambda: next(livescan.scan(io.BytesIO())), r"seek\(0\)"),
        (lambda: next(livescan.scan(io.StringIO("text"))), "'rb'"),
        (lambda: next(livescan.scan(closed())), "is closed"),
        (lambda: next(livescan.scan(Awaited())), "await"),
        (lambda: next(livescan.scan([IMAGE])), "an argument of its own"),
        (lambda: next(livescan.scan("a\0.jpg")), "give a name"),
        (lambda: exported(None), "list of the pages"),
        (lambda: exported(PAGE), "list of the pages"),
        (lambda: exported(format=None), 'format="pdf"'),
        (lambda: exported(format="zip", size="small"), "Only a PDF"),
        (lambda: livescan.read_documents(None), "list of the pages"),
        (lambda: exported(format="docx"), "tiff"),
        (lambda: exported(target=io.StringIO()), "'wb'"),
        (lambda: exported(target=closed()), "'wb'"),
        (lambda: exported(target=Awaited()), "await"),
        (lambda: exported(target="a\0.pdf"), "a file's name"),
        (lambda: PAGE.save(io.BytesIO()), 'format="png"'),
        (lambda: PAGE.turned(1), "90"),
        (lambda: PAGE.cropped([(0, 0), (50, 0), (0, 50), (9, 9)]), "within the others"),
        (lambda: PAGE.cropped(PAGE.corners * 50), "far outside"),
        (lambda: livescan.develop_stills(IMAGE), r"\[image\]"),
        (lambda: livescan.develop_stills([]), "at least one"),
        (lambda: livescan.develop_burst(Burst(images=[IMAGE] * 2, quads=(QUAD,))), "2 images and 1 quads"),
    ],
)
def test_a_likely_slip_is_told_with_its_cure(call, words):
    with pytest.raises(LivescanError, match=words):
        call()


def test_a_still_that_is_left_out_is_a_warning(caplog):
    livescan.develop_stills([lying(1)[0], lying(1)[1]], QUICK)
    assert not caplog.text
    livescan.develop_stills([lying(1)[0], plain(90), lying(1)[1]], QUICK)
    assert [(each.name, each.levelname) for each in caplog.records] == [("livescan", "WARNING")]
    assert "Still 2 is left out" in caplog.text
