// The router. A page gets the element to fill, and a signal that aborts when the user leaves it.

import { patiently } from "./api.js";
import { token } from "./credentials.js";
import { h, setTitle } from "./dom.js";
import { sentence } from "./fields.js";
import { fitPage } from "./fit.js";
import { launchPage } from "./launch/page.js";
import { empty } from "./parts.js";
import { runPage } from "./run/page.js";
import { runsPage } from "./runs/page.js";
import { startTheme } from "./theme.js";
import { askForToken } from "./token.js";

const main = document.querySelector("main");
let visit = null;

async function route() {
  const arriving = visit === null;
  visit?.abort();
  const { signal } = (visit = new AbortController());
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${path}` ? "page" : null;
  }
  const page = h("div.page", { tabindex: -1 }, h("p.loading", "Loading…"));
  main.replaceChildren(page);
  // So that the keyboard and a screen reader start at the new page's top.
  if (!arriving) page.focus({ preventScroll: true });
  scrollTo(0, 0);
  try {
    await open(path, page, signal, new URLSearchParams(query));
  } catch (error) {
    if (!signal.aborted) showFailure(page, error);
  }
}

function open(path, page, signal, query) {
  const [, id] = path.match(/^runs\/([\w-]+)$/) ?? [];
  if (id) return runPage(page, signal, id);
  if (path === "new") return launchPage(page, signal, query);
  if (path === "fit") return fitPage(page, signal);
  if (path === "") return runsPage(page, signal, query);
  throw Object.assign(new Error("There is no such page."), { status: 404 });
}

function showFailure(page, error) {
  const title = error.status === 404 ? "Not found" : "Something went wrong";
  setTitle(title);
  const back = h("a.button.primary", { href: "#/" }, "See all runs");
  page.replaceChildren(h("section.card", empty(title, h("p", sentence(error.message)), back)));
  if (error.status === undefined) reportError(error);
}

startTheme();
try {
  const health = await patiently("healthz");
  if (health.token_required && !token()) await askForToken();
  addEventListener("hashchange", route);
  route();
} catch (error) {
  showFailure(main, error);
}
