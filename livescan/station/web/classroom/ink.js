// The marks and the pointer, drawn over the picture. They come in the page's pixels, and so follow its zoom and turn.
import { byId } from "../shared/dom.js";

const POINTER_PX = 11;

export class Ink {
  marks = [];
  pointing = {}; // as the station tells it
  own = {}; // the teacher's, which must not wait for the station
  #fromPage = new DOMMatrix();
  #picture = byId("picture");
  #due = false;

  constructor() {
    new ResizeObserver(() => this.redraw()).observe(this.#picture);
  }

  place(fromPage) {
    this.#fromPage = new DOMMatrix(fromPage);
    this.redraw();
  }

  // From the page's pixels to the element's.
  get #toScreen() {
    const { width, height, clientWidth, clientHeight } = this.#picture;
    const scale = Math.min(clientWidth / width, clientHeight / height);
    const corner = new DOMMatrix().translate((clientWidth - scale * width) / 2, (clientHeight - scale * height) / 2);
    return corner.scale(scale).translate(0.5, 0.5).multiply(this.#fromPage);
  }

  pointOf({ clientX, clientY }) {
    const box = this.#picture.getBoundingClientRect();
    const { x, y } = this.#toScreen.inverse().transformPoint({ x: clientX - box.x, y: clientY - box.y });
    return [x, y].map((value) => Math.round(value * 10) / 10);
  }

  redraw() {
    if (this.#due) return;
    this.#due = true;
    requestAnimationFrame(() => {
      this.#due = false;
      const { stroke, at } = this.own.stroke || this.own.at ? this.own : this.pointing;
      const marks = [...this.marks, ...(this.own.unconfirmed ?? []), ...(stroke ? [stroke] : [])];
      this.#paint(byId("highlights"), marks.filter((mark) => mark.is_highlight));
      const context = this.#paint(byId("strokes"), marks.filter((mark) => !mark.is_highlight));
      if (at) this.#paintPointer(context, at);
    });
  }

  #paint(canvas, marks) {
    const { width, height, clientWidth, clientHeight } = this.#picture;
    const [density, context] = [Math.max(devicePixelRatio, 1.5), canvas.getContext("2d")];
    const size = [clientWidth, clientHeight].map((side) => (marks.length || canvas.id === "strokes" ? Math.round(side * density) : 1));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    context.reset();
    const scale = density * Math.min(clientWidth / width, clientHeight / height);
    context.rect((size[0] - scale * width) / 2, (size[1] - scale * height) / 2, scale * width, scale * height);
    context.clip();
    context.setTransform(new DOMMatrix().scale(density).multiply(this.#toScreen));
    context.lineCap = context.lineJoin = "round";
    for (const { points, width, colour } of marks) {
      Object.assign(context, { lineWidth: width, strokeStyle: colour });
      context.beginPath();
      for (const [x, y] of points) context.lineTo(x, y);
      context.lineTo(points.at(-1)[0] + 0.01, points.at(-1)[1]);
      context.stroke();
    }
    return context;
  }

  #paintPointer(context, [x, y]) {
    const radius = (POINTER_PX * Math.max(this.#picture.clientHeight / 900, 0.7)) / Math.hypot(this.#toScreen.a, this.#toScreen.b);
    for (const [reach, colour] of [[2, "#ff282855"], [1, "#ff2828"]]) {
      context.fillStyle = colour;
      context.beginPath();
      context.arc(x, y, reach * radius, 0, 2 * Math.PI);
      context.fill();
    }
  }
}
