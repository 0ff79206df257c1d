// The cluster's nodes and their load.

import { json, repeat } from "../api.js";
import { count, counted } from "../digits.js";
import { h, patch } from "../dom.js";
import { sentence } from "../fields.js";
import { bar, stat } from "../parts.js";

const POLL_SECONDS = 2;

export function clusterCard(signal) {
  const card = h("section.card.cluster", { "aria-label": "Cluster" }, h("h2", "Cluster"));
  repeat(POLL_SECONDS, signal, async () => {
    const cluster = await json("v1/cluster", { signal }).catch(() => null);
    const [tone, word] = cluster?.connected ? ["good", "Connected"] : ["warn", "Not connected"];
    patch(card, h("header", h("h2", "Cluster"), h(`span.badge.${tone}`, word)), cluster && contents(cluster));
  });
  return card;
}

function contents(cluster) {
  const waiting = cluster.pending_cpus > 0 && `Waiting for ${counted(cluster.pending_cpus, "more CPU")}.`;
  const problem = !cluster.connected && sentence(cluster.problem ?? "Ray is starting.");
  return [
    h(
      "dl.stats",
      stat("Running", count(cluster.running_runs)),
      stat("Queued", count(cluster.queued_runs)),
      stat("CPUs", count(cluster.cpus)),
    ),
    (problem || waiting) && h("p.notice", problem || waiting),
    h("ul.nodes", cluster.nodes.map(nodeItem)),
  ];
}

function nodeItem(node) {
  const load = `${counted(node.engines, "engine")} at work on ${counted(node.cpus, "CPU")}`;
  return h(
    "li",
    { "data-key": node.id },
    h("div", h("strong", node.hostname), h("small", node.address)),
    node.alive && bar(node.cpus ? node.engines / node.cpus : 0, `Load of ${node.hostname}`),
    node.alive ? h("small", node.cpus ? load : "Runs no engines") : h("span.badge.bad", "Lost"),
    node.silent && h("span.badge.warn", "Not answering"),
  );
}
