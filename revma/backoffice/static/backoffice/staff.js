// Search suggestions, the keyboard, the side bar, wide tables, the price quote and a run's progress.
// Every form works without them.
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
for (const list of document.querySelectorAll(".search, .menu")) {
  list.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    if (list.matches(".menu")) list.open = true;
    const stops = [...list.querySelectorAll("#search, summary, a[href], button")];
    stops.at((stops.indexOf(document.activeElement) + step) % stops.length).focus();
  });
}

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
for (const bar of document.querySelectorAll(".tabs")) {
  bar.scrollLeft = (bar.querySelector("[aria-current=page]")?.offsetLeft ?? 0) - bar.clientWidth / 2;
}

// The side bar has one group open at a time, unless the window is tall enough for them all.
const side = document.querySelector(".side");
const groups = [...side.querySelectorAll("details")];
const firstOpen = groups.find((group) => group.open);
function fitSide() {
  if (!side.clientHeight) return;
  for (const group of groups) Object.assign(group, { name: "", open: true });
  if (side.scrollHeight <= side.clientHeight) return;
  for (const group of groups) Object.assign(group, { open: group === firstOpen, name: "side" });
}
fitSide();
addEventListener("resize", fitSide);

/** What scrolls sideways is a stop for Tab, so that the arrow keys can move it, and is named after its heading. */
const widths = new ResizeObserver(() => {
  const headings = [...document.querySelectorAll("main :is(h1, h2):not(.unseen)")];
  const names = [];
  for (const box of document.querySelectorAll(".scroll, pre")) {
    const heading = headings.findLast((each) => each.compareDocumentPosition(box) & Node.DOCUMENT_POSITION_FOLLOWING);
    const name = heading?.textContent.trim() ?? document.title;
    const number = (names.push(name), names.filter((each) => each === name).length);
    const marks = { tabindex: 0, role: "region", "aria-label": number > 1 ? `${name} (${number})` : name };
    for (const [mark, value] of Object.entries(marks)) {
      if (box.scrollWidth > box.clientWidth) box.setAttribute(mark, value);
      else box.removeAttribute(mark);
    }
  }
});
function watchWidths() {
  for (const box of document.querySelectorAll(".scroll, pre")) widths.observe(box);
}
watchWidths();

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
    watchWidths();
  } catch {
    // The server may be restarting, and the run goes on without it.
  }
  setTimeout(follow, 1000);
}
setTimeout(follow, 1000);
