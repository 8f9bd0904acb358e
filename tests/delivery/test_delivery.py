import os
import random
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from livescan.delivery.courier import Courier, target_of
from livescan.delivery.dispatch import Dispatcher
from livescan.delivery.outbox import Outbox, Parcel
from livescan.documents.clerk import Clerk
from livescan.errors import LivescanError
from livescan.ledger.changes import EndDocument
from livescan.store.folder import ScanFolder
from tests.support.desk import PATIENCE_S, until
from tests.support.folders import snapshot, written_page
from tests.support.paperless import TOKEN, Paperless

SENDERS = ("Example Water Company", "Müller GmbH", "Sample Bank")
NAMES = sorted(f"2026-11-14 {sender}.pdf" for sender in SENDERS)
# Each child delivers the scan, and is killed at its nth change to the disk or use of the network.
KILLED_RUNS = """
import os, signal, sys
import livescan.develop.render  # once, and not in every child
from livescan.cli import main, send
from livescan.delivery import courier
from livescan.documents.clerk import Clerk
courier.FIRST_PAUSE_S = 0.01
Clerk().any_reader
for line in sys.stdin:
    if not (child := os.fork()):
        left = int(line)
        def count(event, _):
            global left
            left -= event in ("os.rename", "ctypes.dlsym", "os.remove", "socket.connect", "http.client.send")
            if left == 0 and event != "os.kill":
                os.kill(os.getpid(), signal.SIGKILL)
        sys.addaudithook(count)
        sys.stdout = sys.stderr
        os._exit(main(sys.argv[1:]))
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.fixture(autouse=True)
def haste(monkeypatch):
    monkeypatch.setattr("livescan.delivery.courier.FIRST_PAUSE_S", 0.01)
    monkeypatch.setattr("livescan.delivery.courier.LONGEST_PAUSE_S", 0.05)


@pytest.fixture(params=[9, 10])
def server(request):
    with Paperless(request.param) as started:
        yield started


@pytest.fixture
def folder(tmp_path):
    with ScanFolder(tmp_path / "scan") as opened:
        yield opened


def add_letters(folder, senders=SENDERS):
    for sender in senders:
        folder.apply(EndDocument())
        folder.add(written_page(sender, "14 November 2026"))


@contextmanager
def dispatching(place, folder=None, token=TOKEN):
    told = []
    courier = Courier(
        Outbox(), target_of(str(place), token), lambda parcel: told.append(f"{parcel.state} {parcel.note}")
    )
    dispatcher = Dispatcher(courier, Clerk, told.append)
    if folder:
        dispatcher.follow(folder)
    dispatcher.start()
    try:
        yield dispatcher, told
    finally:
        dispatcher.stop(), courier.stop()
    assert TOKEN not in repr(told) + repr(snapshot(Outbox().root))


def deliver_one(dispatcher, folder):
    add_letters(folder, SENDERS[:1])
    dispatcher.finish(folder)
    return dispatcher.courier.finish(PATIENCE_S)


def test_a_document_stays_in_the_outbox_until_the_server_has_filed_it(server, folder):
    server.is_consuming = False
    with dispatching(server.url + "/api/", folder) as (dispatcher, _):
        add_letters(folder, SENDERS[1:2])
        dispatcher.finish(folder)
        (parcel,) = until(lambda: [each for each in Outbox().undelivered() if each.state == "accepted"])
        pdf = Outbox().pdf_path(parcel.id).read_bytes()
        server.is_consuming = True
        assert dispatcher.courier.finish(PATIENCE_S) == []
    fields = {"title": SENDERS[1].encode(), "created": b"2026-11-14", "name": f"2026-11-14 {SENDERS[1]}.pdf"}
    assert server.uploads == server.documents == [fields | {"document": pdf}]
    until(lambda: not [*Outbox().root.glob("*.pdf")])


@pytest.mark.parametrize(
    ("step", "fault"),
    [("asked", 503), ("asked", 302), ("posted", 500), ("posted", "drop"), ("queued", "drop"), ("queued", 504)],
)
def test_an_outage_and_a_restart_neither_lose_nor_repeat_it(server, folder, step, fault):
    server.fault = lambda now: fault if now == step else None
    with dispatching(server.url, folder) as (dispatcher, told):
        deliver_one(dispatcher, folder)
        until(lambda: any(server.url in line for line in told))
    server.fault = lambda now: None
    with dispatching(server.url):
        until(lambda: not Outbox().undelivered())
    assert len(server.uploads) == len(server.documents) == 1


@pytest.mark.parametrize("may_view", [True, False])
def test_a_duplicate_counts_as_delivered_and_is_not_filed_again(server, tmp_path, may_view):
    server.may_view, server.refuses_duplicates = may_view, server.refuses_duplicates or not may_view
    with dispatching(server.url) as (dispatcher, told):
        for name in ("one", "two"):
            with ScanFolder(tmp_path / name) as folder:
                dispatcher.follow(folder)
                assert deliver_one(dispatcher, folder) == []
        until(lambda: "had it already" in told[-1])
    assert (len(server.uploads), len(server.documents)) == (1 if may_view else 2, 1)


def test_a_duplicate_in_the_trash_is_not_delivered_until_it_is_restored(server, tmp_path):
    server.refuses_duplicates = True
    with dispatching(server.url) as (dispatcher, _):
        for name in ("one", "two"):
            server.trash, server.documents = server.documents, []
            with ScanFolder(tmp_path / name) as folder:
                dispatcher.follow(folder)
                left = deliver_one(dispatcher, folder)
        (parcel,) = left
        assert parcel.state == "refused" and "trash" in parcel.note and Outbox().pdf_path(parcel.id).exists()
        server.trash, server.documents = [], server.trash
        dispatcher.courier.try_again(parcel)
        assert dispatcher.courier.finish(PATIENCE_S) == [] and len(server.uploads) == 2


def accepted(server, dispatcher, folder):
    server.is_consuming = False
    add_letters(folder, SENDERS[:1])
    dispatcher.finish(folder)
    return until(lambda: [each for each in Outbox().undelivered() if each.state == "accepted"])[0]


def pass_an_hour(monkeypatch):
    now_s = time.time()
    for module in ("courier", "outbox"):
        clock = SimpleNamespace(time=lambda: now_s + 3600, monotonic=time.monotonic, sleep=time.sleep)
        monkeypatch.setattr(f"livescan.delivery.{module}.time", clock)


def test_a_task_whose_worker_was_killed_is_given_up_and_can_be_sent_again(server, folder, monkeypatch):
    with dispatching(server.url, folder) as (dispatcher, _):
        accepted(server, dispatcher, folder)
        server.tasks[0]["status"], server.is_consuming = "started", True
        until(lambda: Outbox().undelivered()[0].mark.endswith("begun"))
        dispatcher.send(folder, folder.documents[0])
        assert Outbox().undelivered()[0].state == "accepted"  # it may yet be filed
        pass_an_hour(monkeypatch)
        (parcel,) = dispatcher.courier.finish(PATIENCE_S)
        assert parcel.state == "refused" and "workers" in parcel.note
        dispatcher.send(folder, folder.documents[0])
        assert dispatcher.courier.finish(PATIENCE_S) == []
    assert (len(server.uploads), len(server.documents)) == (2, 1)


def test_a_task_that_never_reached_the_servers_queue_is_waited_for_only_so_long(server, folder, monkeypatch):
    def fail_with_the_queue_down(step):
        if step == "queued" and len(server.tasks) == 1:
            server.tasks[0]["is_lost"] = True
            return 500

    server.fault, server.is_consuming = fail_with_the_queue_down, False
    with dispatching(server.url, folder) as (dispatcher, told):
        add_letters(folder, SENDERS[:1])
        dispatcher.finish(folder)
        until(lambda: "out of order" in "".join(told) and told[-1] == "sending ")  # the note goes with the outage
        assert len(server.uploads) == 1
        server.is_consuming = True
        pass_an_hour(monkeypatch)
        assert dispatcher.courier.finish(PATIENCE_S) == []
    assert (len(server.uploads), len(server.documents)) == (2, 1)


@pytest.mark.parametrize(("fault", "words"), [("drop", "Cannot reach"), (503, "out of order")])
def test_the_note_of_an_outage_goes_once_the_server_is_back(server, folder, fault, words):
    with dispatching(server.url, folder) as (dispatcher, _):
        accepted(server, dispatcher, folder)
        server.fault = lambda step: fault
        until(lambda: words in Outbox().undelivered()[0].note)
        server.fault = lambda step: None
        assert until(lambda: Outbox().undelivered()[0].note == "paperless-ngx is reading it")


@pytest.mark.parametrize("title", ["Order {#12} {{ x }} {% {{{", "{{" + "Long " * 30 + "end"])
def test_a_title_is_not_taken_for_a_template(server, tmp_path, title):
    (pdf := tmp_path / "a.pdf").write_bytes(b"%PDF")
    parcel = Parcel(id="1", target=server.url, stem="a", title=title, day=None)
    target_of(server.url, TOKEN).advance(parcel, pdf, lambda *news: None)
    server.consume()
    assert server.documents[0]["title"].decode() == title[:127]
    assert server.uploads[0]["title"].endswith(title[:127][-1].encode())  # it was cut before it was sent


@pytest.mark.parametrize("when", ["posted", "consumed"])
def test_a_refused_document_is_kept_until_the_user_sends_it_again(server, folder, when):
    server.fault, server.failure = lambda now: 400 if now == when else None, "No parser"
    with dispatching(server.url, folder) as (dispatcher, _):
        (parcel,) = deliver_one(dispatcher, folder)
        assert parcel.state == "refused" and ("No parser" if when == "consumed" else "Token ***") in parcel.note
        server.fault, server.failure = lambda now: None, None
        dispatcher.send(folder, folder.documents[0])
        assert dispatcher.courier.finish(PATIENCE_S) == [] and len(server.documents) == 1


def test_a_wrong_token_is_named_as_the_cause_and_never_shown(server, folder):
    with dispatching(server.url, folder, token="wrong-secret") as (dispatcher, _):
        deliver_one(dispatcher, folder)
        note = until(lambda: Outbox().undelivered()[0].note)
    assert "does not accept the token" in note and "secret" not in note
    for address, token in (
        (f"http://me:secret@{server.url[7:]}", TOKEN),
        (f"{server.url}?token=secret", TOKEN),
        (server.url, "secret\nx"),
    ):
        with pytest.raises(LivescanError, match="LIVESCAN_PAPERLESS_TOKEN") as refusal:
            target_of(address, token)
        assert "secret" not in str(refusal.value)


def test_a_finished_document_goes_by_itself_and_the_open_one_and_old_ones_stay(folder, tmp_path, monkeypatch):
    monkeypatch.setattr("livescan.delivery.dispatch.GRACE_S", 0.0)
    add_letters(folder, SENDERS[:1])
    with dispatching(archive := tmp_path / "new" / "archive", folder):
        add_letters(folder, SENDERS[1:])
        until(lambda: [*archive.glob("*.pdf")])
    assert [path.name for path in archive.glob("*.pdf")] == [f"2026-11-14 {SENDERS[1]}.pdf"]
    folder.close()  # as after a crash, with the last document still owed
    with dispatching(archive):
        until(lambda: len([*archive.glob("*.pdf")]) == 2 and not Outbox().watched(str(archive)))


def test_a_folder_whose_drive_is_away_is_waited_for_and_not_made_again(folder, tmp_path):
    with dispatching(archive := tmp_path / "stick", folder) as (dispatcher, told):
        archive.rmdir()
        assert len(deliver_one(dispatcher, folder)) == 1 and not archive.exists()
        until(lambda: "is not there" in "".join(told))
        archive.mkdir()
        until(lambda: not Outbox().undelivered())
    assert [path.name for path in archive.iterdir()] == NAMES[:1]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["folder", "paperless"])
def test_kills_at_seeded_moments_send_each_document_exactly_once(folder, tmp_path, kind, seed):
    add_letters(folder)
    folder.close()
    rng, archive, collected, kills = random.Random(seed), tmp_path / "archive", [], 0
    with Paperless(9 + seed % 2) as server:
        command = [
            sys.executable,
            "-c",
            KILLED_RUNS,
            "send",
            folder.path,
            "--send-to",
            archive if kind == "folder" else server.url,
        ]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        with subprocess.Popen(command, **pipes, env=os.environ | {"LIVESCAN_PAPERLESS_TOKEN": TOKEN}) as runs:
            while print(rng.randint(1, 8 + kills), file=runs.stdin) or (status := int(runs.stdout.readline())):
                assert status == -signal.SIGKILL
                kills += 1
                for path in archive.glob("*.pdf") if seed else ():  # as an archive's own program empties its inbox
                    collected.append(
                        shutil.move(path, tmp_path / f"{len(collected)}-{path.name}").name.partition("-")[2]
                    )
    arrived = [*collected, *(path.name for path in archive.glob("*")), *(each["name"] for each in server.uploads)]
    assert sorted(arrived) == NAMES and kills >= 3 and not Outbox().undelivered()
