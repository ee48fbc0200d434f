// @ts-check
// Every page works without this script. It adds live updates, errors beside
// their forms, readable charts and keys.
import "./forms.js";
import "./live.js";
import "./charts.js";

let leading = false;

// "/" goes to the search, and "g" followed by a section's key goes there.
document.addEventListener("keydown", (event) => {
  const typing = event.target instanceof Element && event.target.matches("input, select, textarea");
  if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
  const section = document.querySelector(`nav a[data-key="${CSS.escape(event.key)}"]`);
  if (leading && section instanceof HTMLAnchorElement) section.click();
  leading = event.key === "g";
  if (event.key === "/") {
    event.preventDefault();
    document.getElementById("search")?.focus();
  }
});

const back = document.querySelector("[data-back]");
if (back instanceof HTMLElement && history.length > 1) {
  back.hidden = false;
  back.addEventListener("click", () => history.back());
}
