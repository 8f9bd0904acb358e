// The teacher's tools. They act on the station, so every student sees what the projector shows.
import { api } from "../shared/api.js";
import { ARROWS, byId, counted, onKeys, setText } from "../shared/dom.js";
import { share } from "../shared/share.js";
import { toast } from "../shared/toast.js";

const MAX_ZOOM = 8;
const SCREEN_ASPECT = 16 / 9;
const REST_AFTER_MS = 4000;
const TOGGLES = ["frozen", "see_through", "mirror"];

const canvas = byId("picture");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
let controls = { zoom: 1, centre: [0.5, 0.5], quarter_turns: 0 };
let pageSize = [1, 1];
let unsent = null;
let sending = false;

function draw() {
  for (const name of TOGGLES) byId(name).setAttribute("aria-pressed", Boolean(controls[name]));
  setText(byId("zoom-reset"), `${Math.round(controls.zoom * 100)}%`);
  document.body.classList.toggle("zoomed", controls.zoom > 1);
}

export function showControls({ classroom, viewers }) {
  if (!sending) controls = classroom;
  setText(byId("students"), viewers ? counted(viewers, "student") : "Students");
  draw();
}

export function notePageSize(size) {
  pageSize = size;
}

// Changes made while a request is under way are merged into the next one.
async function change(changes) {
  controls = { ...controls, ...changes };
  unsent = { ...unsent, ...changes };
  draw();
  if (sending) return;
  sending = true;
  try {
    while (unsent) {
      const body = unsent;
      unsent = null;
      await api("PATCH", "classroom", body);
    }
  } finally {
    sending = false;
  }
}

// Moves the view by shares of what is on screen, and no farther than the page's edges.
function pan(shift) {
  const screenWidth = Math.max(pageSize[0], pageSize[1] * SCREEN_ASPECT) / controls.zoom;
  const centre = [screenWidth, screenWidth / SCREEN_ASPECT].map((length, axis) => {
    const seen = Math.min(length / pageSize[axis], 1);
    return clamp(clamp(controls.centre[axis], seen / 2, 1 - seen / 2) + shift[axis] * seen, seen / 2, 1 - seen / 2);
  });
  return change({ centre });
}

function drag(down) {
  let last = down;
  canvas.setPointerCapture(down.pointerId);
  canvas.onpointermove = (move) => {
    if (!move.buttons || move.pointerId !== down.pointerId) return;
    const scale = Math.min(canvas.clientWidth / canvas.width, canvas.clientHeight / canvas.height);
    pan([(last.clientX - move.clientX) / scale / canvas.width, (last.clientY - move.clientY) / scale / canvas.height]);
    last = move;
  };
}

function restWhenIdle() {
  let timer;
  const wake = () => {
    document.body.classList.remove("resting");
    clearTimeout(timer);
    timer = setTimeout(() => document.body.classList.add("resting"), REST_AFTER_MS);
  };
  for (const type of ["pointermove", "pointerdown"]) addEventListener(type, wake);
  wake();
}

export function teach() {
  const toggle = (name) => () => change({ [name]: !controls[name] });
  const zoom = (factor) => change({ zoom: clamp(controls.zoom * factor, 1, MAX_ZOOM) });
  const zoomIn = () => zoom(1.5);
  const zoomOut = () => zoom(1 / 1.5);
  const showAll = () => change({ zoom: 1, centre: [0.5, 0.5] });
  const rotate = () => change({ quarter_turns: (controls.quarter_turns + 1) % 4 });
  const capture = async () => {
    const [page] = await api("POST", "capture");
    if (page) toast(`Saved as page ${page.number}`);
  };

  document.body.classList.add("teaching");
  for (const name of TOGGLES) byId(name).onclick = toggle(name);
  byId("zoom-in").onclick = zoomIn;
  byId("zoom-out").onclick = zoomOut;
  byId("zoom-reset").onclick = showAll;
  byId("rotate").onclick = rotate;
  byId("capture").onclick = capture;
  byId("open-share").onclick = () => share(byId("share"), "classroom");
  canvas.onpointerdown = drag;
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / 500));
  };
  const arrows = Object.entries(ARROWS).map(([key, [x, y]]) => [key, () => pan([x / 5, y / 5])]);
  onKeys({
    ...Object.fromEntries(arrows),
    " ": toggle("frozen"),
    h: toggle("see_through"),
    m: toggle("mirror"),
    r: rotate,
    c: capture,
    "+": zoomIn,
    "=": zoomIn,
    "-": zoomOut,
    0: showAll,
  });
  restWhenIdle();
}
