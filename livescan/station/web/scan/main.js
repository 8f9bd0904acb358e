import { api, showsScan } from "../shared/api.js";
import { choose, MODES, offer, PAPERS } from "../shared/choices.js";
import { byId, counted, decorate, onKeys, setText } from "../shared/dom.js";
import { follow } from "../shared/live.js";
import { noticeWatcher } from "../shared/notices.js";
import { Overlay } from "../shared/overlay.js";
import { share } from "../shared/share.js";
import { dropOffers } from "../shared/toast.js";
import { deleteLast, offerModeForAll, refresh, retakeLast } from "./cards.js";
import { openLibrary, switchScan } from "./library.js";
import { offerSaving, showText } from "./saving.js";
import { acceptFiles } from "./uploads.js";

const SETTINGS = ["mode", "paper", "auto_capture", "multi", "book", "drop_blank", "sweep", "split"];
const valueOf = (control) => (control.type === "checkbox" ? "checked" : "value");

decorate();
offer(byId("mode"), MODES);
offer(byId("paper"), PAPERS);
acceptFiles();
offerSaving();
const overlay = new Overlay(byId("stage"));
const watchNotices = noticeWatcher(
  (kind) => kind === "captured" && overlay.flash(),
  (id) => api("POST", `pages/${id}/restore`),
);
let shown = { settings: {} };
let painted = false;
let listed;

// A control is written only when the station's value changes, so that a choice on its way there is not undone.
function showSettings({ settings, title }) {
  for (const name of SETTINGS) {
    const [control, value] = [byId(name), settings[name]];
    if (value === shown.settings[name]) continue;
    if (control.type === "checkbox") control.checked = value;
    else choose(control, value);
  }
  setText(byId("how"), settings.auto_capture ? "It is scanned as soon as it lies still." : "Then press the round button.");
  if (title !== shown.title) byId("title").value = title;
  document.title = title ? `${title} · livescan` : "livescan";
}

function showCamera({ state, source, size_px, fps, trouble }) {
  const showing = Boolean(size_px) && (state === "running" || state === "finished");
  const starting = !trouble && (showing || state === "running");
  const absent = state === "idle" || state === "failed";
  document.querySelector("main").classList.toggle("no-camera", absent);
  setText(byId("invitation"), absent ? "Add photos, PDFs or videos" : "Lay a page under the camera");
  byId("how").hidden = absent;
  setText(byId("absence"), absent ? (trouble ?? "There is no camera. A phone can be one.") : "");
  byId("no-picture").hidden = showing && painted;
  byId("capture").disabled = !showing;
  byId("replay").hidden = source !== "demo";
  setText(byId("no-picture-heading"), starting ? "Starting the camera…" : "No picture");
  setText(byId("trouble"), starting ? "" : `${trouble ?? ""} You can still use your phone, or add photos and videos.`);
  setText(byId("alarm"), (showing && trouble) || "");
  setText(byId("source"), showing ? `${source} · ${size_px.join(" × ")} · ${state === "running" ? `${fps} fps` : "ended"}` : "");
}

function onStatus(status) {
  if (status.scan !== shown.scan && shown.scan) dropOffers();
  showsScan(status.scan);
  byId("undo").disabled = !status.undo;
  byId("undo").title = status.undo ? `Undo ${status.undo} (U)` : "";
  showSettings(status);
  showCamera(status);
  setText(byId("working"), status.developing ? `finishing ${counted(status.developing, "page")}…` : "");
  byId("open-download").disabled = status.pages === 0;
  if (status.phone && !shown.phone) byId("phone").close();
  showText(status.text);
  if (listed !== `${status.revision} ${status.filing}`) refresh().catch(() => (listed = undefined));
  listed = `${status.revision} ${status.filing}`;
  watchNotices(status);
  shown = status;
}

function onView(view) {
  overlay.show(view);
  if (painted) return;
  painted = true;
  showCamera(shown);
}

for (const name of SETTINGS) {
  const control = byId(name);
  control.onchange = () =>
    api("PATCH", "settings", { [name]: control[valueOf(control)] }).catch((error) => {
      control[valueOf(control)] = shown.settings[name];
      throw error;
    });
}

byId("mode").addEventListener("change", ({ target }) => offerModeForAll(target.value));

const capture = () => api("POST", "capture");
byId("capture").onclick = capture;
byId("title").onchange = ({ target }) => api("PATCH", "scan", { title: target.value });
byId("title").onkeydown = ({ key, target }) => void (key === "Enter" && target.blur());
byId("replay").onclick = () => switchScan("scans");
byId("open-library").onclick = openLibrary;
byId("open-phone").onclick = () => share(byId("phone"), "phone");
byId("open-options").onclick = () => byId("options").showModal();
const startDocument = () => api("POST", "documents");
byId("new-document").onclick = startDocument;
byId("same-document").onclick = () => api("DELETE", "documents/next");
const undo = (event) => event.repeat || api("POST", "undo");
byId("undo").onclick = undo;
addEventListener("keydown", (event) => {
  const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z";
  if (isUndo && !event.target.closest("input:not([type=checkbox]), dialog")) undo(event);
});
onKeys({ " ": capture, r: retakeLast, Delete: deleteLast, u: undo, n: startDocument });

follow({ picture: "camera", canvas: byId("picture"), onStatus, onView });
