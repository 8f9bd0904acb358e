// A student's own zoom, by pinch, wheel, buttons or keys. It changes nobody else's screen.
import { ARROWS, byId, onKeys } from "../shared/dom.js";

const MOST = 6;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function offerOwnZoom() {
  const [stage, views, fingers] = [byId("stage"), byId("views"), new Map()];
  let [zoom, x, y] = [1, 0, 0];

  function move(factor, [atX, atY] = [stage.clientWidth / 2, stage.clientHeight / 2], [byX, byY] = [0, 0]) {
    const growth = clamp(zoom * factor, 1, MOST) / zoom;
    zoom *= growth;
    x = clamp(atX - (atX - x) * growth + byX, stage.clientWidth * (1 - zoom), 0);
    y = clamp(atY - (atY - y) * growth + byY, stage.clientHeight * (1 - zoom), 0);
    views.style.transform = `translate(${x}px, ${y}px) scale(${zoom})`;
    byId("zoom-reset").textContent = `${Math.round(zoom * 100)}%`;
  }

  function grasp() {
    const [first, second = first] = fingers.values();
    return { middle: [0, 1].map((axis) => (first[axis] + second[axis]) / 2), span: Math.hypot(first[0] - second[0], first[1] - second[1]) || 1 };
  }

  stage.onpointerdown = ({ pointerId, clientX, clientY, target }) => {
    if (target.closest("button")) return;
    stage.setPointerCapture(pointerId);
    fingers.set(pointerId, [clientX, clientY]);
  };
  stage.onpointermove = ({ pointerId, clientX, clientY }) => {
    if (!fingers.has(pointerId)) return;
    const before = grasp();
    fingers.set(pointerId, [clientX, clientY]);
    const { middle, span } = grasp();
    move(span / before.span, before.middle, [middle[0] - before.middle[0], middle[1] - before.middle[1]]);
  };
  stage.onpointerup = stage.onpointercancel = ({ pointerId }) => fingers.delete(pointerId);
  stage.onwheel = (event) => {
    event.preventDefault();
    move(Math.exp(-event.deltaY / 500), [event.clientX, event.clientY]);
  };
  const zoomIn = (byId("zoom-in").onclick = () => move(1.5));
  const zoomOut = (byId("zoom-out").onclick = () => move(1 / 1.5));
  const showAll = (byId("zoom-reset").onclick = () => move(0));
  const pans = Object.entries(ARROWS).map(([key, way]) => [key, () => move(1, undefined, way.map((each) => -100 * each))]);
  onKeys({ ...Object.fromEntries(pans), "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: showAll });
  addEventListener("resize", () => move(1));
}
