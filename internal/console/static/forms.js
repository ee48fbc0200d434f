// @ts-check
// Forms are sent in the background, so that an error leaves what was typed and
// chosen in place.
import { messageOf, pageOf, request } from "./request.js";

/**
 * @param {HTMLFormElement} form
 * @param {string} text empty to say nothing
 * @param {"busy" | "bad"} tone
 */
function say(form, text, tone = "busy") {
  form.querySelector(".notice")?.remove();
  if (!text) return;
  const notice = Object.assign(document.createElement("p"), { className: `notice ${tone}`, textContent: text });
  notice.role = tone === "bad" ? "alert" : "status";
  form.append(notice);
}

/**
 * Shows a preview, or none. Only what has been previewed can be submitted.
 * @param {Element | null} preview
 */
function showPreview(preview) {
  document.getElementById("preview")?.replaceChildren(...(preview?.childNodes ?? []));
  document.querySelector("[data-after-preview]")?.toggleAttribute("disabled", !preview);
}

/** Shows the fields of the chosen kind of exception. */
function showFields() {
  for (const part of document.querySelectorAll("[data-kinds]")) {
    const kind = part.closest("form")?.querySelector("select")?.value ?? "";
    const unused = !part.getAttribute("data-kinds")?.split(" ").includes(kind);
    part.toggleAttribute("hidden", unused);
    part.querySelector("input, textarea")?.toggleAttribute("disabled", unused);
  }
}

/**
 * Hands an export to the browser as a download, and says whether it gives the published levels.
 * @param {HTMLFormElement} form
 * @param {Response} response
 */
async function save(form, response) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = form.dataset.download ?? "";
  link.click();
  URL.revokeObjectURL(link.href);
  const differing = Number(response.headers.get("Indexflow-Divergences"));
  if (response.headers.get("Indexflow-Calc-Stops") === "true") say(form, "Saved, but calc stops on the files. Its README.txt says why.", "bad");
  else if (differing > 0) say(form, `Saved. Indexes that will differ: ${differing}. Its README.txt says on which days, and why.`, "bad");
  else say(form, "Saved. The files give every published level to the bit.");
  form.ariaBusy = "false";
}

let edits = 0;

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || form.getAttribute("method") !== "post") return;
  event.preventDefault();
  if (form.ariaBusy === "true" || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  const url = event.submitter?.getAttribute("formaction") ?? form.getAttribute("action") ?? "";
  const body = new FormData(form, event.submitter);
  const editsBefore = edits;
  form.ariaBusy = "true";
  say(form, "Working…");
  try {
    const response = await request(url, { method: "POST", body });
    if ("download" in form.dataset) return await save(form, response);
    const next = response.headers.get("Location");
    if (next) scrollTo(0, 0); // where the outcome will be
    if (next) return "stay" in form.dataset ? location.reload() : location.assign(next);
    const preview = (await pageOf(response)).getElementById("preview");
    showPreview(edits === editsBefore ? preview : null);
    say(form, "");
  } catch (error) {
    say(form, messageOf(error), "bad");
  }
  form.ariaBusy = "false";
});

document.addEventListener("input", (event) => {
  showFields();
  if (event.target instanceof Element && event.target.matches("main [name]:not([name=reason])")) {
    edits++;
    showPreview(null);
  }
});

// A page that the browser kept would still show its form as busy.
addEventListener("pageshow", (event) => event.persisted && location.reload());

showFields();
showPreview(null);
