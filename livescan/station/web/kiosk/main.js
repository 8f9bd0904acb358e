import { api, pageWatcher, pictureUrl } from "../shared/api.js";
import { stayAwake } from "../shared/awake.js";
import { byId, decorate, html, setText } from "../shared/dom.js";
import { speak, t } from "../shared/language.js";
import { follow } from "../shared/live.js";
import { noticeWatcher } from "../shared/notices.js";
import { Overlay } from "../shared/overlay.js";

const SCREENS = ["welcome", "scanning", "finishing", "ready", "delivered", "lost"];
const WARN_BEFORE_S = 20;
const TOUCH_INTERVAL_MS = 3000;
const SECOND_TAP_MS = 500; // the second half of a double tap must not press what has just appeared
const FORGET_VISITOR_MS = 60_000;
const CLOSED_BY = { camera: "The camera is not working", disk: "The station has no room for pages" };

decorate();
stayAwake();
const languages = await speak();
const overlay = new Overlay(byId("stage"));
const thumbnails = new Map();
let [screen, status, enlarged, languageTimer, restartedTimer] = [];
let pages = [];
let [touched, changed] = [0, -Infinity];

const act = (action, method = "POST", body = undefined) => () => api(method, `kiosk/${action}`, body);

function enlarge(page) {
  enlarged = page;
  byId("large").src = `/api/kiosk/pages/${page.id}?revision=${page.revision}`;
  byId("large").alt = byId("page").ariaLabel = byId("page").querySelector("h2").textContent = t(`Page ${page.number}`);
  setText(byId("flaws"), page.warnings.map((each) => t(each)).join(" · "));
  byId("page").showModal();
}

function showPages(newPages) {
  pages = screen === "scanning" ? newPages : [];
  const items = pages.map((page) => {
    const src = pictureUrl(page, "thumbnail");
    if (!thumbnails.has(src)) thumbnails.set(src, html("li", {}, html("button", {}, html("img", { class: "sheet", src }), html("span"))));
    const button = thumbnails.get(src).firstChild;
    button.firstChild.alt = button.ariaLabel = t(`Page ${page.number}`);
    button.lastChild.textContent = page.number;
    button.classList.toggle("doubtful", page.warnings.length > 0);
    button.onclick = () => enlarge(page);
    return thumbnails.get(src);
  });
  const grew = items.length > byId("pages").children.length;
  byId("pages").replaceChildren(...items);
  if (grew) byId("pages").scrollTop = byId("pages").scrollHeight;
  byId("finish").disabled = byId("advice").hidden = pages.length === 0;
  if (status) showScanning(status.kiosk);
}

// Nothing of one visitor stays in the page for the next.
function switchTo(name) {
  screen = name;
  for (const toast of document.querySelectorAll(".toast")) toast.remove();
  byId("restarted").hidden = byId("original").hidden = true;
  for (const each of SCREENS) byId(each).hidden = each !== name;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  thumbnails.clear();
  showPages([]);
  overlay.clear();
  byId("picture").width = 1;
  for (const id of ["qr", "large"]) byId(id).removeAttribute("src");
  byId(name).querySelector("h1[tabindex], button")?.focus({ focusVisible: false });
}

function showScanning({ is_colour, can_undo, retaking }) {
  const again = pages.find(({ id }) => id === retaking);
  const count = t(pages.length ? `${pages.length} pages` : "Lay down your first page");
  setText(byId("count"), again ? t(`Lay page ${again.number} under the camera, then press Scan now`) : count);
  byId("scanning").classList.toggle("retaking", Boolean(again));
  byId("undo").disabled = !can_undo;
  byId("in-colour").setAttribute("aria-pressed", is_colour);
  byId("in-black").setAttribute("aria-pressed", !is_colour);
}

function showObstacles({ obstacles, original_left }) {
  const why = CLOSED_BY[obstacles.find((each) => each in CLOSED_BY)];
  setText(byId("why-closed"), t(why ?? ""));
  byId("closed").hidden = !why;
  byId("start").hidden = Boolean(why);
  byId("no-drive").hidden = Boolean(why) || !obstacles.includes("drive");
  byId("no-picture").hidden = !obstacles.includes("camera");
  byId("capture").disabled = obstacles.includes("camera");
  if (obstacles.includes("camera")) overlay.clear();
  setText(byId("no-room"), obstacles.includes("disk") ? t("The disk is full. Your pages are kept: remove one, or ask the staff.") : "");
  byId("original").hidden = !original_left;
}

// In the language of the visitor who was cut off, for as long as they may still be there.
function tellOfTheRestart() {
  byId("restarted").hidden = false;
  clearTimeout(restartedTimer);
  restartedTimer = setTimeout(() => {
    byId("restarted").hidden = true;
    if (screen === "welcome") chooseLanguage();
  }, FORGET_VISITOR_MS);
}

function showHandover({ seconds_left, link, link_seconds_left, saved_as, network, network_code, offers_stick }) {
  if (link && !byId("qr").src) byId("qr").src = link.qr;
  if (network_code && !byId("network-code").src) byId("network-code").src = network_code;
  byId("network-code").hidden = !network;
  setText(byId("network"), network ? t("Join the Wi-Fi network {name}", { name: `\u2068${network}\u2069` }) : t("Your phone must be on the same network as this station"));
  byId("ready").classList.toggle("named", Boolean(network));
  byId("stick").hidden = !offers_stick;
  setText(byId("code-time"), t(`This code disappears in ${seconds_left} seconds`));
  setText(byId("expiry"), t(`The link works for ${Math.ceil(link_seconds_left / 60)} more minutes. Then your pages are deleted.`));
  setText(byId("delivery"), t(saved_as ? "Your PDF is saved" : "Your PDF is on your phone"));
  setText(byId("delivered-as"), saved_as ?? "");
}

let watchPages = pageWatcher(showPages);
const watchNotices = noticeWatcher((kind) => kind === "captured" && overlay.flash());

function onStatus(newStatus) {
  const { state, seconds_left } = newStatus.kiosk;
  const wasCutOff = screen === "lost" && ["scanning", "finishing"].includes(status?.kiosk.state) && status.pages > 0;
  const isNew = state !== screen || (state === "scanning" && newStatus.scan !== status.scan);
  const isNextVisitor = isNew && screen && state === "welcome";
  status = newStatus;
  if (isNew) switchTo(state);
  if (isNextVisitor) wasCutOff ? tellOfTheRestart() : chooseLanguage();
  showScanning(status.kiosk);
  showHandover(status.kiosk);
  showObstacles(status.kiosk);

  const warn = state === "scanning" && status.pages > 0 && seconds_left <= WARN_BEFORE_S;
  setText(byId("countdown"), warn ? t(`Your pages will be deleted in ${seconds_left} seconds.`) : "");
  if (warn && !byId("idle").open) byId("idle").showModal();
  if (!warn) byId("idle").close();
  watchPages({ revision: `${state} ${status.revision}` });
  watchNotices({ notices: status.notices.filter(({ kind }) => kind !== "start") }); // those are for the staff
}

// Without the station nobody can delete the pages, and no timer hides them.
function onLost() {
  if (screen === "lost") return;
  switchTo("lost");
  watchPages = pageWatcher(showPages);
}

// With none, the browser's own, to which it returns for the next visitor.
async function chooseLanguage(code) {
  clearTimeout(languageTimer);
  if (code) languageTimer = setTimeout(() => screen === "welcome" && chooseLanguage(), FORGET_VISITOR_MS);
  await speak(code).catch(() => {}); // the station may have gone
  markLanguage();
  showPages(pages);
  if (screen && screen !== "lost") onStatus(status);
}

function markLanguage() {
  for (const button of byId("languages").children) button.setAttribute("aria-pressed", button.lang === document.documentElement.lang);
}

function onClick(event) {
  const inDialog = event.target.closest("dialog, #pages, #leave, #cancel");
  if (event.detail > 0 && event.timeStamp - changed < SECOND_TAP_MS) return void (event.stopPropagation(), event.preventDefault());
  if (inDialog && event.detail > 0) changed = event.timeStamp;
  if (screen !== "scanning" || performance.now() - touched < TOUCH_INTERVAL_MS) return;
  touched = performance.now();
  act("stay")();
}

const fromLargePage = (action, method) => () => {
  byId("page").close();
  return act(`${action}/${enlarged.id}`, method)();
};

byId("languages").append(...Object.entries(languages).map(([code, name]) => html("button", { lang: code, onclick: () => chooseLanguage(code) }, name)));
markLanguage();
for (const name of ["start", "finish", "stay", "undo", "capture", "stick", "abandon"]) byId(name).onclick = act(name);
byId("close").onclick = byId("discard").onclick = act("leave");
byId("leave").onclick = () => byId("unfetched").showModal();
byId("cancel").onclick = () => (pages.length ? byId("confirm").showModal() : act("leave")());
byId("keep").onclick = () => byId("confirm").close();
byId("back").onclick = () => byId("unfetched").close();
byId("remove").onclick = fromLargePage("pages", "DELETE");
byId("retake").onclick = fromLargePage("retake", "PUT");
byId("keep-page").onclick = act("retake", "DELETE");
byId("in-colour").onclick = act("look", "PUT", { is_colour: true });
byId("in-black").onclick = act("look", "PUT", { is_colour: false });
addEventListener("click", onClick, { capture: true });
addEventListener("contextmenu", (event) => event.preventDefault());

follow({ picture: "camera", canvas: byId("picture"), onStatus, onLost, onView: (view) => overlay.show(view) });
