// The pen, the highlighter and the pointer, by mouse, finger or stylus.
import { api } from "../shared/api.js";
import { byId } from "../shared/dom.js";

const TOOLS = ["pen", "highlighter", "pointer"];
const COLOURS = { "#d92d20": "red", "#1559d6": "blue", "#0b8a4a": "green", "#111111": "black" };
const WIDTH_SHARES = { pen: 0.004, highlighter: 0.022 }; // of the page's length
const LEAST_STEP_PX = 2;
const MOST_POINTS = 5000;
const PALM_MS = 1500; // a touch so soon after the stylus is the hand that holds it

export class Drawing {
  tool = null;
  pageLength = 1000;
  #colour = 0;
  #queue = Promise.resolve();
  #isPointingQueued = false;
  #stroking = null;
  #stylusSeen = -Infinity;

  constructor(ink) {
    this.ink = ink;
    ink.own.unconfirmed = [];
    for (const tool of TOOLS) byId(tool).onclick = () => this.toggle(tool);
    byId("colour").onclick = () => this.#chooseColour(this.#colour + 1, "pen");
    byId("undo").onclick = () => this.undo();
    byId("clear").onclick = () => this.#send("POST", "marks/clear");
    this.#chooseColour(0, null);
  }

  toggle(tool) {
    this.#choose(this.tool === tool ? null : tool);
  }

  // Resolves once the station has every stroke that is finished.
  sent() {
    return this.#queue;
  }

  undo() {
    return this.#send("POST", "marks/undo");
  }

  // False for an event that is left to move the view. A stylus draws even with no tool chosen.
  handle(event) {
    const { type, pointerId, pointerType } = event;
    if (pointerType === "pen") this.#stylusSeen = performance.now();
    if (pointerType === "touch" && performance.now() - this.#stylusSeen < PALM_MS) return true;
    const tool = this.tool ?? (pointerType === "pen" ? "pen" : null);
    if (tool === "pointer") {
      const isGone = ["pointerleave", "pointercancel"].includes(type);
      this.#point({ at: isGone ? null : this.ink.pointOf(event) });
    } else if (tool && type === "pointerdown" && event.button === 0 && (this.#stroking === null || pointerType === "pen")) {
      const is_highlight = tool === "highlighter";
      const colour = is_highlight ? "#ffe94d" : Object.keys(COLOURS)[this.#colour];
      this.#stroking = { pointerId, last: event };
      event.target.setPointerCapture(pointerId);
      this.#point({ stroke: { points: [this.ink.pointOf(event)], width: WIDTH_SHARES[tool] * this.pageLength, colour, is_highlight } });
    } else if (pointerId === this.#stroking?.pointerId) {
      if (type === "pointermove") this.#extend(event);
      else if (type !== "pointerleave") this.#finish();
    }
    return tool !== null;
  }

  #choose(tool) {
    this.tool = tool;
    for (const each of TOOLS) byId(each).setAttribute("aria-pressed", each === tool);
    document.body.classList.toggle("drawing", tool !== null);
    if (this.ink.own.at) this.#point({});
  }

  #chooseColour(index, tool) {
    this.#colour = index % Object.keys(COLOURS).length;
    const [colour, name] = Object.entries(COLOURS)[this.#colour];
    byId("colour").style.setProperty("--ink", colour);
    byId("colour").ariaLabel = byId("colour").title = `Ink: ${name}`;
    this.#choose(tool);
  }

  #extend(event) {
    const { stroke } = this.ink.own;
    for (const each of [...(event.getCoalescedEvents?.() ?? []), event]) {
      const { clientX, clientY } = this.#stroking.last;
      if (Math.hypot(each.clientX - clientX, each.clientY - clientY) < LEAST_STEP_PX || stroke.points.length >= MOST_POINTS) continue;
      stroke.points.push(this.ink.pointOf(each));
      this.#stroking.last = each;
    }
    this.#point({ stroke });
  }

  async #finish() {
    const { stroke, unconfirmed } = this.ink.own;
    this.#stroking = this.ink.own.stroke = null;
    unconfirmed.push(stroke);
    await this.#send("POST", "marks", () => stroke).finally(() => setTimeout(() => this.#confirm(), 150));
  }

  #confirm() {
    this.ink.own.unconfirmed.shift();
    this.ink.redraw();
  }

  // Only the newest is sent, however slow the network.
  #point({ at = null, stroke = null }) {
    Object.assign(this.ink.own, { at, stroke });
    this.ink.redraw();
    if (this.#isPointingQueued) return;
    this.#isPointingQueued = true;
    const newest = () => {
      this.#isPointingQueued = false;
      return { at: this.ink.own.at, stroke: this.ink.own.stroke ?? this.ink.own.unconfirmed.at(-1) };
    };
    this.#send("PUT", "pointing", newest).catch(() => null);
    this.#queue = this.#queue.then(() => new Promise((resolve) => setTimeout(resolve, 30)));
  }

  // One at a time, so that they arrive in order.
  #send(method, path, body = () => undefined) {
    const sent = this.#queue.then(() => api(method, `classroom/${path}`, body()));
    this.#queue = sent.catch(() => null);
    return sent;
  }
}
