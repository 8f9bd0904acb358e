import { api, showsScan } from "../shared/api.js";
import { showAudience } from "../shared/audience.js";
import { afterEachChange, change, isFile, startChanges, unsaved, watchChanges } from "../shared/changes.js";
import { choose, MODES, offer, PAPERS } from "../shared/choices.js";
import { byId, decorate, onKeys, setText } from "../shared/dom.js";
import { speak, t } from "../shared/language.js";
import { follow } from "../shared/live.js";
import { noticeWatcher } from "../shared/notices.js";
import { Overlay } from "../shared/overlay.js";
import { savingState, showProgress } from "../shared/progress.js";
import { share } from "../shared/share.js";
import { dropOffers } from "../shared/toast.js";
import { goToPage, offerModeForAll, refresh } from "./cards.js";
import { restore, undo } from "./edits.js";
import { openLibrary, switchScan } from "./library.js";
import { cameraIsThere, openReview } from "./review.js";
import { offerSaving, showText } from "./saving.js";
import { acceptFiles } from "./uploads.js";

const SETTINGS = ["mode", "paper", "auto_capture", "multi", "book", "drop_blank", "sweep", "board", "split"];
const valueOf = (control) => (control.type === "checkbox" ? "checked" : "value");

await speak();
decorate();
showProgress();
offer(byId("mode"), MODES);
offer(byId("paper"), PAPERS);
acceptFiles();
offerSaving();
const overlay = new Overlay(byId("stage"));
const watchNotices = noticeWatcher((kind) => kind === "captured" && overlay.flash(), restore);
let shown = { settings: {} };
let painted = false;
let listed;
let saving = "Saved";

// A control is written only when the station's value changes, so that a choice on its way there is not undone.
function showSettings({ settings, title }) {
  for (const name of SETTINGS) {
    const [control, value] = [byId(name), settings[name]];
    if (value === shown.settings[name]) continue;
    if (control.type === "checkbox") control.checked = value;
    else choose(control, value);
  }
  setText(byId("how"), t(settings.auto_capture ? "It is scanned as soon as it lies still." : "Then press the round button."));
  if (title !== shown.title) byId("title").value = unsaved("scan").title ?? title;
  document.title = title ? `${title} · livescan` : "livescan";
}

function showCamera({ state, source, size_px, fps, trouble }) {
  const showing = Boolean(size_px) && ["running", "paused", "finished"].includes(state);
  const starting = !trouble && (showing || state === "running");
  const absent = state === "idle" || state === "failed";
  document.querySelector("main").classList.toggle("no-camera", absent);
  setText(byId("invitation"), t(absent ? "Add photos, PDFs or videos" : "Lay a page under the camera"));
  byId("how").hidden = absent;
  setText(byId("absence"), absent ? t(trouble ?? "There is no camera. A phone can be one.") : "");
  byId("no-picture").hidden = showing && painted;
  byId("capture").disabled = !showing;
  cameraIsThere(showing);
  byId("replay").hidden = source !== "demo";
  setText(byId("no-picture-heading"), t(starting ? "Starting the camera…" : "No picture"));
  setText(byId("trouble"), starting ? "" : `${trouble ?? ""} ${t("You can still use your phone, or add photos and videos.")}`);
  setText(byId("alarm"), (showing && trouble) || "");
  setText(byId("source"), showing ? `${source} · ${size_px.join(" × ")} · ${t(state === "finished" ? "ended" : `${fps} fps`)}` : "");
}

function onStatus(status) {
  if (status.scan !== shown.scan && shown.scan) dropOffers();
  showsScan(status.scan);
  byId("undo").disabled = !status.undo;
  byId("undo").title = status.undo ? `${t("Undo {what}", { what: t(status.undo) })} (U)` : "";
  showSettings(status);
  showCamera(status);
  byId("open-download").disabled = status.pages === 0;
  if (status.phone && !shown.phone) byId("phone").close();
  showText(status.text);
  showAudience(status);
  if (listed !== `${status.revision} ${status.filing}`) refresh().then(returnToPlace, () => (listed = undefined));
  listed = `${status.revision} ${status.filing}`;
  watchNotices(status);
  shown = status;
  showWork();
}

function showWork() {
  const finishing = shown.developing ? t("finishing {pages}…", { pages: t(`${shown.developing} pages`) }) : "";
  setText(byId("working"), saving === "Saved" ? finishing : t(saving));
}

// The editor names the page that it was at, and whether the review had sent the user there.
function returnToPlace() {
  const [, from, id] = location.hash.match(/^#(page|check)-(\d+)$/) ?? [];
  if (!from) return;
  history.replaceState(null, "", location.pathname);
  goToPage(Number(id));
  if (from === "check") openReview(Number(id));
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
byId("title").onchange = ({ target }) => change("PATCH", "scan", { body: { title: target.value }, label: t("naming the scan") });
byId("title").onkeydown = ({ key, target }) => void (key === "Enter" && target.blur());
byId("replay").onclick = () => switchScan("scans");
byId("open-library").onclick = openLibrary;
byId("open-phone").onclick = () => share(byId("phone"), "phone");
byId("open-options").onclick = () => byId("options").showModal();
const startDocument = () => api("POST", "documents");
byId("new-document").onclick = startDocument;
byId("same-document").onclick = () => api("DELETE", "documents/next");
const undoOnce = (event) => event.repeat || undo();
byId("undo").onclick = undo;
addEventListener("keydown", (event) => {
  const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z";
  if (isUndo && !event.target.closest("input:not([type=checkbox]), dialog")) undoOnce(event);
});
onKeys({ " ": capture, u: undoOnce, n: startDocument });
// A name that is still being typed is saved too.
addEventListener("pagehide", () => document.activeElement.blur());

afterEachChange(() => refresh());
watchChanges((changes) => {
  saving = savingState(changes);
  byId("download-files").hidden = !changes.some((each) => isFile(each) && !each.hasFailed);
  showWork();
});
startChanges();
follow({ picture: "camera", canvas: byId("picture"), onStatus, onView });
