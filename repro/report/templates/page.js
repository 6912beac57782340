"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const buttons = all("#filter button");

function filter(pressed) {
  const wanted = pressed.dataset.show.split(" ").filter(Boolean);
  for (const button of buttons) button.setAttribute("aria-pressed", button === pressed);
  for (const item of all("[data-verdict]")) {
    item.hidden = wanted.length > 0 && !item.dataset.verdict.split(" ").some((v) => wanted.includes(v));
    if (item.matches("details")) item.open = wanted.length > 0;
  }
  for (const group of all("[data-group]")) {
    group.hidden = wanted.length > 0 && all("[data-verdict]", group).every((item) => item.hidden);
  }
  document.getElementById("filtered").textContent = wanted.length ? `Showing only: ${wanted.join(", ")}.` : "";
}

// A link always leads somewhere, even if its target is filtered out or folded away.
function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target) return;
  if (target.closest("[hidden]")) filter(buttons[0]);
  target.closest("details")?.setAttribute("open", "");
  target.scrollIntoView();
}

function addCopyButton(code) {
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: "Copy" });
  button.addEventListener("click", async () => {
    getSelection().selectAllChildren(code);
    const copied = await navigator.clipboard?.writeText(code.textContent).then(() => true, () => false);
    button.textContent = copied ? "Copied" : "Selected";
  });
  code.closest("details").append(button);
}

for (const button of buttons) button.addEventListener("click", () => filter(button));
for (const link of all('a[href^="#"]')) link.addEventListener("click", () => reveal(link.hash));
all("code.mpmath").forEach(addCopyButton);
document.getElementById("filter").hidden = false;
addEventListener("beforeprint", () => all("details.printed").forEach((part) => (part.open = true)));
addEventListener("hashchange", () => reveal(location.hash));
reveal(location.hash);
