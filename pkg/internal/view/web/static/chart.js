// Reads values off the charts, and zooms into them. The server draws, so zooming is asking it for another period.
"use strict";

// A drag shorter than this is a click.
const dragPx = 8;

// along returns the value at a share of an axis whose range is "min max", and the decimals worth showing.
function along(range, share) {
  const [min, max] = range.split(" ").map(Number);
  return [min + share * (max - min), Math.min(10, Math.max(0, 2 - Math.floor(Math.log10(max - min))))];
}

const stamp = (seconds) => new Date(1000 * seconds).toISOString().slice(0, 19);

// The values under the pointer are shown beside it.
document.addEventListener("pointermove", (event) => {
  const readout = document.getElementById("readout");
  const plot = event.pointerType === "mouse" && event.target.closest(".plot[data-y], .plot[data-time]");
  readout.hidden = !plot;
  if (!plot) return;
  const box = plot.getBoundingClientRect();
  const values = [];
  if (plot.dataset.time || plot.dataset.x) {
    const [x, decimals] = along(plot.dataset.time ?? plot.dataset.x, (event.clientX - box.left) / box.width);
    values.push(plot.dataset.time ? stamp(x).slice(0, decimals ? 19 : 16).replace("T", " ") : x.toFixed(decimals));
  }
  if (plot.dataset.y) {
    const [y, decimals] = along(plot.dataset.y, (box.bottom - event.clientY) / box.height);
    values.push(y.toFixed(decimals));
  }
  readout.textContent = values.join(" · ");
  readout.style.left = `${event.clientX}px`;
  readout.style.top = `${event.clientY}px`;
});

// drag holds what it needs of its chart, which a refresh may replace meanwhile.
let drag = null;

function endDrag() {
  drag = null;
  document.getElementById("selection").hidden = true;
}

// dragged returns the two ends of the drag, left first, in pixels and within the chart.
function dragged(event) {
  return [drag.x, event.clientX].map((x) => Math.min(drag.box.right, Math.max(drag.box.left, x))).sort((a, b) => a - b);
}

document.addEventListener("pointerdown", (event) => {
  const plot = event.button === 0 && event.target.closest("[data-zoom=time] .plot[data-time], [data-zoom=seconds] .plot[data-x]");
  if (!plot) return;
  const { zoom, pick } = plot.closest("[data-zoom]").dataset;
  drag = { zoom, pick, x: event.clientX, box: plot.getBoundingClientRect(), range: plot.dataset.time ?? plot.dataset.x };
});

document.addEventListener("pointermove", (event) => {
  if (!drag) return;
  const [left, right] = dragged(event);
  const selection = document.getElementById("selection");
  selection.hidden = right - left < dragPx;
  Object.assign(selection.style, { left: `${left}px`, width: `${right - left}px`, top: `${drag.box.top}px`, height: `${drag.box.height}px` });
});

document.addEventListener("pointerup", (event) => {
  if (!drag) return;
  const ends = dragged(event);
  const [from, to] = ends.map((x) => along(drag.range, (x - drag.box.left) / drag.box.width)[0]);
  const query = new URLSearchParams(location.search);
  const { zoom, pick } = drag;
  endDrag();
  if (ends[1] - ends[0] < dragPx) {
    if (!pick) return;
    query.set(pick, `${stamp(from)}Z`);
  } else if (zoom === "time") {
    query.set("range", `${Math.max(1, Math.round((to - from) / 60))}m`);
    query.set("until", `${stamp(60 * Math.round(to / 60))}Z`);
  } else {
    query.set("from", from.toFixed(3));
    query.set("to", Math.max(to, from + 0.002).toFixed(3));
  }
  go(`?${query}`);
});

document.addEventListener("pointercancel", endDrag);
document.addEventListener("keydown", (event) => event.key === "Escape" && endDrag());
