"""livescan as a process of its own, watched from outside."""

import json
import os
import subprocess
import sys
import threading

from tests.support.desk import PATIENCE_S, until


class Livescan:
    """Collects its output as it comes, and kills it on leaving the `with` block."""

    def __init__(self, *words, display=None, stdin=subprocess.DEVNULL):
        environment = {name: value for name, value in os.environ.items() if not name.endswith("DISPLAY")}
        self.process = subprocess.Popen(
            self.command(*words),
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=environment | ({"DISPLAY": display} if display else {}),
        )
        self.results, self.messages = [], []
        pipes = (self.process.stdout, self.results), (self.process.stderr, self.messages)
        self._readers = [threading.Thread(target=_collect, args=pipe) for pipe in pipes]
        for reader in self._readers:
            reader.start()

    @staticmethod
    def command(*words):
        return [sys.executable, "-m", "livescan", *map(str, words)]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.status()

    def events(self, kind):
        return [event for event in map(json.loads, self.results[:]) if event["event"] == kind]

    def said(self, words):
        return sum(words in line for line in self.messages[:])

    def wait_for(self, condition):
        """Fails at once, with what it said, if the process ends first."""
        until(lambda: condition() or not any(reader.is_alive() for reader in self._readers))
        assert condition(), f"it ended with {self.status()}: {self.messages}"

    def status(self):
        status = self.process.wait(PATIENCE_S)
        for reader in self._readers:
            reader.join()
        return status


def _collect(pipe, lines):
    with pipe:
        for line in pipe:
            lines.append(line.rstrip("\n"))
