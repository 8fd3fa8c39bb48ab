SwaggerUIBundle({
  domNode: document.getElementById("reference"),
  spec: JSON.parse(document.getElementById("description").textContent),
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  // With 150 rows open the page draws only those in view, which hides the rest from the browser's search.
  docExpansion: "none",
  filter: true,
  // By default the page would send the description to another host to be checked.
  validatorUrl: null,
});
