// Sends small previews one at a time and keeps their full-resolution originals for a moment.
// When the station captures a page it asks for those very frames, so the saved crop is the one that was shown.
import { api } from "../shared/api.js";

const PREVIEW_PX = 1280;
// Safari tells nothing of its memory, and ends a page that takes too much. There older frames wait as JPEG.
const IS_ROOMY = navigator.deviceMemory >= 4;
const HELD_PIXELS = IS_ROOMY ? 64e6 : 13e6; // about 250 or 50 MB of bitmaps
const MOST_HELD = 12;

function toJpeg(canvas, bitmap, longestPx, quality) {
  const scale = Math.min(1, longestPx / Math.max(bitmap.width, bitmap.height));
  canvas.width = Math.round(bitmap.width * scale);
  canvas.height = Math.round(bitmap.height * scale);
  const context = canvas.getContext("2d");
  context.imageSmoothingQuality = "medium";
  context.drawImage(bitmap, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", quality));
}

// Frees the bitmap. A frame that is a JPEG already stays as it is.
async function packed(frame) {
  if (!(frame instanceof ImageBitmap)) return frame;
  const canvas = document.createElement("canvas");
  const jpeg = toJpeg(canvas, frame, Infinity, 0.92);
  frame.close();
  return jpeg.finally(() => (canvas.width = 0));
}

export class Sender {
  #held = new Map(); // bitmaps, or JPEGs
  #uploading = null;
  #steadying = null;
  #spared = null;
  #canvas = document.createElement("canvas");

  constructor(video, session) {
    this.video = video;
    this.session = session;
  }

  // Resolves to what the station saw in this frame.
  async sendPreview() {
    const bitmap = await createImageBitmap(this.video);
    const preview = await toJpeg(this.#canvas, bitmap, PREVIEW_PX, 0.8);
    const reply = await api("POST", `phone/${this.session}/frames`, preview).catch((error) => {
      bitmap.close();
      throw error;
    });
    this.#held.set(reply.frame, bitmap);
    // A page that rested too briefly is captured only once it has gone, so its last steady frame is kept longer.
    const steadiness = reply.view?.steadiness ?? 0;
    if (steadiness === 0) this.#spared = this.#steadying ?? this.#spared;
    this.#steadying = steadiness > 0.4 && steadiness < 1 ? reply.frame : null;
    const room = HELD_PIXELS / (bitmap.width * bitmap.height);
    if (!IS_ROOMY && steadiness > 0) await this.#packAllBut(Math.max(1, Math.floor(room)));
    else this.#keepNewest(Math.max(IS_ROOMY ? 2 : 1, room), (frame) => frame instanceof ImageBitmap);
    this.#keepNewest(MOST_HELD);
    if (!IS_ROOMY && this.#held.has(this.#spared)) await this.#pack(this.#spared);
    return reply;
  }

  // Resolves as soon as the upload has begun, so that the previews go on beside it.
  async sendOriginals(capture, frames) {
    await this.#uploading;
    if (!IS_ROOMY) for (const frame of frames) if (this.#held.has(frame)) await this.#pack(frame);
    const bitmaps = new Map(frames.filter((frame) => this.#held.has(frame)).map((frame) => [frame, this.#held.get(frame)]));
    for (const frame of bitmaps.keys()) this.#held.delete(frame);
    this.#uploading = this.#upload(`phone/${this.session}/captures/${capture}`, bitmaps);
  }

  async close() {
    this.#spared = null;
    this.#keepNewest(0);
    await this.#uploading;
    await api("DELETE", `phone/${this.session}`).catch(() => {});
  }

  // A frame that gets lost is no disaster: the station merges those that arrive.
  async #upload(path, bitmaps) {
    for (const [frame, bitmap] of bitmaps) await api("PUT", `${path}/${frame}`, await packed(bitmap)).catch(() => {});
    await api("POST", path).catch(() => {});
  }

  async #pack(frame) {
    const jpeg = await packed(this.#held.get(frame));
    if (jpeg) this.#held.set(frame, jpeg);
    else this.#held.delete(frame);
  }

  async #packAllBut(count) {
    for (const frame of [...this.#held.keys()].slice(0, -count)) await this.#pack(frame);
  }

  #keepNewest(count, isCounted = () => true) {
    const counted = [...this.#held].filter(([, picture]) => isCounted(picture));
    const spare = counted.slice(0, count ? -1 : undefined).filter(([frame]) => frame !== this.#spared);
    for (const [frame, picture] of spare.slice(0, Math.max(0, Math.ceil(counted.length - count)))) {
      picture.close?.();
      this.#held.delete(frame);
    }
  }
}
