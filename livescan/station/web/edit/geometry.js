// Changes to an outline of four clockwise [x, y] corners. Each returns a new outline.
export const plus = (a, b) => [a[0] + b[0], a[1] + b[1]];
export const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
export const times = (a, factor) => [a[0] * factor, a[1] * factor];
export const length = (a) => Math.hypot(a[0], a[1]);
export const angle = (a) => Math.atan2(a[1], a[0]);
export const centre = (points) => times(points.reduce(plus), 1 / points.length);

const dot = (a, b) => a[0] * b[0] + a[1] * b[1];
const cross = (a, b) => a[0] * b[1] - a[1] * b[0];
const unit = (a) => times(a, 1 / length(a));
const along = (a, direction) => times(unit(direction), dot(a, unit(direction)));
const from = (corners, first) => [0, 1, 2, 3].map((step) => corners[(first + step) % 4]);

export const moved = (corners, shift) => corners.map((corner) => plus(corner, shift));

export function turned(corners, radians) {
  const [middle, cos, sin] = [centre(corners), Math.cos(radians), Math.sin(radians)];
  return moved(corners, times(middle, -1)).map(([x, y]) => plus(middle, [x * cos - y * sin, x * sin + y * cos]));
}

// With right angles kept, each neighbour takes the part of the shift that lies along its side to the fixed corner.
export function withCornerMoved(corners, index, shift, keepRightAngles) {
  let [corner, next, opposite, previous] = from(corners, index);
  if (keepRightAngles) {
    next = plus(next, along(shift, minus(next, opposite)));
    previous = plus(previous, along(shift, minus(previous, opposite)));
  }
  return from([plus(corner, shift), next, opposite, previous], 4 - index);
}

// The side stays parallel to itself while its ends slide along the neighbouring sides, which keeps the perspective.
export function withSideMoved(corners, index, shift) {
  const [start, end, afterEnd, beforeStart] = from(corners, index);
  const side = minus(end, start);
  const slide = (point, rail) => plus(point, times(rail, cross(side, shift) / cross(side, rail)));
  return from([slide(start, minus(start, beforeStart)), slide(end, minus(end, afterEnd)), afterEnd, beforeStart], 4 - index);
}

// The rectangle with the same centre, mean side lengths and mean direction.
export function squared(corners) {
  const [a, b, c, d] = corners;
  const across = times(plus(minus(b, a), minus(c, d)), 0.25);
  const down = times(plus(minus(d, a), minus(c, b)), 0.25);
  const [x, y] = unit(plus(across, [down[1], -down[0]]));
  const corner = ([i, j]) => plus(times([x, y], i * length(across)), times([-y, x], j * length(down)));
  return moved([[-1, -1], [1, -1], [1, 1], [-1, 1]].map(corner), centre(corners));
}

export function isUsable(corners, shortestSidePx = 16) {
  return corners.every((_, index) => {
    const [a, b, c] = from(corners, index);
    return length(minus(b, a)) >= shortestSidePx && cross(unit(minus(b, a)), unit(minus(c, b))) > 0.1;
  });
}

export function contains(corners, point) {
  return corners.every((corner, index) => cross(minus(corners[(index + 1) % 4], corner), minus(point, corner)) >= 0);
}
