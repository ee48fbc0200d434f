// @ts-check
// Reads a chart's values under the pointer, or with the arrow keys.

/** @typedef {{x: number, date: string, text: string}} Reading */
/** @typedef {{readings: Reading[], at: number}} Cursor */

/** @type {WeakMap<Element, Cursor>} */
const cursors = new WeakMap();

/**
 * @param {Event} event
 * @param {(cursor: Cursor, chart: Element) => number} choose the reading to show
 */
function move(event, choose) {
  const chart = event.target instanceof Element ? event.target.closest(".chart") : null;
  if (!chart) return;
  const cursor = cursors.get(chart) ?? { readings: JSON.parse(chart.getAttribute("data-readings") ?? "[]"), at: Infinity };
  cursors.set(chart, cursor);
  cursor.at = Math.max(0, Math.min(cursor.readings.length - 1, choose(cursor, chart)));
  const { x, date, text } = cursor.readings[cursor.at];
  chart.querySelector("output")?.replaceChildren(`${date} · ${text}`);
  for (const [name, value] of [["x1", `${x}%`], ["x2", `${x}%`], ["visibility", "visible"]]) {
    chart.querySelector(".cursor")?.setAttribute(name, value);
  }
}

document.addEventListener("pointermove", (event) =>
  move(event, ({ readings }, chart) => {
    const plot = /** @type {Element} */ (chart.querySelector(".grid")).getBoundingClientRect();
    const x = (100 * (event.clientX - plot.left)) / plot.width;
    return readings.reduce((best, r, i) => (Math.abs(r.x - x) < Math.abs(readings[best].x - x) ? i : best), 0);
  }),
);

document.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (step) move(event, ({ at }) => at + step * (event.shiftKey ? 20 : 1));
});
