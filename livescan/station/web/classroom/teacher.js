// The teacher's tools. They act on the station, so every student sees what the projector shows.
import { api } from "../shared/api.js";
import { ARROWS, byId, counted, onKeys, setText } from "../shared/dom.js";
import { share } from "../shared/share.js";
import { toast } from "../shared/toast.js";
import { Drawing } from "./drawing.js";

const MAX_ZOOM = 8;
const SCREEN_ASPECT = 16 / 9;
const REST_AFTER_MS = 4000;
const TOGGLES = ["frozen", "see_through", "mirror", "camera"];

const canvas = byId("picture");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
let controls = { zoom: 1, centre: [0.5, 0.5], quarter_turns: 0 };
let pageSize = [1, 1];
let unsent = null;
let sending = false;
let isSaving = true;
let isBoard = false;
let drawing;

export const drawn = () => drawing?.sent();

function draw() {
  for (const name of TOGGLES) byId(name).setAttribute("aria-pressed", Boolean(controls[name]));
  byId("compare").setAttribute("aria-pressed", Boolean(controls.beside));
  setText(byId("zoom-reset"), `${Math.round(controls.zoom * 100)}%`);
  document.body.classList.toggle("zoomed", controls.zoom > 1);
}

export function showControls({ classroom, viewers, settings }) {
  [isSaving, isBoard] = [settings.auto_capture, settings.board];
  byId("board").setAttribute("aria-pressed", isBoard);
  byId("pause").setAttribute("aria-pressed", !isSaving);
  setText(byId("pause"), isSaving ? "Pause saving" : "Saving paused");
  if (!sending) controls = classroom;
  setText(byId("students"), viewers ? counted(viewers, "student") : "Students");
  draw();
}

export function notePageSize(size) {
  pageSize = size;
  if (drawing) drawing.pageLength = Math.max(...size) / Math.sqrt(controls.zoom);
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

let dragged = null;

function drag(event) {
  if (event.type === "pointerdown") canvas.setPointerCapture(event.pointerId);
  else if (event.type === "pointermove" && event.buttons && event.pointerId === dragged?.pointerId) {
    const scale = Math.min(canvas.clientWidth / canvas.width, canvas.clientHeight / canvas.height);
    pan([(dragged.clientX - event.clientX) / scale / canvas.width, (dragged.clientY - event.clientY) / scale / canvas.height]);
  } else return;
  dragged = event;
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

export function teach(ink) {
  drawing = new Drawing(ink);
  const compare = () => change(controls.beside ? { beside: false } : { beside: true, frozen: false });
  const pause = () => api("PATCH", "settings", { auto_capture: !isSaving });
  const faceBoard = () => api("PATCH", "settings", { board: !isBoard });
  const toggle = (name) => () => change({ [name]: !controls[name] });
  const zoom = (factor) => change({ zoom: clamp(controls.zoom * factor, 1, MAX_ZOOM) });
  const zoomIn = () => zoom(1.5);
  const zoomOut = () => zoom(1 / 1.5);
  const showAll = () => change({ zoom: 1, centre: [0.5, 0.5] });
  const rotate = () => change({ quarter_turns: (controls.quarter_turns + 1) % 4 });
  const capture = async () => {
    await drawn();
    const [page] = await api("POST", "classroom/save");
    if (page) toast(`Saved as page ${page.number}${page.shared && !page.shared_earlier ? "" : ", and not shared"}`);
  };

  document.body.classList.add("teaching");
  for (const name of TOGGLES) byId(name).onclick = toggle(name);
  byId("zoom-in").onclick = zoomIn;
  byId("zoom-out").onclick = zoomOut;
  byId("zoom-reset").onclick = showAll;
  byId("rotate").onclick = rotate;
  byId("capture").onclick = capture;
  byId("open-share").onclick = () => share(byId("share"), "classroom");
  byId("compare").onclick = compare;
  byId("pause").onclick = pause;
  byId("board").onclick = faceBoard;
  byId("show-camera").onclick = () => change({ camera: true });
  for (const type of ["down", "move", "up", "cancel", "leave"]) {
    canvas.addEventListener(`pointer${type}`, (event) => drawing.handle(event) || drag(event));
  }
  addEventListener("keydown", (event) => (event.ctrlKey || event.metaKey) && event.key === "z" && drawing.undo());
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
    v: toggle("camera"),
    b: compare,
    s: pause,
    w: faceBoard,
    p: () => drawing.toggle("pen"),
    g: () => drawing.toggle("highlighter"),
    l: () => drawing.toggle("pointer"),
    u: () => drawing.undo(),
    r: rotate,
    c: capture,
    "+": zoomIn,
    "=": zoomIn,
    "-": zoomOut,
    0: showAll,
  });
  restWhenIdle();
}
