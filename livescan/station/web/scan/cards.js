// The list of pages, under the headings of their documents.
import { api, asSeen, pictureUrl } from "../shared/api.js";
import { byId, counted, html, icon, setLabel, setText } from "../shared/dom.js";
import { toast } from "../shared/toast.js";
import { gathered, joined, splitAt } from "./arranging.js";
import { Heading } from "./headings.js";
import { Reordering } from "./reorder.js";
import { Selection } from "./selection.js";

const list = byId("pages");
const cards = new Map();
const headings = new Map();
const arrange = (groups) => api("PUT", "documents", { documents: groups }).finally(refresh);
const selection = new Selection({ arrange, rotate: (id) => rotate({ id }), remove: removeSeveral, redraw });
const reordering = new Reordering(list, (groups, id) => arrange(selection.has(id) ? gathered(groups, selection.ids, id) : groups));
let pages = [];
let documents = [];
let asked = 0;
let modeOffer;
let turning = Promise.resolve();

// Queued, so that three quick clicks are three turns.
function rotate({ id }) {
  const turn = async () => {
    const page = await api("GET", `pages/${id}`);
    await api("PATCH", asSeen(page), { quarter_turns: (page.recipe.quarter_turns + 1) % 4 });
  };
  turning = turning.then(turn, turn);
}

async function retake({ id, number }) {
  const { node } = cards.get(id);
  node.classList.add("retaking");
  await api("POST", `pages/${id}/retake`).finally(() => node.classList.remove("retaking"));
  toast(`Page ${number} retaken`);
}

async function remove({ id, number }) {
  await api("DELETE", `pages/${id}`);
  const notice = toast(`Page ${number} deleted`, { action: { label: "Undo", run: () => restore(id) } });
  if (document.activeElement === document.body || cards.get(id)?.node.contains(document.activeElement)) {
    notice.querySelector("button").focus();
  }
}

async function removeSeveral(ids) {
  for (const id of ids) await api("DELETE", `pages/${id}`);
  const undo = async () => {
    for (const id of ids.toReversed()) await restore(id);
  };
  toast(`${counted(ids.length, "page")} deleted`, { action: { label: "Undo", run: undo } });
}

const restore = (id) => api("POST", `pages/${id}/restore`);

async function redoAll(mode) {
  const ids = pages.map(({ id }) => id);
  const notice = toast("Changing the pages…", { seconds: 3600 });
  try {
    for (const id of ids) if (cards.has(id)) await api("PATCH", `pages/${id}`, { mode });
  } finally {
    notice.remove();
  }
}

export function offerModeForAll(mode) {
  modeOffer?.remove();
  if (pages.length) modeOffer = toast("This applies to new pages", { action: { label: "Apply to all", run: () => redoAll(mode) } });
}

export const retakeLast = () => pages.length && retake(pages.at(-1));
export const deleteLast = () => pages.length && remove(pages.at(-1));
export const chooseNone = () => selection.show([]);

class Card {
  constructor(id) {
    const action = (name, run) => html("button", { class: "quiet square", onclick: () => run(this.page) }, icon(name));
    const edit = () => (location.href = this.link.href);
    this.picture = html("img", { class: "sheet", loading: "lazy", draggable: false });
    this.link = html("a", { href: `/edit?page=${id}`, draggable: false }, this.picture);
    this.number = html("span");
    this.warning = html("p", { class: "warning" });
    this.tick = html("input", { type: "checkbox", onclick: (event) => selection.toggle(id, event) });
    this.buttons = {
      Move: html("button", { class: "grip", "aria-description": "Drag, or use the arrow keys" }, icon("grip"), this.number),
      Edit: action("crop", edit),
      Rotate: action("rotate", rotate),
      Retake: action("camera", retake),
      "Start a document at": action("split", () => arrange(splitAt(documents, id))),
      Delete: action("trash", remove),
    };
    const [grip, ...actions] = Object.values(this.buttons);
    const parts = [this.link, html("label", { class: "tick" }, this.tick), grip, this.warning, html("div", { class: "actions" }, ...actions)];
    this.node = html("li", { class: "card", "data-id": id }, ...parts);
  }

  show(page, isFirst) {
    this.page = page;
    this.tick.checked = selection.has(page.id);
    setLabel(this.tick, `Choose page ${page.number}`);
    this.buttons["Start a document at"].disabled = isFirst;
    const url = pictureUrl(page, "thumbnail");
    if (this.picture.getAttribute("src") !== url) this.picture.src = url;
    this.picture.alt = `Page ${page.number}`;
    setText(this.number, `${page.number}`);
    setText(this.warning, page.warnings.join("; "));
    for (const [verb, button] of Object.entries(this.buttons)) setLabel(button, `${verb} page ${page.number}`);
  }
}

function forgetAllBut(parts, things) {
  const ids = new Set(things.map(({ id }) => id));
  for (const [id, { node }] of parts) {
    if (ids.has(id)) continue;
    node.remove();
    parts.delete(id);
  }
}

function redraw() {
  forgetAllBut(cards, pages);
  forgetAllBut(headings, documents);
  selection.show(documents);
  const known = new Map(pages.map((page) => [page.id, page]));
  const nodes = documents.flatMap((document, index) => {
    const { id } = document;
    if (!headings.has(id)) headings.set(id, new Heading(id, { join: () => arrange(joined(documents, id)), refresh }));
    headings.get(id).show(document, index + 1);
    const own = document.pages.filter((pageId) => known.has(pageId));
    for (const pageId of own) {
      if (!cards.has(pageId)) cards.set(pageId, new Card(pageId));
      cards.get(pageId).show(known.get(pageId), pageId === own[0]);
    }
    return [headings.get(id).node, ...own.map((pageId) => cards.get(pageId).node)];
  });
  nodes.forEach((node, index) => list.children[index] === node || list.insertBefore(node, list.children[index] ?? null));
  const several = documents.length > 1 ? ` in ${documents.length} documents` : "";
  setText(byId("count"), pages.length ? counted(pages.length, "page") + several : "Pages");
  byId("no-pages").hidden = pages.length > 0;
  byId("next-document").hidden = documents.at(-1)?.open ?? true;
  byId("new-document").disabled = !documents.at(-1)?.open;
}

export async function refresh() {
  const turn = ++asked;
  const [newPages, newDocuments] = await Promise.all([api("GET", "pages"), api("GET", "documents")]);
  if (turn !== asked) return;
  if (reordering.dragging) return void (reordering.afterDrag = refresh);
  const grew = pages.length > 0 && newPages.length > pages.length && !cards.has(newPages.at(-1).id);
  [pages, documents] = [newPages, newDocuments];
  redraw();
  if (grew) list.scrollTo({ top: list.scrollHeight, behavior: "smooth" });
}
