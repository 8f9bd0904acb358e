import { api, pageWatcher, pictureUrl } from "../shared/api.js";
import { stayAwake } from "../shared/awake.js";
import { byId, decorate, pause, setText } from "../shared/dom.js";
import { speak, t } from "../shared/language.js";
import { follow } from "../shared/live.js";
import { noticeWatcher } from "../shared/notices.js";
import { Overlay } from "../shared/overlay.js";
import { dropOffers, toast } from "../shared/toast.js";
import { chooseLens, hasTorch, listLenses, makeSignal, openRearCamera, setTorch } from "./device.js";
import { Sender } from "./sender.js";

const FRAME_INTERVAL_S = 1 / 12;
const MOST_FAILURES = 8;

decorate();
await speak();
byId("start").disabled = false;
const video = byId("video");
const overlay = new Overlay(byId("stage"));
let signal;
let track = null;
let lastPage;
let isSwitching = false;
let retaking = null;

function showButtons() {
  byId("welcome").hidden = track !== null;
  byId("stop").hidden = track === null;
  byId("capture").disabled = track === null || retaking !== null;
  byId("torch").hidden = track === null || !hasTorch(track);
  byId("lens").hidden = track === null || byId("lens").length < 2;
  byId("retake").disabled = track === null || !lastPage;
  byId("retake").hidden = retaking !== null;
  byId("keep").hidden = retaking === null;
  setText(byId("retaking"), retaking ? t(`Hold the phone over page ${retaking.number}`) : "");
}

// The station answers once a page has been in view and has replaced this one, or the wait is cancelled.
async function retake(page) {
  dropOffers();
  retaking = page;
  showButtons();
  try {
    const { retaken } = await api("PUT", `retake/${page.id}`);
    if (retaken) toast(`Page ${page.number} retaken`, { action: { label: "Undo", run: () => api("POST", "retake/undo") } });
  } finally {
    retaking = null;
    showButtons();
  }
}

async function showLenses() {
  const options = (await listLenses()).map(({ label, deviceId }, index) => new Option(label || t(`Lens ${index + 1}`), deviceId));
  byId("lens").replaceChildren(...options);
  byId("lens").value = track.getSettings().deviceId;
}

function showPages(pages) {
  lastPage = pages.at(-1);
  setText(byId("count"), t(`${pages.length} pages`));
  byId("last").hidden = !lastPage;
  if (lastPage) byId("last").src = pictureUrl(lastPage, "thumbnail");
  showButtons();
}

async function sendFrame(sender) {
  const { frame, view, wanted } = await sender.sendPreview();
  if (view) overlay.show(view);
  setText(byId("resolution"), `${video.videoWidth} × ${video.videoHeight}`);
  if (wanted.length) await sender.sendOriginals(frame, wanted);
}

// Rides out a short gap in the network, and comes back by itself after the screen was off.
async function sendUntilStopped() {
  let sender = null;
  let failures = 0;
  try {
    while (track.readyState === "live") {
      const interval = pause(FRAME_INTERVAL_S);
      try {
        if (!document.hidden) {
          sender ??= new Sender(video, (await api("POST", "phone")).session);
          await sendFrame(sender);
        }
        failures = 0;
      } catch (error) {
        if ([401, 403, 409].includes(error.status) || ++failures > MOST_FAILURES) throw error;
        if (error.status === 410) {
          sender.close();
          sender = null;
        } else await pause(1);
      }
      await interval;
    }
  } finally {
    await sender?.close();
  }
}

byId("start").onclick = async () => {
  if (!signal) stayAwake();
  signal ??= makeSignal();
  setText(byId("advice"), t("Allow the camera when the browser asks."));
  byId("start").disabled = true;
  try {
    do {
      isSwitching = false;
      video.srcObject = await openRearCamera();
      [track] = video.srcObject.getVideoTracks();
      await Promise.all([video.play(), showLenses()]);
      byId("torch").setAttribute("aria-pressed", false);
      showButtons();
      await sendUntilStopped();
    } while (isSwitching);
    setText(byId("advice"), t("The camera is off. Your pages are on the station."));
  } catch (error) {
    setText(byId("advice"), t(error.message));
  }
  track?.stop();
  track = null;
  overlay.clear();
  byId("start").disabled = false;
  showButtons();
};

byId("torch").onclick = async () => {
  const on = byId("torch").getAttribute("aria-pressed") !== "true";
  await setTorch(track, on);
  byId("torch").setAttribute("aria-pressed", on);
};
// A phone opens one lens at a time.
byId("lens").onchange = () => {
  chooseLens(byId("lens").value);
  isSwitching = true;
  track.stop();
};
byId("stop").onclick = () => track.stop();
byId("capture").onclick = () => api("POST", "capture");
byId("retake").onclick = () => retake(lastPage);
byId("keep").onclick = () => api("DELETE", "retake");

const watchPages = pageWatcher(showPages);
const watchNotices = noticeWatcher((kind) => {
  signal?.(kind);
  if (kind === "captured") overlay.flash();
});
follow({
  onStatus(status) {
    watchPages(status);
    watchNotices(status);
  },
});
