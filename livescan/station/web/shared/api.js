import { html } from "./dom.js";
import { toast } from "./toast.js";

export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

// Whatever request fails, and nobody handles, the user reads why.
addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof ApiError)) return;
  event.preventDefault();
  toast(event.reason.message, { problem: true });
});

// Past the cache, where a change would wait behind a slow reading of the same address.
export async function request(path, options) {
  const response = await fetch(path, { cache: "no-store", ...options }).catch(() => {
    throw new ApiError("The station does not answer. Check that it is running and on this network.", 0);
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new ApiError(body.error ?? `The station answered ${response.status}.`, response.status);
}

// Changes name the scan that is on the screen, so that they never reach another.
let scan;
export const showsScan = (name) => (scan = name);
export const shownScan = () => scan;

export async function api(method, path, body, headers) {
  const options = { method, body, headers: { ...(scan && method !== "GET" && { "Livescan-Scan": scan }), ...headers } };
  if (body !== undefined && !(body instanceof Blob)) {
    options.body = JSON.stringify(body);
    options.headers["Content-Type"] = "application/json";
  }
  const response = await request(`/api/${path}`, options);
  return response.status === 204 ? null : response.json();
}

export const asSeen = (page) => `pages/${page.id}?revision=${encodeURIComponent(page.revision)}`;
export const pictureUrl = (page, kind) => `/api/pages/${page.id}/${kind}?revision=${encodeURIComponent(page.revision)}`;

// Fetched rather than followed, so that a failure is a message and not a broken file.
export async function download(path) {
  const notice = toast("Preparing the download…", { seconds: 3600 });
  try {
    const response = await request(path);
    const name = decodeURIComponent(response.headers.get("Content-Disposition").split("UTF-8''")[1]);
    const url = URL.createObjectURL(await response.blob());
    html("a", { href: url, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(url), 60_000);
  } finally {
    notice.remove();
  }
}

// Returns a function to call with each status. It hands `show` the pages whenever they have changed.
export function pageWatcher(show, path = "pages") {
  let revision;
  return async (status) => {
    if (status.revision === revision) return;
    revision = status.revision;
    const pages = await api("GET", path).catch(() => null);
    if (pages === null) revision = undefined;
    else if (revision === status.revision) show(pages);
  };
}
