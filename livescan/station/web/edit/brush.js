// Painting over an object, by pointer or by keyboard.
import { ARROWS, byId, svg } from "../shared/dom.js";
import { length, minus, plus, times } from "./geometry.js";

const KEY_STEP_PX = 10;

export class Brush {
  onStroke = () => {};
  #active = false;
  #strokes = [];
  #wet = null;
  #cursor = null;

  constructor(viewport) {
    this.viewport = viewport;
    const { stage } = viewport;
    stage.addEventListener("pointermove", (event) => this.#active && this.#hover(viewport.place(event)));
    stage.addEventListener("pointerleave", () => (byId("brush").hidden = true));
    stage.addEventListener("keydown", (event) => this.#active && this.#type(event));
    stage.addEventListener("blur", () => this.#lift());
  }

  get #radius() {
    return byId("brush-size").valueAsNumber;
  }

  // Null puts the brush away.
  show(strokes) {
    this.#active = strokes !== null;
    this.#strokes = strokes ?? [];
    this.viewport.stage.classList.toggle("erasing", this.#active);
    if (!this.#active) byId("brush").hidden = true;
    this.#draw();
  }

  press(point) {
    this.#wet = { points: [point], radius_px: this.#radius / this.viewport.scale };
    this.#draw();
    const cancel = () => {
      this.#wet = null;
      this.#draw();
    };
    return { move: (next) => this.#extend(next), end: () => this.#lift(), cancel };
  }

  #extend(point) {
    if (!this.#wet || length(minus(point, this.#wet.points.at(-1))) < this.#wet.radius_px / 4) return;
    this.#wet.points.push(point);
    this.#draw();
  }

  #lift() {
    const stroke = this.#wet;
    this.#wet = null;
    if (stroke) this.onStroke(stroke);
  }

  #type(event) {
    if (!ARROWS[event.key] && event.key !== " ") return;
    event.preventDefault();
    const step = times(ARROWS[event.key] ?? [0, 0], KEY_STEP_PX * (event.shiftKey ? 5 : 1));
    this.#hover(plus(this.#cursor ?? this.viewport.middle, step));
    const point = this.viewport.toPicture(this.#cursor);
    if (event.key !== " ") this.#extend(point);
    else if (this.#wet) this.#lift();
    else this.press(point);
  }

  #hover([x, y]) {
    this.#cursor = [x, y];
    const size = `${2 * this.#radius}px`;
    Object.assign(byId("brush").style, { left: `${x}px`, top: `${y}px`, width: size, height: size });
    byId("brush").hidden = false;
  }

  #draw() {
    const path = ({ points, radius_px }) => svg("path", { d: `M${points[0]}L${points.join("L")}`, "stroke-width": 2 * radius_px });
    byId("strokes").replaceChildren(...[...this.#strokes, this.#wet].filter(Boolean).map(path));
  }
}
