"""sounddevice, loaded only when sound is wanted."""

import sys
from typing import Any

from livescan.errors import LivescanError


def sounddevice_with(kind: str) -> Any:
    """The module, once it is known to have a default "input" or "output" device."""
    try:
        import sounddevice
    except Exception:  # OSError without PortAudio, and the module's own error if PortAudio cannot start
        cure = (
            "sudo apt install libportaudio2" if sys.platform == "linux" else "pip install --force-reinstall sounddevice"
        )
        raise LivescanError(f"PortAudio is missing ({cure})") from None
    try:
        sounddevice.query_devices(kind=kind)
    except (sounddevice.PortAudioError, ValueError):
        device = "microphone" if kind == "input" else "speaker"
        raise LivescanError(f"no {device} was found (plug one in and start again)") from None
    return sounddevice
