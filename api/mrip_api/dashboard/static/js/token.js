// The bearer token: asked for once, and kept for the tab or, if the user wants, for the browser.

import { forgetToken, keepToken, signOut, token } from "./credentials.js";
import { formDialog } from "./dialog.js";
import { h } from "./dom.js";
import { Field, checkbox } from "./fields.js";

const [main, leave] = [document.querySelector("main"), document.getElementById("sign-out")];
let asking = null;

/** Resolves once the service has accepted a token. Requests that are refused together share one dialog. */
export function askForToken() {
  asking ??= ask().finally(() => (asking = null));
  return asking;
}

async function ask() {
  forgetToken();
  main.hidden = true;
  const input = h("input", { type: "password", autocomplete: "off" });
  const field = new Field("token", "Token", input, "The value of MRIP_TOKEN where the service was started.");
  const remember = checkbox("Remember it in this browser");
  await formDialog({
    title: "This service needs a token",
    content: [field.node, remember.node],
    action: "Sign in",
    required: true,
    async submit() {
      const given = input.value.trim();
      if (!(await isAccepted(given))) field.reject("That token was not accepted.");
      keepToken(given, remember.input.checked);
    },
  });
  main.hidden = leave.hidden = false;
}

async function isAccepted(given) {
  if (!/^[!-~]+$/.test(given)) return false;
  const response = await fetch("v1/cluster", { headers: { Authorization: `Bearer ${given}` } });
  return response.status !== 401;
}

leave.hidden = !token();
leave.addEventListener("click", signOut);
