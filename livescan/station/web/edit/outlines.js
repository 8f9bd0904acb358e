// Outlines on the picture, with a handle for each corner and side. Every handle is a button and takes the arrow keys.
import { ARROWS, byId, html, icon, setLabel, svg } from "../shared/dom.js";
import * as geometry from "./geometry.js";
import { hideLoupe, showLoupe } from "./loupe.js";

const { angle, centre, minus, plus, times } = geometry;
const TURN_HANDLE_PX = 46;
const KEY_TURN_RADIANS = Math.PI / 360;
const KEYS_SETTLE_MS = 500;

export class Outlines {
  list = []; // of {page, corners, unconfirmed}
  selected = 0;
  movable = false;
  onCommit = () => {};
  #handles = [];
  #keyTimer = null;

  constructor(viewport) {
    this.viewport = viewport;
    byId("handles").onkeydown = (event) => this.#nudge(event);
    byId("handles").addEventListener("focusout", () => this.flush());
    byId("handles").addEventListener("focusin", ({ target }) => target.matches(".move") && this.#select(target.handle.index));
  }

  get current() {
    return this.list[this.selected];
  }

  show(list, { movable = false, selected = 0 } = {}) {
    const same = movable === this.movable && list.length === this.list.length;
    Object.assign(this, { list: structuredClone(list), movable, selected: Math.max(0, Math.min(selected, list.length - 1)) });
    if (!same) this.#makeHandles();
    this.draw();
  }

  #makeHandles() {
    const handle = (kind, index, label, ...content) => {
      const node = setLabel(html("button", { class: `handle ${kind}` }, ...content), label);
      return (node.handle = { node, kind, index });
    };
    const four = (kind, name) => [0, 1, 2, 3].map((index) => handle(kind, index, `${name} ${index + 1}`));
    const movers = this.list.map((_, index) => handle("move", index, `Outline ${index + 1}`, `${index + 1}`));
    const extras = this.movable ? [...movers, handle("turn", 0, "Turn the outline", icon("rotate"))] : [];
    this.#handles = this.list.length ? [...extras, ...four("side", "Side"), ...four("corner", "Corner")] : [];
    byId("handles").replaceChildren(...this.#handles.map(({ node }) => node));
  }

  #select(index) {
    this.selected = index;
    this.draw();
  }

  #anchor({ kind, index }) {
    if (kind === "move") return centre(this.list[index].corners);
    const { corners } = this.current;
    if (kind === "corner") return corners[index];
    const middle = centre([corners[index], corners[(index + 1) % 4]]);
    if (kind === "side") return middle;
    const outward = minus(middle, centre(corners));
    return plus(middle, times(outward, TURN_HANDLE_PX / this.viewport.scale / geometry.length(outward)));
  }

  draw() {
    const shape = ({ corners, unconfirmed }, index) => {
      const states = [index === this.selected && "selected", unconfirmed && "unconfirmed"];
      return svg("polygon", { points: corners.join(" "), class: states.filter(Boolean).join(" ") });
    };
    byId("shapes").replaceChildren(...this.list.map(shape));
    for (const handle of this.#handles) {
      const { node, kind, index } = handle;
      const [x, y] = this.viewport.toScreen(this.#anchor(handle));
      Object.assign(node.style, { left: `${x}px`, top: `${y}px` });
      node.classList.toggle("selected", kind === "turn" || (kind === "move" && index === this.selected));
      if (kind !== "side") continue;
      const [start, end] = [index, (index + 1) % 4].map((corner) => this.viewport.toScreen(this.current.corners[corner]));
      node.style.rotate = `${angle(minus(end, start))}rad`;
    }
  }

  #reshape(handle, corners, shift, radians) {
    const { kind, index } = handle;
    const changed = {
      corner: () => geometry.withCornerMoved(corners, index, shift, byId("square").checked),
      side: () => geometry.withSideMoved(corners, index, shift),
      move: () => geometry.moved(corners, shift),
      turn: () => geometry.turned(corners, radians),
    }[kind]();
    if (!geometry.isUsable(changed) || !this.#isNearPicture(changed)) return;
    this.current.corners = changed;
    this.draw();
    if (kind === "corner" || kind === "side") showLoupe(this.viewport, this.#anchor(handle), changed);
  }

  #isNearPicture(corners) {
    const { width, height } = this.viewport.image;
    return corners.every(([x, y]) => Math.abs(x / width - 0.5) < 0.9 && Math.abs(y / height - 0.5) < 0.9);
  }

  // Starts a drag of the handle under the pointer, or of a whole outline.
  press(start, target) {
    let handle = target.closest(".handle")?.handle;
    if (!handle && this.movable) {
      const index = this.list.findLastIndex(({ corners }) => geometry.contains(corners, start));
      if (index >= 0) handle = { kind: "move", index };
    }
    if (!handle) return null;
    this.flush();
    if (handle.kind === "move") this.#select(handle.index);
    if (byId("square").checked && handle.kind === "corner") this.#squareQuietly();
    const { corners } = this.current;
    const bearing = (point) => angle(minus(point, centre(corners)));
    return {
      move: (point) => this.#reshape(handle, corners, minus(point, start), bearing(point) - bearing(start)),
      end: () => (this.current.corners === corners ? hideLoupe() : this.#commit()),
      cancel: () => {
        this.current.corners = corners;
        hideLoupe();
        this.draw();
      },
    };
  }

  #nudge(event) {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    const { handle } = event.target;
    const step = times(ARROWS[event.key], event.shiftKey ? 10 : 1);
    const shift = minus(this.viewport.toPicture(step), this.viewport.toPicture([0, 0]));
    if (byId("square").checked && handle.kind === "corner") this.#squareQuietly();
    this.#reshape(handle, this.current.corners, shift, (step[0] + step[1]) * KEY_TURN_RADIANS);
    clearTimeout(this.#keyTimer);
    this.#keyTimer = setTimeout(() => this.flush(), KEYS_SETTLE_MS);
  }

  // Commits a run of key presses now.
  flush() {
    if (this.#keyTimer === null) return;
    clearTimeout(this.#keyTimer);
    this.#keyTimer = null;
    this.#commit();
  }

  #squareQuietly() {
    this.current.corners = geometry.squared(this.current.corners);
  }

  square() {
    if (!this.current) return;
    this.#squareQuietly();
    this.#commit();
  }

  #commit() {
    hideLoupe();
    this.current.unconfirmed = this.movable;
    this.draw();
    this.onCommit(structuredClone(this.list));
  }
}
