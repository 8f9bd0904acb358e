// The pages that are in doubt, one at a time: what is wrong, where, and its cure.
import { api, asSeen, pictureUrl } from "../shared/api.js";
import { byId, html, keyOf, setText, svg } from "../shared/dom.js";
import { leaveFor } from "../shared/kept.js";
import { t } from "../shared/language.js";
import { accept, addOthers, isChanging, isSettling, remove, setMode, turn, undo, upload } from "./edits.js";
import { fieldOf, goToNextAnswer, question, saveAnswers, showCuttings } from "./fields.js";
import { Retaking } from "./retaking.js";

const dialog = byId("review");
const button = (cure) => dialog.querySelector(`[data-cure="${cure}"]`);
const retaking = new Retaking(() => show());
let [pages, documents] = [[], []];
let [current, place, hasCamera] = [undefined, 0, false];
let [pictured, asked, suggested, lastSettled] = [];

const left = () => pages.filter((page) => page.doubts.length && !isSettling(page));
const documentOf = ({ id }) => documents.find((each) => each.pages.includes(id));
const isComparing = () => byId("compare").ariaPressed === "true";

const CURES = {
  fields: (page) => saveAnswers(page, documentOf(page)),
  fine: accept,
  retake: (page) => retaking.begin(page),
  file: () => byId("retake-file").click(),
  crop: ({ id }) => leaveFor(`/edit?page=${id}&from=check`),
  turn,
  photo: (page) => setMode(page, "photo"),
  others: addOthers,
  delete: (page) => remove([page]),
};

// What helps to judge it: its twin, the page after a gap, or the whole photo.
function companionOf(page) {
  const has = (flag) => page.doubts.some((doubt) => doubt.flag === flag);
  if (has("more-objects")) return [pictureUrl(page, "original"), t("The whole photo")];
  const other = has("possible-duplicate") ? pages.find(({ id }) => id === page.twin) : has("gap") && pages[page.number];
  return other ? [pictureUrl(other, "image"), t(`Page ${other.number}`)] : [];
}

function showPicture(image, url, caption) {
  if (image.getAttribute("src") !== url) {
    image.removeAttribute("src"); // or the last page would stay until this one has come
    image.src = url;
  }
  setText(image.closest("figure").querySelector("figcaption"), (image.alt = caption));
}

async function showPlaces(page) {
  const [width, height] = page.size_mm;
  byId("places").setAttribute("viewBox", `0 0 ${width} ${height}`);
  byId("places").replaceChildren();
  const wanted = asked;
  const places = await api("GET", asSeen(page).replace("?", "/places?")).catch(() => null);
  if (!places || wanted !== asked) return;
  showCuttings(page, places);
  const boxes = page.doubts.flatMap(({ flag }) => places[flag] ?? []);
  const shape = ([x, y, w, h]) => svg("rect", { x: x * width, y: y * height, width: w * width, height: h * height, rx: 1.5 });
  byId("places").replaceChildren(...boxes.map(shape));
}

function showPage(page) {
  if (asSeen(page) !== pictured) {
    pictured = asSeen(page);
    byId("compare").ariaPressed = false;
  }
  // Only when the doubts change, since the user may be typing an answer.
  const doubts = JSON.stringify([pictured, page.doubts, documentOf(page)?.unsure]);
  if (doubts !== asked) {
    asked = doubts;
    const told = ({ label, advice }) => html("li", {}, html("strong", {}, t(label)), html("p", {}, t(advice)));
    byId("doubts").replaceChildren(...page.doubts.map((each) => (fieldOf(each) ? question(each, documentOf(page)) : told(each))));
    showPlaces(page);
  }
  const caption = t(isComparing() ? `The photo of page ${page.number}` : `Page ${page.number}`);
  showPicture(byId("doubted"), pictureUrl(page, isComparing() ? "photo" : "image"), caption);
  const [url, name] = companionOf(page);
  byId("companion").closest("figure").hidden = !url;
  if (url) showPicture(byId("companion"), url, name);
  dialog.ariaBusy = isChanging(page);

  const cure = page.doubts[0].cure === "retake" && !hasCamera ? "file" : page.doubts[0].cure;
  button("retake").hidden = !hasCamera;
  for (const each of ["others", "fields"]) button(each).hidden = !page.doubts.some((doubt) => doubt.cure === each);
  for (const each of Object.keys(CURES)) button(each).classList.toggle("primary", each === cure);
  return cure === "fields" ? byId("doubts").querySelector("input") : button(cure);
}

function show() {
  if (!dialog.open) return;
  const before = current;
  // Once a page is settled, the next one takes its place.
  current = left().find(({ id }) => id === current?.id) ?? left().find(({ number }) => number >= place) ?? left()[0];
  if (before && current?.id !== before.id && !left().some(({ id }) => id === before.id)) lastSettled = before;
  if (retaking.page && retaking.page.id !== current?.id) return retaking.end();
  place = current?.number ?? 0;
  const step = !current ? "done" : retaking.page ? "retake" : "judge";
  for (const part of dialog.querySelectorAll("[data-step]")) part.hidden = !part.dataset.step.includes(step);
  setText(byId("review-count"), current ? t(`${left().length} to check`) : "");
  for (const id of ["review-previous", "review-next"]) byId(id).disabled = left().length < 2 || step !== "judge";
  const cure = current && showPage(current);
  const first = { done: byId("review-download"), retake: byId("retake-now"), judge: cure }[step];
  const suggestion = `${step} ${current?.id} ${first.dataset.cure ?? asked}`;
  if (suggested !== suggestion) first.focus();
  suggested = suggestion;
}

function go(step) {
  const doubted = left();
  current = doubted.at((doubted.findIndex(({ id }) => id === current?.id) + step) % doubted.length);
  show();
}

// At this page, or at the next that is in doubt.
export function openReview(id) {
  [current, suggested, pictured, asked] = [];
  place = pages.find((page) => page.id === id)?.number ?? 0;
  dialog.showModal();
  show();
}

export function showReview(newPages, newDocuments) {
  [pages, documents] = [newPages, newDocuments];
  const count = left().length;
  byId("open-review").hidden = byId("download-doubts").hidden = count === 0;
  setText(byId("open-review").querySelector("span"), t(`${count} to check`));
  setText(byId("download-doubts").querySelector("span"), t(`Pages still to check: ${count}. You can save all the same.`));
  show();
}

export function cameraIsThere(isThere) {
  if (hasCamera === isThere) return;
  hasCamera = isThere;
  show();
}

async function takeBack() {
  await undo();
  [pages, documents] = await Promise.all([api("GET", "pages"), api("GET", "documents")]);
  current = left().find(({ id }) => id === lastSettled?.id) ?? current;
  show();
}

for (const [cure, run] of Object.entries(CURES)) button(cure).onclick = () => current && run(current);
byId("retake-file").onchange = ({ target }) => {
  if (target.files.length && current) upload(target.files[0], current);
  target.value = "";
};
byId("compare").onclick = byId("places").onclick = () => {
  byId("compare").ariaPressed = !isComparing();
  show();
};
byId("review-next").onclick = () => go(1);
byId("review-previous").onclick = () => go(-1);
byId("review-undo").onclick = takeBack;
byId("open-review").onclick = () => openReview();
byId("download-doubts").querySelector("button").onclick = () => (byId("download").close(), openReview());
byId("review-download").onclick = () => (dialog.close(), byId("open-download").click());
dialog.onclose = () => retaking.end();
dialog.oncancel = (event) => retaking.page && (event.preventDefault(), retaking.end());
// Not on the dialog, which loses the focus when the button that had it goes.
addEventListener("keydown", (event) => {
  if (!dialog.open || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  const isTyping = event.target.matches(".question input");
  if (isTyping && event.key === "Enter" && !event.repeat && !event.isComposing && !goToNextAnswer(event.target)) button("fields").click();
  if (isTyping) return void (event.key === "Enter" && event.preventDefault());
  if (event.repeat && event.key !== "Tab") return event.preventDefault(); // a held key would settle pages unseen
  const has = (node) => node.ariaKeyShortcuts.split(" ").some((key) => keyOf({ key }) === keyOf(event));
  const pressed = [...dialog.querySelectorAll("[aria-keyshortcuts]")].find((node) => has(node) && node.checkVisibility());
  if (!pressed) return;
  event.preventDefault();
  pressed.click();
});
