// Keeps the page fresh, and says so when it cannot. Without this script the page is complete but still.
"use strict";

const refreshMs = 5000;
const timeoutMs = 20000;
let freshAt = Date.now();

// patch makes the element old look like fresh by touching only what differs, so that scroll positions,
// selections, tooltips and a note half written survive. Charts are replaced whole.
function patch(old, fresh) {
  if (old.nodeName === "DETAILS" && fresh.nodeName === "DETAILS") fresh.open = old.open;
  if (old.isEqualNode(fresh)) return;
  const alike = old.nodeType === Node.ELEMENT_NODE && old.cloneNode(false).isEqualNode(fresh.cloneNode(false));
  if (!alike || old.nodeName === "svg") {
    old.replaceWith(fresh);
    return;
  }
  // Elements with an id are matched by it, so that one that comes or goes does not shift the rest.
  const freshes = [...fresh.childNodes];
  const ids = new Set(freshes.map((child) => child.id));
  [...old.children].filter((child) => child.id && !ids.has(child.id)).forEach((child) => child.remove());
  const olds = [...old.childNodes];
  for (const child of freshes) {
    const match = child.id ? olds.findIndex((other) => other.id === child.id) : olds.length > 0 && !olds[0].id ? 0 : -1;
    if (match < 0) {
      old.insertBefore(child, olds[0] ?? null);
      continue;
    }
    olds.splice(0, match).forEach((passed) => passed.remove());
    patch(olds.shift(), child);
  }
  olds.forEach((child) => child.remove());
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
  const search = location.search;
  try {
    // The origin has no user name or password, which fetch refuses in an address.
    const address = location.origin + location.pathname + search;
    response = await fetch(address, { cache: "no-store", signal: AbortSignal.timeout(timeoutMs) });
    page = new DOMParser().parseFromString(await response.text(), "text/html");
  } catch {
    return showStale("modald does not answer.");
  }
  if (search !== location.search) return; // the visitor has moved on meanwhile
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

// go shows the same page with other parameters, and keeps the visitor's place on it.
function go(search) {
  history.pushState(null, "", search);
  document.body.classList.add("waiting");
  refresh().finally(() => document.body.classList.remove("waiting"));
}

// What cannot be undone must not follow from a slip of the thumb.
document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

window.addEventListener("popstate", refresh);
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-here]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(link.getAttribute("href"));
});
