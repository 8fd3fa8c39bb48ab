SwaggerUIBundle({
  domNode: document.getElementById("reference"),
  spec: JSON.parse(document.getElementById("description").textContent),
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  // With 150 rows open the page draws only those in view, which hides the rest from the browser's search.
  docExpansion: "none",
  filter: true,
  syntaxHighlight: false,
  // By default the page would send the description to another host to be checked.
  validatorUrl: null,
  // A link inside a row's button cannot be reached by keyboard. Opening the row still puts it in the address.
  plugins: [({ React }) => ({ components: { DeepLink: ({ text }) => React.createElement("a", { className: "nostyle" }, text) } })],
});

// What Swagger UI leaves unsaid for screen readers and the keyboard. It draws parts as they are opened.
const MARKS = {
  ".information-container": { role: "banner" },
  ".scheme-container": { role: "region", "aria-label": "Token" },
  ".filter-container": { role: "search" },
  "h3.opblock-tag, .models h4": { "aria-level": 2 },
  ".opblock h4": { "aria-level": 3 },
  "pre.microlight": { tabindex: 0 },
};
function mark() {
  for (const [selector, marks] of Object.entries(MARKS)) {
    for (const element of document.querySelectorAll(selector)) {
      for (const [name, value] of Object.entries(marks)) element.setAttribute(name, value);
    }
  }
}
new MutationObserver(mark).observe(document.body, { childList: true, subtree: true });
mark();
