"""Which engine reads a language."""

import logging
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, Self, get_args

from livescan.common.arguments import checked
from livescan.common.arrays import Image
from livescan.common.reading import Reading
from livescan.errors import LivescanError
from livescan.ocr import builtin, tesseract
from livescan.settings import check_choice

Engine = Literal["auto", "builtin", "tesseract"]
ENGINES: tuple[Engine, ...] = get_args(Engine)

_log = logging.getLogger("livescan")


@dataclass(frozen=True)
class Reader:
    """An engine that is installed, and a language that it reads."""

    engine: Engine
    language: str

    @classmethod
    def of(cls, language: str = "eng", engine: Engine = "auto") -> Self:
        """Raises LivescanError, with what to install, if there is none. Several languages are joined by +."""
        check_choice("ocr_engine", engine, ENGINES)
        checked("language", language, str, 'give a name such as "eng", or several as in "eng+deu"')
        is_covered = set(language.split("+")) <= set(builtin.LANGUAGES)
        if engine != "tesseract" and is_covered and builtin.is_installed():
            if engine == "auto" and "ell" in language.split("+"):
                try:
                    return cls.of(language, "tesseract")
                except LivescanError as error:
                    _log.warning("Greek is read without its accents and its final sigma. %s", error)
            return cls("builtin", language)
        if engine == "builtin":
            if is_covered:
                raise LivescanError(f"The built-in OCR is not installed. Install it with: {builtin.INSTALL}")
            raise LivescanError(
                f"The built-in OCR has no language {language!r}; it has {', '.join(builtin.LANGUAGES)}. "
                "For others, use --ocr-engine tesseract."
            )
        try:
            tesseract.check_language(language)
        except LivescanError as error:
            if engine == "auto" and is_covered:
                raise LivescanError(f"No OCR reads {language}. Install it with: {builtin.INSTALL}") from error
            raise
        return cls("tesseract", language)

    @classmethod
    def if_any(cls, language: str = "eng", engine: Engine = "auto") -> Self | None:
        with suppress(LivescanError):
            return cls.of(language, engine)
        return None

    @property
    def label(self) -> str:
        """Equal for readers that read alike, and fit for a file name."""
        if self.engine == "builtin":
            return "builtin-2"  # readings from before have no confidences, and spell out numbers among Chinese
        return re.sub(r"[^\w+]", "-", f"{self.engine}-{self.language}")

    def read(self, image: Image, dpi: float) -> Reading:
        return builtin.recognise(image) if self.engine == "builtin" else tesseract.recognise(image, dpi, self.language)


def languages(engine: Engine = "auto") -> list[str]:
    """All that can be read on this machine."""
    found = list(builtin.LANGUAGES) if engine != "tesseract" and builtin.is_installed() else []
    with suppress(LivescanError):
        found += tesseract.installed_languages() if engine != "builtin" else []
    return list(dict.fromkeys(found))
