// Reordering by mouse, finger or arrow keys. HTML's own drag and drop does not work by touch everywhere.
import { ARROWS, byId } from "../shared/dom.js";
import { t } from "../shared/language.js";

const DRAG_START_PX = 6;
const SCROLL_EDGE_PX = 48;

export class Reordering {
  dragging = false;
  afterDrag = null;

  constructor(list, save) {
    this.list = list;
    this.save = (card) => save(this.#groups(), Number(card.dataset.id));
    list.addEventListener("pointerdown", (event) => this.#press(event));
    list.addEventListener("keydown", (event) => this.#step(event));
  }

  #groups() {
    const groups = [];
    for (const { dataset } of this.list.children) {
      if (dataset.document) groups.push({ id: Number(dataset.document), pages: [] });
      else groups.at(-1).pages.push(Number(dataset.id));
    }
    return groups;
  }

  // The neighbours move, not the card: a node that is moved loses the focus and the pointer.
  #moveTo(card, index) {
    const cards = [...this.list.children];
    const from = cards.indexOf(card);
    for (const each of cards) each.classList.add("moved");
    if (index > from) card.before(...cards.slice(from + 1, index + 1));
    else card.after(...cards.slice(index, from));
  }

  #step(event) {
    const card = event.target.closest(".card");
    if (!ARROWS[event.key] || !card || !(event.shiftKey || event.target.matches(".grip"))) return;
    event.preventDefault();
    const [across, down] = ARROWS[event.key];
    const index = [...this.list.children].indexOf(card) + (document.documentElement.dir === "rtl" ? -across : across) + down;
    if (index < 1 || index >= this.list.children.length) return;
    this.#moveTo(card, index);
    card.scrollIntoView({ block: "nearest" });
    byId("announcer").textContent = t(`Now page ${[...this.list.querySelectorAll(".card")].indexOf(card) + 1}`);
    this.save(card);
  }

  #press(down) {
    // A finger on the picture scrolls the list; only the grip drags.
    if (down.button !== 0 || !down.target.closest(down.pointerType === "mouse" ? ".grip, a" : ".grip")) return;
    const card = down.target.closest(".card");
    const start = card.getBoundingClientRect();
    const before = JSON.stringify(this.#groups());
    const listening = new AbortController();

    const move = ({ clientX: x, clientY: y }) => {
      if (!this.dragging && Math.hypot(x - down.clientX, y - down.clientY) < DRAG_START_PX) return;
      this.dragging = true;
      card.setPointerCapture(down.pointerId);
      card.classList.add("dragged");
      this.#scrollNear(y);
      const over = document.elementsFromPoint(x, y).find((node) => node !== card && node.matches(".card"));
      if (over) this.#moveTo(card, [...this.list.children].indexOf(over));
      card.style.translate = "";
      const slot = card.getBoundingClientRect();
      card.style.translate = `${start.x - slot.x + x - down.clientX}px ${start.y - slot.y + y - down.clientY}px`;
    };
    const release = () => {
      listening.abort();
      card.classList.remove("dragged");
      card.style.translate = "";
      this.dragging = false;
      if (JSON.stringify(this.#groups()) === before) this.afterDrag?.();
      else this.save(card);
      this.afterDrag = null;
    };
    const { signal } = listening;
    addEventListener("pointermove", move, { signal });
    addEventListener("pointerup", release, { signal });
    addEventListener("pointercancel", release, { signal });
  }

  #scrollNear(y) {
    const box = this.list.getBoundingClientRect();
    const scroller = this.list.scrollHeight > this.list.clientHeight && box.bottom <= innerHeight ? this.list : window;
    if (y < Math.max(box.top, 0) + SCROLL_EDGE_PX) scroller.scrollBy(0, -14);
    if (y > Math.min(box.bottom, innerHeight) - SCROLL_EDGE_PX) scroller.scrollBy(0, 14);
  }
}
