// A magnified look at the point being dragged, placed where the finger does not hide it.
import { byId } from "../shared/dom.js";

const SIZE_PX = 140;
const GAP_PX = 44;
const MAGNIFICATION = 4;
const canvas = byId("loupe");

export function showLoupe(viewport, point, corners) {
  const [x, y] = viewport.toScreen(point);
  const above = y - GAP_PX - SIZE_PX;
  const left = above < 0 ? (x < viewport.middle[0] ? x + GAP_PX : x - GAP_PX - SIZE_PX) : x - SIZE_PX / 2;
  canvas.style.left = `${Math.min(Math.max(left, 0), viewport.stage.clientWidth - SIZE_PX)}px`;
  canvas.style.top = `${Math.max(above, 4)}px`;
  canvas.hidden = false;

  const context = canvas.getContext("2d");
  const zoom = (MAGNIFICATION * canvas.width) / SIZE_PX;
  const half = canvas.width / 2;
  context.resetTransform();
  context.fillStyle = "#101514";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.setTransform(new DOMMatrix().translate(half, half).scale(zoom).translate(-x, -y).multiply(viewport.matrix));
  context.drawImage(viewport.image, -0.5, -0.5);
  context.strokeStyle = "#38e0ac";
  context.lineWidth = 3 / (zoom * viewport.scale);
  context.stroke(new Path2D(`M${corners.join("L")}Z`));
}

export function hideLoupe() {
  canvas.hidden = true;
}
