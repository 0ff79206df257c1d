// A network's diagram. The service lays it out, and gives each station's gauge.

import { post } from "./api.js";
import { h, nodes, patch } from "./dom.js";
import { sentence } from "./fields.js";

const [PADDING, LINE, SMALLEST_SCALE] = [10, 15, 0.7];

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...nodes(children));
  return element;
}

/** That of a description as it is typed. `show(body, captionOf)` has one request under way at a time. */
export function networkDiagram() {
  const [picture, caption] = [h("div.scroll"), h("figcaption")];
  const node = h("figure.diagram", picture, caption);
  let [wanted, fetchedFor, fetching, diagram, fault] = [null, null, false, null, null];

  async function catchUp() {
    fetching = true;
    while (fetchedFor !== wanted.key) {
      fetchedFor = wanted.key;
      try {
        [diagram, fault] = [await post("v1/diagram", wanted.body), null];
      } catch (error) {
        fault = sentence(error.message);
      }
    }
    fetching = false;
    draw();
  }

  function draw() {
    node.classList.toggle("stale", fault !== null);
    const dashed = diagram?.arrows.some(({ blocks }) => blocks) && " Along a dashed arrow a customer can be blocked.";
    patch(caption, fault ?? (diagram && [wanted.caption(diagram), dashed]));
    patch(picture, diagram && pictureOf(diagram, diagram.gauges));
  }

  function show(body, captionOf) {
    wanted = { body, caption: captionOf, key: JSON.stringify(body) };
    if (fetching) return;
    if (wanted.key === fetchedFor) draw();
    else catchUp();
  }
  return { node, show };
}

export function pictureOf({ width, height, boxes, arrows }, gauges) {
  const head = { id: "head", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" };
  const picture = svg(
    "svg",
    { class: "network", viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": "The network" },
    svg("defs", {}, svg("marker", head, svg("path", { d: "M0 0L8 4L0 8z" }))),
    arrows.map(({ path, blocks }) => svg("path", { class: blocks ? "route blocks" : "route", d: path })),
    boxes.map((box, place) => boxOf(box, gauges[place])),
    arrows.map(({ label, x, y }) => label && svg("text", { class: "way", x, y }, label)),
  );
  Object.assign(picture.style, { maxWidth: `${width}px`, minWidth: `${SMALLEST_SCALE * width}px` });
  return picture;
}

function boxOf({ station, lines, x, y, width, height }, gauge) {
  const [room, foot] = [width - 2 * PADDING, height - PADDING];
  const bar = (name, share) => svg("rect", { class: name, x: PADDING, y: foot - 21, width: room * share, height: 5 });
  return svg(
    "g",
    { class: station ? "station" : "outside", transform: `translate(${x} ${y})` },
    svg("rect", { width, height, rx: station ? 6 : 14 }),
    lines.map((line, row) => svg("text", { class: row ? "fact" : "name", x: PADDING, y: PADDING + 10 + LINE * row }, line)),
    gauge && gauge.share !== null && [bar("unused", 1), bar(gauge.crowded ? "crowded" : "used", gauge.share)],
    gauge && svg("text", { x: PADDING, y: foot }, gauge.text),
  );
}
