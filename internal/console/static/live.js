// @ts-check
// Keeps each part marked data-live up to date, and says so when it cannot.
import { messageOf, pageOf, request } from "./request.js";

const everyMs = 4000;
const patienceMs = 20000;
const stale = /** @type {HTMLElement} */ (document.getElementById("stale"));
const liveParts = () => [...document.querySelectorAll("[data-live]")];

/** What the server last sent for each part, by id. */
const sent = new Map(liveParts().map((part) => [part.id, part.outerHTML]));
let updated = new Date();

/**
 * Replaces a part, but for the items that someone is working on.
 * @param {Element} part
 * @param {Element} fresh
 */
function replace(part, fresh) {
  const focused = part.contains(document.activeElement) ? document.activeElement : null;
  const kept = part.querySelectorAll(".attention:has(.resolve[open], .notice)");
  if (part.querySelector("[aria-busy=true]")) return;
  sent.set(part.id, fresh.outerHTML);
  part.replaceWith(fresh);
  for (const item of kept) document.getElementById(item.id)?.replaceWith(item);
  const successor = focused?.isConnected ? focused : [...fresh.querySelectorAll("a, button, summary")].find((e) => e.isEqualNode(focused));
  if (successor instanceof HTMLElement) successor.focus({ preventScroll: true });
}

async function update() {
  try {
    const page = await pageOf(await request(location.href, { signal: AbortSignal.timeout(patienceMs) }));
    for (const part of liveParts()) {
      const fresh = page.getElementById(part.id);
      if (fresh && fresh.outerHTML !== sent.get(part.id)) replace(part, fresh);
    }
    document.title = page.title;
    updated = new Date();
    stale.hidden = true;
  } catch (error) {
    stale.textContent = `This page is out of date: it shows ${updated.toISOString().slice(11, 19)} UTC.\n${messageOf(error)}`;
    stale.hidden = false;
    document.title = "Out of date · indexflow";
  }
  if (liveParts().length > 0) setTimeout(update, everyMs);
}

if (sent.size > 0) setTimeout(update, everyMs);
