import numpy as np
from playwright.sync_api import expect
from yarl import URL

from livescan.geometry.quad import ordered_like
from livescan.station.http.certificate import own_certificate, tls_context
from tests.support.browser import PHONE, assert_accessible, read_qr_code, visit
from tests.support.pixels import assert_readable, pixels_of
from tests.support.station import HANDS_FREE, TOKEN, page, photo, running, wait_for

# Chromium's fake camera has no torch, and a headless one has no screen to keep on.
HARDWARE = """
  window.asked = [];
  MediaStreamTrack.prototype.getCapabilities = () => ({ torch: true });
  MediaStreamTrack.prototype.applyConstraints = async ({ advanced }) => asked.push(`torch ${advanced[0].torch}`);
  WakeLock.prototype.request = async (kind) => asked.push(`awake ${kind}`);
  const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  navigator.mediaDevices.getUserMedia = (wish) => (asked.push(wish.video.facingMode), open(wish));
"""


def test_a_phone_follows_the_qr_code_and_its_camera_scans_a_page_at_full_resolution(browser, tmp_path):
    tls = tls_context(own_certificate(tmp_path, ["127.0.0.1"]))
    with running(
        tmp_path, settings=HANDS_FREE, token=TOKEN, tls=tls, public_url=URL("https://scan.example")
    ) as station:
        with visit(browser, station.url(f"/?token={TOKEN}")) as laptop:
            laptop.get_by_role("button", name="Use phone").click()
            link = URL(read_qr_code(laptop.get_by_role("img", name="QR code")))
            assert (link.origin(), TOKEN in str(link)) == (URL("https://scan.example"), False)
            assert_accessible(laptop)

        address = f"https://127.0.0.1:{station.call.port}{link.path_qs}"
        with visit(browser, address, **PHONE, permissions=["camera"]) as phone:
            phone.evaluate(f"() => {{{HARDWARE}}}")
            phone.get_by_role("button", name="Start the camera").tap()
            expect(phone.locator(".overlay polygon")).to_be_visible()
            expect(phone.get_by_role("img", name="The last page")).to_be_visible()
            assert station.call.ok("GET", "/api/status")["size_px"] == [1280, 960]
            phone.get_by_role("button", name="Torch").tap()
            expect(phone.get_by_role("button", name="Torch")).to_have_attribute("aria-pressed", "true")
            assert phone.evaluate("() => asked") == ["awake screen", "environment", "torch true"]
            assert_accessible(phone)
            phone.get_by_role("button", name="Stop").tap()
            expect(phone.get_by_text("The camera is off")).to_be_visible()

        wait_for(lambda: not station.call.ok("GET", "/api/status")["phone"])
        [record] = station.folder.records
    truth = (photo()[1].corners + 0.5) * 2.5 - 0.5
    assert np.abs(ordered_like(np.array(record.corners), truth) - truth).max() < 6


def test_a_refused_camera_is_explained(browser, station):
    with visit(browser, station.url("/phone"), **PHONE, permissions=[]) as phone:
        phone.get_by_role("button", name="Start the camera").tap()
        expect(phone.locator("#advice")).to_contain_text("The camera")
        expect(phone.get_by_role("button", name="Start the camera")).to_be_enabled()


# Two lenses, both of which are Chromium's fake camera.
LENSES = """
  window.asked = [];
  const lens = (deviceId, label) => ({ kind: "videoinput", deviceId, label });
  navigator.mediaDevices.enumerateDevices = async () => [lens("wide", "Ultra wide"), lens("main", "Main camera")];
  MediaStreamTrack.prototype.getSettings = () => ({ deviceId: asked.at(-1) });
  const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  navigator.mediaDevices.getUserMedia = ({ video }) =>
    (asked.push(video.deviceId?.exact ?? "wide"), open({ video: true }));
"""


def test_the_lens_is_switched_and_remembered(browser, station):
    with visit(browser, station.url("/phone"), **PHONE, permissions=["camera"]) as phone:
        phone.evaluate(f"() => {{{LENSES}}}")
        phone.get_by_role("button", name="Start the camera").tap()
        phone.get_by_label("Lens").select_option(label="Main camera")
        wait_for(lambda: phone.evaluate("() => asked") == ["wide", "main"])
        expect(phone.locator(".overlay polygon")).to_be_visible()
        assert_accessible(phone)

        phone.reload()
        phone.evaluate(f"() => {{{LENSES}}}")
        phone.get_by_role("button", name="Start the camera").tap()
        expect(phone.get_by_label("Lens")).to_have_value("main")


# The camera's picture goes through a canvas, which shows a bare desk while `isBare` is set.
BARE_DESK = """
  window.isBare = true;
  const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  navigator.mediaDevices.getUserMedia = async (wish) => {
    const video = Object.assign(document.createElement("video"), { srcObject: await open(wish), muted: true });
    await video.play();
    const canvas = Object.assign(document.createElement("canvas"), { width: 640, height: 480 });
    const context = canvas.getContext("2d");
    setInterval(() => {
      context.fillStyle = "#6b5540";
      isBare ? context.fillRect(0, 0, 640, 480) : context.drawImage(video, 0, 0, 640, 480);
    }, 100);
    return canvas.captureStream();
  };
"""
LASTING_TOASTS = """() => {
  const later = setTimeout;
  window.setTimeout = (call, ms) => ms === 10_000 || later(call, ms);
}"""
OUTLINE = (0xAC, 0xE0, 0x38)


def test_the_hint_and_the_outline_lie_over_the_video_and_a_retake_waits_for_a_page_and_is_undone(browser, station):
    station.add(page(1))
    before = station.call("GET", "/api/pages/1/image").body
    with visit(browser, station.url("/phone"), **PHONE, permissions=["camera"]) as phone:
        phone.evaluate(f"() => {{{BARE_DESK}}}")
        phone.get_by_role("button", name="Start the camera").tap()
        phone.locator(".hint").evaluate("(hint) => (hint.style.bottom = '50%')")  # where the video is
        assert_readable(phone.get_by_text("no page in view"))

        phone.get_by_role("button", name="Retake").tap()
        assert_readable(phone.get_by_text("Hold the phone over page 1"))
        assert_accessible(phone)
        runner = station.server.station.runner
        asked_s = wait_for(lambda: runner.plan.paused and runner.latest).time_s
        wait_for(lambda: runner.latest.time_s > asked_s + 1)
        phone.get_by_role("button", name="Cancel").tap()
        expect(phone.get_by_role("button", name="Retake")).to_be_visible()
        assert (station.call("GET", "/api/pages/1/image").body, runner.plan.paused) == (before, False)

        phone.get_by_role("button", name="Retake").tap()
        phone.evaluate(LASTING_TOASTS)
        phone.evaluate("() => (isBare = false)")
        wait_for(lambda: station.call("GET", "/api/pages/1/image").body != before)
        assert "no-outline" not in station.folder.records[0].flags
        phone.get_by_role("button", name="Undo").tap()
        wait_for(lambda: station.call("GET", "/api/pages/1/image").body == before)
        wait_for(lambda: pixels_of(phone.locator("#stage"), OUTLINE) > 1000)


# A camera of 12 megapixels, in a browser that tells no memory, as Safari does. The station is a stand-in.
AN_IPHONE_SENDS = """async () => {
  delete Navigator.prototype.deviceMemory;
  const { Sender } = await import("/static/phone/sender.js?iphone");
  const [open, uploaded, make] = [new Set(), [], window.createImageBitmap];
  let [frame, steadiness, mostBytes] = [0, 0, 0];
  const bytes = () => [...open].reduce((sum, bitmap) => sum + 4 * bitmap.width * bitmap.height, 0);
  window.createImageBitmap = async (source) => {
    const bitmap = await make(source);
    open.add(bitmap);
    mostBytes = Math.max(mostBytes, bytes());
    return bitmap;
  };
  window.fetch = async (path, { method, body }) => {
    if (method === "PUT") uploaded.push([Number(path.split("/").at(-1)), (await make(body)).width]);
    return Response.json(path.endsWith("/frames") ? { frame: frame++, view: { steadiness } } : {});
  };
  const camera = Object.assign(document.createElement("canvas"), { width: 4032, height: 3024 });
  camera.getContext("2d").fillRect(0, 0, 9, 9);
  const sender = new Sender(camera, "session");
  for (steadiness of [0, 0.3, 0.6, 0, 0]) await sender.sendPreview();
  await sender.sendOriginals(4, [0, 1, 2, 3, 4]);
  await sender.close();
  return { mostBytes, leftBytes: bytes(), uploaded };
}"""


def test_an_iphone_holds_under_100_mb_of_bitmaps_and_still_sends_the_steady_frames(browser, station):
    with visit(browser, station.url("/phone"), **PHONE) as phone:
        expect(phone.get_by_role("button", name="Start the camera")).to_be_enabled()
        facts = phone.evaluate(AN_IPHONE_SENDS)
    assert 0 < facts["mostBytes"] < 100e6 and facts["leftBytes"] == 0
    assert facts["uploaded"] == [[frame, 4032] for frame in (0, 1, 2, 4)]
