// The list of pages.
import { api, pictureUrl } from "../shared/api.js";
import { byId, counted, html, icon, setLabel, setText } from "../shared/dom.js";
import { toast } from "../shared/toast.js";
import { Reordering } from "./reorder.js";

const list = byId("pages");
const cards = new Map();
const deleted = [];
const reordering = new Reordering(list, async (ids) => showPages(await api("PUT", "order", { ids })));
let pages = [];
let modeOffer;
let turning = Promise.resolve();

// Queued, so that three quick clicks are three turns.
function rotate({ id }) {
  const turn = async () => {
    const { recipe } = await api("GET", `pages/${id}`);
    await api("PATCH", `pages/${id}`, { quarter_turns: (recipe.quarter_turns + 1) % 4 });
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
  deleted.push(id);
  const notice = toast(`Page ${number} deleted`, { action: { label: "Undo", run: () => restore(id) } });
  if (document.activeElement === document.body || cards.get(id)?.node.contains(document.activeElement)) {
    notice.querySelector("button").focus();
  }
}

async function restore(id) {
  if (!deleted.includes(id)) return;
  deleted.splice(deleted.indexOf(id), 1);
  await api("POST", `pages/${id}/restore`);
}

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
export const undoDelete = () => restore(deleted.at(-1));
export const forgetDeleted = () => deleted.splice(0);

class Card {
  constructor(id) {
    const action = (name, run) => html("button", { class: "quiet square", onclick: () => run(this.page) }, icon(name));
    const edit = () => (location.href = this.link.href);
    this.picture = html("img", { class: "sheet", loading: "lazy", draggable: false });
    this.link = html("a", { href: `/edit?page=${id}`, draggable: false }, this.picture);
    this.number = html("span");
    this.warning = html("p", { class: "warning" });
    this.buttons = {
      Move: html("button", { class: "grip", "aria-description": "Drag, or use the arrow keys" }, icon("grip"), this.number),
      Edit: action("crop", edit),
      Rotate: action("rotate", rotate),
      Retake: action("camera", retake),
      Delete: action("trash", remove),
    };
    const [grip, ...actions] = Object.values(this.buttons);
    const parts = [this.link, grip, this.warning, html("div", { class: "actions" }, ...actions)];
    this.node = html("li", { class: "card", "data-id": id }, ...parts);
  }

  show(page) {
    this.page = page;
    const url = pictureUrl(page, "thumbnail");
    if (this.picture.getAttribute("src") !== url) this.picture.src = url;
    this.picture.alt = `Page ${page.number}`;
    setText(this.number, `${page.number}`);
    setText(this.warning, page.warnings.join("; "));
    for (const [verb, button] of Object.entries(this.buttons)) setLabel(button, `${verb} page ${page.number}`);
  }
}

export function showPages(newPages) {
  if (reordering.dragging) return void (reordering.afterDrag = () => showPages(newPages));
  const grew = pages.length > 0 && newPages.length > pages.length && !cards.has(newPages.at(-1).id);
  pages = newPages;
  const ids = new Set(pages.map(({ id }) => id));
  for (const [id, { node }] of cards) {
    if (ids.has(id)) continue;
    node.remove();
    cards.delete(id);
  }
  pages.forEach((page, index) => {
    if (!cards.has(page.id)) cards.set(page.id, new Card(page.id));
    const card = cards.get(page.id);
    card.show(page);
    if (list.children[index] !== card.node) list.insertBefore(card.node, list.children[index] ?? null);
  });
  setText(byId("count"), pages.length ? counted(pages.length, "page") : "Pages");
  byId("no-pages").hidden = pages.length > 0;
  if (grew) list.scrollTo({ top: list.scrollHeight, behavior: "smooth" });
}
