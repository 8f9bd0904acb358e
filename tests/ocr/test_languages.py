import re
import subprocess
from pathlib import Path

from livescan.ocr.reader import Reader


def test_greek_goes_to_tesseract_if_it_has_it_and_else_comes_with_a_warning(tmp_path, monkeypatch, caplog):
    listing = subprocess.run(["tesseract", "--list-langs"], capture_output=True, text=True, check=True).stdout
    model = Path(re.search(r'"(.*)"', listing)[1]) / "eng.traineddata"
    (tmp_path / "eng.traineddata").symlink_to(model)
    monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    assert Reader.of("ell").engine == "builtin" and "accents" in caplog.text and "tesseract-ocr-ell" in caplog.text
    (tmp_path / "ell.traineddata").symlink_to(model)
    engines = [Reader.of(*asked).engine for asked in (["ell"], ["eng+ell"], ["eng"], ["ell", "builtin"])]
    assert engines == ["tesseract", "tesseract", "builtin", "builtin"]
