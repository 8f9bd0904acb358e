// Sends small previews one at a time and keeps their full-resolution originals for a moment.
// When the station captures a page it asks for those very frames, so the saved crop is the one that was shown.
import { api } from "../shared/api.js";

const PREVIEW_PX = 1280;
const HELD_PIXELS = 64e6; // about 250 MB of bitmaps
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

export class Sender {
  #held = new Map();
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
    this.#keepNewest(Math.min(MOST_HELD, Math.max(2, HELD_PIXELS / (bitmap.width * bitmap.height))));
    return reply;
  }

  // Resolves as soon as the upload has begun, so that the previews go on beside it.
  async sendOriginals(capture, frames) {
    await this.#uploading;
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
    const canvas = document.createElement("canvas");
    for (const [frame, bitmap] of bitmaps) {
      const jpeg = await toJpeg(canvas, bitmap, Infinity, 0.92);
      bitmap.close();
      await api("PUT", `${path}/${frame}`, jpeg).catch(() => {});
    }
    canvas.width = 0;
    await api("POST", path).catch(() => {});
  }

  #keepNewest(count) {
    for (const [frame, bitmap] of this.#held) {
      if (this.#held.size <= count) break;
      if (frame === this.#spared) continue;
      bitmap.close();
      this.#held.delete(frame);
    }
  }
}
