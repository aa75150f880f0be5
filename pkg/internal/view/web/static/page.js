// Keeps the page fresh, and says so when it cannot. Without this script the page is complete but still.
"use strict";

const refreshMs = 5000;
const timeoutMs = 20000;
let freshAt = Date.now();

// patch makes the element old look like fresh by touching only what differs, so that scroll positions,
// selections and tooltips survive. Charts are replaced whole.
function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  const alike = old.nodeType === Node.ELEMENT_NODE && old.cloneNode(false).isEqualNode(fresh.cloneNode(false));
  if (!alike || old.nodeName === "svg") {
    old.replaceWith(fresh);
    return;
  }
  const olds = [...old.childNodes];
  const freshes = [...fresh.childNodes];
  freshes.forEach((child, i) => (i < olds.length ? patch(olds[i], child) : old.append(child)));
  olds.slice(freshes.length).forEach((child) => child.remove());
}

function showStale(cause) {
  const banner = document.getElementById("stale");
  banner.hidden = !cause;
  document.body.classList.toggle("stale", Boolean(cause));
  const since = new Date(freshAt).toISOString().slice(0, 19).replace("T", " ");
  banner.textContent = cause ? `Out of date. ${cause} This is how things stood at ${since} UTC. Trying again.` : "";
}

async function refresh() {
  let response, page;
  try {
    // The origin has no user name or password, which fetch refuses in an address.
    const address = location.origin + location.pathname + location.search;
    response = await fetch(address, { cache: "no-store", signal: AbortSignal.timeout(timeoutMs) });
    page = new DOMParser().parseFromString(await response.text(), "text/html");
  } catch {
    return showStale("modald does not answer.");
  }
  const content = page.getElementById("content");
  if (!content) return showStale(`The server answered with status ${response.status} and no page.`);
  if (response.status >= 500) return showStale(content.dataset.trouble);
  patch(document.getElementById("content"), content);
  patch(document.getElementById("updated"), page.getElementById("updated"));
  document.title = page.title;
  freshAt = Date.now();
  showStale("");
}

let busy = false;
async function tick() {
  if (busy || document.hidden) return;
  busy = true;
  try {
    await refresh();
  } finally {
    busy = false;
  }
}

setInterval(tick, refreshMs);
document.addEventListener("visibilitychange", tick);

// along returns the value at a share of an axis whose range is "min max", and the decimals worth showing.
function along(range, share) {
  const [min, max] = range.split(" ").map(Number);
  return [min + share * (max - min), Math.min(10, Math.max(0, 2 - Math.floor(Math.log10(max - min))))];
}

// The values under the pointer are shown beside it.
document.addEventListener("pointermove", (event) => {
  const readout = document.getElementById("readout");
  const plot = event.pointerType === "mouse" && event.target.closest(".plot[data-y]");
  readout.hidden = !plot;
  if (!plot) return;
  const box = plot.getBoundingClientRect();
  const [x, xDecimals] = along(plot.dataset.time ?? plot.dataset.x, (event.clientX - box.left) / box.width);
  const [y, yDecimals] = along(plot.dataset.y, (box.bottom - event.clientY) / box.height);
  const where = plot.dataset.time ? new Date(1000 * x).toISOString().slice(0, 16).replace("T", " ") : x.toFixed(xDecimals);
  readout.textContent = `${where} · ${y.toFixed(yDecimals)}`;
  readout.style.left = `${event.clientX}px`;
  readout.style.top = `${event.clientY}px`;
});
