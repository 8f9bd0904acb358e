import { api } from "../shared/api.js";
import { askForAudience } from "../shared/audience.js";
import { MODES, offer, PAPERS } from "../shared/choices.js";
import { byId, confirmed, decorate, html, setAttributes, setText } from "../shared/dom.js";
import { speak, t } from "../shared/language.js";
import { follow } from "../shared/live.js";
import { noticeWatcher, reopen } from "../shared/notices.js";
import { Overlay } from "../shared/overlay.js";
import { attachFields } from "./fields.js";
import { attachCamera, attachDestination, sendWhatIsTyped } from "./places.js";
import { attach, keepFresh, load, onSetup, refusals, send, settled, setup } from "./sending.js";

const named = (key) => document.querySelector(`select[name="${key}"]`);
const translated = (names) => Object.fromEntries(Object.entries(names).map(([value, name]) => [value, t(name)]));

function languageNames(codes) {
  const names = new Intl.DisplayNames([document.documentElement.lang], { type: "language" });
  const nameOf = (code) => (/^[a-z]{3}$/.test(code) ? names.of(code) : code);
  const scripts = { chi_sim: names.of("zh-Hans"), chi_tra: names.of("zh-Hant") };
  return Object.fromEntries(codes.map((code) => [code, scripts[code] ?? nameOf(code)]).sort((a, b) => a[1].localeCompare(b[1])));
}

let listed;
function showStartNotices({ notices }) {
  if (listed === JSON.stringify(notices)) return;
  listed = JSON.stringify(notices);
  const item = ({ text, scan }) => {
    const button = scan ? [html("button", { onclick: () => reopen(scan).then(load) }, t("Reopen it"))] : [];
    return html("li", {}, html("span", { dir: "auto" }, t(text)), ...button);
  };
  byId("notices").replaceChildren(...notices.map(item));
}

function showPicture() {
  const overlay = new Overlay(byId("stage"));
  const watchNotices = noticeWatcher((kind) => kind === "captured" && overlay.flash());
  const onStatus = ({ state, size_px: size, trouble, pages, notices }) => {
    const isShowing = Boolean(size) && (state === "running" || state === "finished");
    byId("no-picture").hidden = isShowing;
    setText(byId("trouble"), t(trouble ?? ""));
    setText(byId("count"), isShowing ? t(`${pages} pages`) : "");
    watchNotices({ notices: notices.filter(({ kind }) => kind !== "start") });
  };
  follow({ picture: "camera", canvas: byId("picture"), onStatus, onView: (view) => overlay.show(view) });
}

await speak();
decorate();
showPicture();
offer(named("mode"), translated(MODES));
offer(named("paper"), translated(PAPERS));
offer(named("language"), languageNames(await api("GET", "languages")));
attachFields();
attachCamera();
attachDestination();
attach(byId("forgetting"), [], () => null);
onSetup(showStartNotices);
for (const field of document.querySelectorAll("input[type=text], input[type=password]")) {
  setAttributes(field, { autocomplete: "off", autocapitalize: "off", spellcheck: "false" });
}

byId("forget").onclick = async () => {
  if (!(await confirmed(t("Forget every choice made here? Your pages stay."), t("Forget my choices"), t("Cancel")))) return;
  send(byId("forgetting"), Object.fromEntries(Object.keys(setup.choices).map((key) => [key, null])));
};

// Pressing Done sends the field that it leaves, and the screen stays if that is refused.
let refusalsAtPress;
byId("done").onpointerdown = () => (refusalsAtPress = refusals);
byId("done").onclick = async (event) => {
  event.preventDefault();
  const before = event.detail ? (refusalsAtPress ?? refusals) : refusals;
  document.activeElement.blur(); // Safari leaves the focus where it is when a link is pressed
  await settled();
  if (refusals === before && setup) sendWhatIsTyped();
  await settled();
  if (refusals === before) location.assign(byId("done").href);
};

onSetup(() => (document.querySelector("main").inert = false));
keepFresh();
askForAudience();
await load();
