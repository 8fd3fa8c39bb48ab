SwaggerUIBundle({
  domNode: document.getElementById("reference"),
  spec: JSON.parse(document.getElementById("description").textContent),
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  filter: true,
  // By default the page would send the description to another host to be checked.
  validatorUrl: null,
});
