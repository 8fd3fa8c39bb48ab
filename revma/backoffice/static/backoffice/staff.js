// Search suggestions, keyboard shortcuts, the price quote and a run's progress. Every form works without them.
"use strict";

const search = document.querySelector("#search");
const suggestions = document.querySelector(".suggestions");

/** Waits for a pause in typing, and drops an answer that a later question has overtaken. */
function filler(target, pause) {
  let timer, asking;
  return (address, options = {}) => {
    clearTimeout(timer);
    asking?.abort();
    asking = new AbortController();
    const { signal } = asking;
    timer = setTimeout(async () => {
      try {
        const answer = await fetch(address, { ...options, signal });
        target.innerHTML = answer.ok && !answer.redirected ? (await answer.text()).trim() : "";
      } catch {
        if (!signal.aborted) target.innerHTML = "";
      }
    }, pause);
  };
}

const suggest = filler(suggestions, 120);
search.addEventListener("input", () => suggest(`${search.form.dataset.suggest}?q=${encodeURIComponent(search.value)}`));
// Safari gives a clicked link no focus, and the list would close before the click lands.
suggestions.addEventListener("mousedown", (event) => event.preventDefault());
search.form.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const stops = [search, ...suggestions.children];
  stops.at((stops.indexOf(document.activeElement) + step) % stops.length).focus();
});

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input:not([type=checkbox], [type=radio]), textarea");
  if (event.key === "/" && !typing && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    search.focus();
    search.select();
  } else if (event.key === "Escape") {
    const menu = document.querySelector(".menu[open]");
    menu?.removeAttribute("open");
    if (menu) menu.querySelector("summary").focus();
    else if (event.target.matches("input")) document.querySelector("main").focus({ preventScroll: true });
  }
});

for (const kind of ["click", "focusin"]) {
  document.addEventListener(kind, (event) => {
    for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(event.target);
  });
}

// The server acts once whatever happens here; this only shows that the first click was heard.
document.addEventListener("submit", (event) => {
  if (event.target.method === "post" && !("download" in event.target.dataset)) event.target.setAttribute("aria-busy", "true");
});
addEventListener("pageshow", () => {
  for (const form of document.querySelectorAll("form[aria-busy]")) form.removeAttribute("aria-busy");
});

const firstField = ".form .fields :is(input, select)";
(document.querySelector(".form [aria-invalid=true]") ?? document.querySelector(firstField))?.focus();
for (const bar of document.querySelectorAll(".side, .tabs")) {
  bar.scrollLeft = (bar.querySelector("[aria-current=page]")?.offsetLeft ?? 0) - bar.clientWidth / 2;
}

const quoted = document.querySelector("form[data-quote]");
if (quoted) {
  const fill = filler(document.querySelector("#quote"), 300);
  const ask = () => fill(quoted.dataset.quote, { method: "POST", body: new FormData(quoted) });
  quoted.addEventListener("input", ask);
  ask();
}

async function follow() {
  const live = document.querySelector("#live[data-live]");
  if (!live) return;
  try {
    const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
    const now = page.querySelector("#live");
    if (now && now.textContent !== live.textContent) live.replaceWith(now);
  } catch {
    // The server may be restarting, and the run goes on without it.
  }
  setTimeout(follow, 1000);
}
setTimeout(follow, 1000);
