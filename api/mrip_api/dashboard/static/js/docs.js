// The API's reference, drawn by Swagger UI from the service's own OpenAPI document.

import { token } from "./credentials.js";

const dark = matchMedia("(prefers-color-scheme: dark)").matches;
document.documentElement.classList.toggle("dark-mode", dark);

// Requests go to where this page came from, whatever prefix a proxy has put before it.
const servers = [{ url: new URL(".", location.href).href.replace(/\/$/, "") }];
const reference = await (await fetch("openapi.json")).json();

const page = SwaggerUIBundle({
  spec: { ...reference, servers },
  dom_id: "#reference",
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  onComplete: () => token() && page.preauthorizeApiKey("token", token()),
});
