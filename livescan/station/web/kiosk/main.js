import { api, pageWatcher, pictureUrl } from "../shared/api.js";
import { stayAwake } from "../shared/awake.js";
import { byId, counted, decorate, html, setText } from "../shared/dom.js";
import { follow } from "../shared/live.js";
import { noticeWatcher } from "../shared/notices.js";
import { Overlay } from "../shared/overlay.js";

const SCREENS = ["welcome", "scanning", "finishing", "ready", "delivered"];
const WARN_BEFORE_S = 20;
const TOUCH_INTERVAL_MS = 3000;

decorate();
stayAwake();
const overlay = new Overlay(byId("stage"));
const thumbnails = new Map();
let screen;
let pages = [];
let touched = 0;

function showPages(newPages) {
  pages = screen === "scanning" ? newPages : [];
  const items = pages.map((page) => {
    const src = pictureUrl(page, "thumbnail");
    if (!thumbnails.has(src)) thumbnails.set(src, html("li", {}, html("img", { class: "sheet", src })));
    thumbnails.get(src).firstChild.alt = `Page ${page.number}`;
    return thumbnails.get(src);
  });
  byId("pages").replaceChildren(...items);
  byId("pages").scrollTop = byId("pages").scrollHeight;
  setText(byId("count"), pages.length ? counted(pages.length, "page") : "Lay down your first page");
  byId("remove").disabled = byId("finish").disabled = pages.length === 0;
}

// Nothing of one visitor stays in the page for the next.
function switchTo(name) {
  screen = name;
  for (const each of SCREENS) byId(each).hidden = each !== name;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  thumbnails.clear();
  showPages([]);
  overlay.clear();
  byId("picture").width = 1;
  byId("qr").removeAttribute("src");
  byId(name).querySelector("h1[tabindex], button")?.focus({ focusVisible: false });
}

const watchPages = pageWatcher(showPages);
const watchNotices = noticeWatcher((kind) => kind === "captured" && overlay.flash());

function onStatus(status) {
  const { state, seconds_left, link, link_seconds_left, saved_as } = status.kiosk;
  if (state !== screen) switchTo(state);
  if (link && !byId("qr").src) byId("qr").src = link.qr;
  if (link) setText(byId("expiry"), `The link works for ${counted(Math.ceil(link_seconds_left / 60), "more minute")}. Then your pages are deleted.`);
  setText(byId("delivery"), saved_as ? "Your PDF is saved" : "Your PDF is on your phone");
  setText(byId("delivered-as"), saved_as ?? "");
  byId("no-picture").hidden = !status.trouble;

  const warn = state === "scanning" && status.pages > 0 && seconds_left <= WARN_BEFORE_S;
  setText(byId("countdown"), warn ? `Your pages will be deleted in ${counted(seconds_left, "second")}.` : "");
  if (warn && !byId("idle").open) byId("idle").showModal();
  if (!warn) byId("idle").close();
  watchPages({ revision: `${state} ${status.revision}` });
  watchNotices(status);
}

const act = (action) => () => api("POST", `kiosk/${action}`);

function touch() {
  if (screen !== "scanning" || performance.now() - touched < TOUCH_INTERVAL_MS) return;
  touched = performance.now();
  act("stay")();
}

byId("start").onclick = act("start");
byId("finish").onclick = act("finish");
byId("stay").onclick = act("stay");
byId("leave").onclick = byId("close").onclick = byId("discard").onclick = act("leave");
byId("cancel").onclick = () => (pages.length ? byId("confirm").showModal() : act("leave")());
byId("keep").onclick = () => byId("confirm").close();
byId("capture").onclick = () => api("POST", "capture");
byId("remove").onclick = () => api("DELETE", `pages/${pages.at(-1).id}`);
addEventListener("click", touch);
addEventListener("contextmenu", (event) => event.preventDefault());

follow({ picture: "camera", canvas: byId("picture"), onStatus, onView: (view) => overlay.show(view) });
