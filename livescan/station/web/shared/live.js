// The station's live stream: each message is two 32-bit lengths, a JSON header and perhaps a JPEG.
import { request } from "./api.js";
import { pause } from "./dom.js";
import { toast } from "./toast.js";

const SILENCE_LIMIT_S = 12;

function splitMessages(bytes) {
  const messages = [];
  while (bytes.length >= 8) {
    const lengths = new DataView(bytes.buffer, bytes.byteOffset, 8);
    const headerEnd = 8 + lengths.getUint32(0);
    const end = headerEnd + lengths.getUint32(4);
    if (bytes.length < end) break;
    const header = JSON.parse(new TextDecoder().decode(bytes.subarray(8, headerEnd)));
    messages.push({ ...header, jpeg: bytes.subarray(headerEnd, end) });
    bytes = bytes.subarray(end);
  }
  return [messages, bytes];
}

async function paint(canvas, jpeg) {
  const bitmap = await createImageBitmap(new Blob([jpeg], { type: "image/jpeg" }));
  if (canvas.width !== bitmap.width) canvas.width = bitmap.width;
  if (canvas.height !== bitmap.height) canvas.height = bitmap.height;
  canvas.getContext("2d").drawImage(bitmap, 0, 0);
  bitmap.close();
}

async function readStream({ picture = "none", canvas, onStatus, onView, onMessage }, connection, onOpen) {
  let watchdog;
  const rearm = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => connection.abort(), SILENCE_LIMIT_S * 1000);
  };
  rearm();
  const reader = (await request(`/api/live?picture=${picture}`, { signal: connection.signal })).body.getReader();
  onOpen();
  let rest = new Uint8Array();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    rearm();
    const bytes = new Uint8Array(rest.length + chunk.value.length);
    bytes.set(rest);
    bytes.set(chunk.value, rest.length);
    let messages;
    [messages, rest] = splitMessages(bytes);
    for (const { status } of messages) if (status) onStatus(status);
    const newest = messages.findLast((message) => message.jpeg.length);
    if (newest) {
      await paint(canvas, newest.jpeg);
      onView(newest.view);
    }
    // A picture that is followed by word of its end has been painted first.
    const stale = messages.indexOf(newest);
    messages.forEach((message, index) => (message.view === undefined || index > stale) && onMessage?.(message));
  }
}

// Follows the stream for as long as the page is open. A hidden tab lets go, so that it costs the station nothing.
export async function follow(options) {
  let connection;
  let notice;
  document.addEventListener("visibilitychange", () => document.hidden && connection.abort());
  for (;;) {
    connection = new AbortController();
    const failure = await readStream(options, connection, () => notice?.remove()).catch((error) => error);
    connection.abort();
    options.onLost?.();
    if (document.hidden) {
      await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
      continue;
    }
    const refused = failure?.status >= 400;
    if (failure && (refused || !notice?.isConnected)) {
      notice?.remove();
      notice = toast(refused ? failure.message : "Reconnecting to the station…", { problem: true, seconds: 86400 });
    }
    await pause(refused ? 10 : 1);
  }
}
