// Zooming and panning the picture by wheel, pinch, drag and keys.
import { ARROWS, byId, setAttributes } from "../shared/dom.js";
import { centre, length, minus, times } from "./geometry.js";

const FIT_MARGIN_PX = 22;
const MAX_SCALE = 16;

export class Viewport {
  matrix = new DOMMatrix();
  image = new Image();
  onChange = () => {};
  // Given the first pointer's place in the picture, may return {move, end, cancel} to take over the gesture.
  onPress = () => null;
  #turns = 0;
  #fitted = true;
  #pointers = new Map();
  #gesture = null;

  constructor(stage) {
    this.stage = stage;
    stage.addEventListener("pointerdown", (event) => this.#press(event));
    stage.addEventListener("pointermove", (event) => this.#move(event));
    stage.addEventListener("pointerup", (event) => this.#release(event, "end"));
    stage.addEventListener("pointercancel", (event) => this.#release(event, "cancel"));
    stage.onwheel = (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / (event.ctrlKey ? 100 : 400)), this.place(event));
    };
    new ResizeObserver(() => this.#fitted && this.fit()).observe(stage);
  }

  get scale() {
    return Math.hypot(this.matrix.a, this.matrix.b);
  }

  get middle() {
    return [this.stage.clientWidth / 2, this.stage.clientHeight / 2];
  }

  place({ clientX, clientY }) {
    const { x, y } = this.stage.getBoundingClientRect();
    return [clientX - x, clientY - y];
  }

  toScreen(point, matrix = this.matrix) {
    const { x, y } = matrix.transformPoint(new DOMPoint(...point));
    return [x, y];
  }

  toPicture(point) {
    return this.toScreen(point, this.matrix.inverse());
  }

  async show(url, quarterTurns) {
    if (this.image.getAttribute("src") === url && this.#turns === quarterTurns) return;
    const image = new Image();
    image.src = url;
    await image.decode();
    [this.image, this.#turns] = [image, quarterTurns];
    setAttributes(byId("source"), { href: url, width: image.width, height: image.height });
    this.fit();
  }

  fit() {
    const { width, height } = this.image;
    if (!width) return;
    const size = this.#turns % 2 ? [height, width] : [width, height];
    const scale = Math.min(...this.middle.map((half, axis) => (2 * (half - FIT_MARGIN_PX)) / size[axis]));
    const placed = new DOMMatrix().translate(...this.middle).scale(scale).rotate(90 * this.#turns);
    this.#set(placed.translate(-width / 2, -height / 2));
    [this.#fitted, this.fitScale] = [true, scale];
  }

  zoom(factor, [x, y] = this.middle) {
    const allowed = Math.min(Math.max(this.scale * factor, this.fitScale / 2), MAX_SCALE) / this.scale;
    this.#set(new DOMMatrix().scale(allowed, allowed, 1, x, y).multiply(this.matrix));
  }

  pan(shift) {
    this.#set(new DOMMatrix().translate(...shift).multiply(this.matrix));
  }

  panByKey({ key }) {
    this.pan(times(ARROWS[key], -60));
  }

  #set(matrix) {
    [this.matrix, this.#fitted] = [matrix, false];
    byId("world").setAttribute("transform", matrix.toString());
    this.onChange();
  }

  #press(event) {
    if (event.button > 1) return;
    this.stage.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, this.place(event));
    // A second finger means a pinch, so whatever the first began is taken back.
    this.#gesture?.cancel();
    const alone = this.#pointers.size === 1 && event.button === 0;
    this.#gesture = alone ? this.onPress(this.toPicture(this.place(event)), event.target) : null;
  }

  #move(event) {
    if (!this.#pointers.has(event.pointerId)) return;
    const before = [...this.#pointers.values()];
    this.#pointers.set(event.pointerId, this.place(event));
    if (this.#gesture) return this.#gesture.move(this.toPicture(this.place(event)));
    const after = [...this.#pointers.values()];
    this.pan(minus(centre(after), centre(before)));
    if (after.length === 2) this.zoom(length(minus(...after)) / (length(minus(...before)) || 1), centre(after));
  }

  #release(event, how) {
    this.#pointers.delete(event.pointerId);
    this.#gesture?.[how]();
    this.#gesture = null;
  }
}
