// The list of pages, under the headings of their documents.
import { api } from "../shared/api.js";
import { change, waiting, watchChanges, whenSaved } from "../shared/changes.js";
import { byId, onKeys, setText } from "../shared/dom.js";
import { t } from "../shared/language.js";
import { toast } from "../shared/toast.js";
import { gathered, joined, splitAt } from "./arranging.js";
import { Card } from "./card.js";
import { isSettling, remove, setMode, turn } from "./edits.js";
import { Heading } from "./headings.js";
import { Reordering } from "./reorder.js";
import { openReview, showReview } from "./review.js";
import { Roving } from "./roving.js";
import { Selection } from "./selection.js";

const list = byId("pages");
const cards = new Map();
const headings = new Map();
const pagesOf = (ids) => ids.map((id) => cards.get(id).page);
const arrange = (documents) => change("PUT", "documents", { body: { documents }, label: t("moving pages"), merge: (_, later) => later });
const isArranging = () => waiting().some(({ method, path }) => method === "PUT" && path === "documents");
const selection = new Selection({ rearrange, rotate: (ids) => pagesOf(ids).forEach(turn), remove: (ids) => remove(pagesOf(ids)), redraw });
const reordering = new Reordering(list, (groups, id) => arrange(selection.has(id) ? gathered(groups, selection.ids, id) : groups));
const roving = new Roving(list);
let pages = [];
let documents = [];
let [asked, answered] = [0, 0];
let modeOffer;

// An arrangement names every page, so it is worked out from the one before.
async function rearrange(make) {
  if (isArranging()) await whenSaved();
  return arrange(make(documents));
}

export function offerModeForAll(mode) {
  modeOffer?.remove();
  const run = () => pages.forEach((page) => setMode(page, mode));
  if (pages.length) modeOffer = toast("This applies to new pages", { action: { label: "Apply to all", run } });
}

export const chooseNone = () => selection.show([]);

export function goToPage(id) {
  if (cards.has(id)) roving.focus(cards.get(id).node, "center");
}

const focused = () => cards.get(Number(document.activeElement.closest(".card")?.dataset.id));
const ticked = () => selection.ids.map((id) => cards.get(id));
const last = () => cards.get(pages.findLast((page) => !isSettling(page))?.id);
const meant = (otherwise) => (ticked().length ? ticked() : [focused() ?? otherwise].filter(Boolean));
onKeys({
  Delete: ({ repeat }) => repeat || remove(meant(last()).map(({ page }) => page).filter((page) => !isSettling(page))),
  r: ({ repeat }) => repeat || meant(last()).length !== 1 || meant(last())[0].retake(),
  t: () => meant().forEach(({ page }) => turn(page)),
  s: () => focused()?.split.click(),
  x: (event) => focused() && selection.toggle(focused().page.id, event),
  c: () => openReview(focused()?.page.id),
});

function forgetAllBut(parts, things) {
  const ids = new Set(things.map(({ id }) => id));
  for (const [id, { node }] of parts) {
    if (ids.has(id)) continue;
    node.remove();
    parts.delete(id);
  }
}

function cardFor(id) {
  const actions = {
    choose: (event) => selection.toggle(id, event),
    split: () => rearrange((now) => splitAt(now, id)),
    check: () => openReview(id),
  };
  return cards.get(id) ?? cards.set(id, new Card(id, actions)).get(id);
}

function redraw() {
  if (reordering.dragging) return void (reordering.afterDrag = redraw);
  forgetAllBut(cards, pages);
  forgetAllBut(headings, documents);
  const known = new Map(pages.map((page) => [page.id, page]));
  documents = documents.map((each) => ({ ...each, pages: each.pages.filter((id) => known.has(id)) }));
  selection.show(documents);
  const hasBills = documents.some(({ bill }) => bill);
  const nodes = documents.flatMap((document, index) => {
    const { id, pages: own } = document;
    if (!headings.has(id)) headings.set(id, new Heading(id, { join: () => rearrange((now) => joined(now, id)), refresh }));
    headings.get(id).show(document, index + 1, hasBills);
    for (const pageId of own) cardFor(pageId).show(known.get(pageId), { isFirst: pageId === own[0], isChosen: selection.has(pageId) });
    return [headings.get(id).node, ...own.map((pageId) => cards.get(pageId).node)];
  });
  // Pages that the user has moved stay there until the station has it too.
  if (!isArranging() || list.children.length === 0) {
    nodes.forEach((node, index) => list.children[index] === node || list.insertBefore(node, list.children[index] ?? null));
  }
  roving.keep();
  const count = t(`${pages.length} pages`);
  setText(byId("count"), !pages.length ? t("Pages") : documents.length > 1 ? t(`{pages} in ${documents.length} documents`, { pages: count }) : count);
  byId("no-pages").hidden = pages.length > 0;
  byId("next-document").hidden = documents.at(-1)?.open ?? true;
  byId("new-document").disabled = !documents.at(-1)?.open;
  showReview(pages, documents);
}

export async function refresh() {
  const turn = ++asked;
  const [newPages, newDocuments] = await Promise.all([api("GET", "pages"), api("GET", "documents")]);
  if (turn < answered) return;
  const grew = pages.length > 0 && newPages.length > pages.length && !cards.has(newPages.at(-1).id);
  [pages, documents, answered] = [newPages, newDocuments, turn];
  redraw();
  if (grew && !list.matches(":focus-within")) list.scrollTo({ top: list.scrollHeight, behavior: "smooth" });
}

let isDue = false;
watchChanges(() => {
  if (isDue || !answered) return;
  isDue = true; // a hundred changes at once are drawn once
  queueMicrotask(() => ((isDue = false), redraw()));
});
