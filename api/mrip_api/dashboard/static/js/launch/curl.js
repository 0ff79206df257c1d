// The command that does what the form would.

import { token } from "../credentials.js";
import { h } from "../dom.js";
import { pretty } from "../json.js";
import { button } from "../parts.js";

const WIDTH = 40;
const COPIED_SECONDS = 2;

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function command(spec) {
  return [
    `curl ${quoted(new URL("v1/runs", location.href).href)}`,
    ...(token() ? ['-H "Authorization: Bearer $MRIP_TOKEN"'] : []),
    "-H 'Content-Type: application/json'",
    `-d ${quoted(pretty(spec, WIDTH, "  "))}`,
  ].join(" \\\n  ");
}

export function curlBox() {
  const text = h("pre.code", { tabindex: 0, role: "region", "aria-label": "The curl command" });
  const copy = button("Copy", null, "quiet");
  copy.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(text.textContent);
      copy.textContent = "Copied";
    } catch {
      // A page served over plain HTTP has no clipboard.
      getSelection().selectAllChildren(text);
      copy.textContent = "Now press Ctrl+C";
    }
    setTimeout(() => (copy.textContent = "Copy"), 1000 * COPIED_SECONDS);
  });
  return {
    node: h("section.card.curl", h("header", h("h2", "The same with curl"), copy), text),
    /** Without a spec, the form can't be read at present. */
    show(spec) {
      copy.disabled = !spec;
      text.textContent = spec ? command(spec) : "# The form is not complete yet.";
    },
  };
}
