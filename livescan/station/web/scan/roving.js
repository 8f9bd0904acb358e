// The list is one stop for Tab. Inside it the arrows go from page to page, and to the documents' headings.
import { ARROWS } from "../shared/dom.js";

const entrance = (item) => item.querySelector(".card > a, .heading > input");

export class Roving {
  #stop;
  #place = 0;
  #hasFocus = false;

  constructor(list) {
    this.list = list;
    list.addEventListener("keydown", (event) => this.#step(event));
    list.addEventListener("focusin", ({ target }) => this.#rest(target.closest("li"), true));
    // A node that is taken out loses the focus too, and `keep` gives that back.
    list.addEventListener("focusout", ({ target }) =>
      queueMicrotask(() => target.isConnected && !list.contains(document.activeElement) && this.#rest(this.#stop, false)),
    );
  }

  get #cards() {
    return [...this.list.querySelectorAll(".card")];
  }

  focus(item, block = "nearest") {
    entrance(item).focus({ preventScroll: true });
    item.scrollIntoView({ block });
  }

  // After the list has changed.
  keep() {
    const stop = this.#stop?.isConnected ? this.#stop : (this.#cards[this.#place] ?? this.#cards.at(-1));
    if (stop && this.#hasFocus && document.activeElement === document.body) entrance(stop).focus({ preventScroll: true });
    else this.#rest(this.list.querySelector("li:focus-within") ?? stop, this.#hasFocus && Boolean(stop));
  }

  // A heading's fields take the arrows themselves, so while it has the focus Tab goes through them.
  #rest(item, hasFocus) {
    this.#hasFocus = hasFocus;
    if (item?.matches(".card")) [this.#stop, this.#place] = [item, this.#cards.indexOf(item)];
    const stops = !item ? [] : item.matches(".card") ? [entrance(item)] : [...item.querySelectorAll("input, button")];
    for (const node of this.list.querySelectorAll('[tabindex="0"]')) if (!stops.includes(node)) node.tabIndex = -1;
    for (const node of stops) node.tabIndex = 0;
  }

  #step(event) {
    const { key, target, shiftKey, altKey, defaultPrevented } = event;
    const [item, items] = [target.closest("li"), [...this.list.children]];
    const [across, down] = ARROWS[key] ?? [0, 0];
    const isTyping = target.matches("[type=date]") || (target.matches("[type=text]") && !down);
    if (defaultPrevented || shiftKey || altKey || isTyping || target.matches(".grip")) return;
    const ends = { Home: this.#cards[0], End: this.#cards.at(-1) };
    if (!across && !down && !ends[key]) return;
    event.preventDefault();
    const isMirrored = document.documentElement.dir === "rtl";
    const beside = this.#cards[this.#cards.indexOf(item) + (isMirrored ? -across : across)];
    const next = ends[key] ?? (down ? nearest(item, items, down) : item.matches(".card") && beside);
    if (next) this.focus(next);
  }
}

// In the next row up or down.
function nearest(item, items, down) {
  const rows = items.filter((each) => Math.sign(each.offsetTop - item.offsetTop) === down);
  const row = rows.filter((each) => each.offsetTop === rows.at(down > 0 ? 0 : -1).offsetTop);
  return row.sort((a, b) => Math.abs(a.offsetLeft - item.offsetLeft) - Math.abs(b.offsetLeft - item.offsetLeft))[0];
}
