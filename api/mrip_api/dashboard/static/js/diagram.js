// A network's diagram. The service lays it out, and gives each station's gauge.

import { post } from "./api.js";
import { freshId, h, nodes, patch } from "./dom.js";
import { follower } from "./follower.js";
import { oneLine } from "./json.js";

const [PADDING, LINE, SMALLEST_SCALE] = [10, 15, 0.7];

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...nodes(children));
  return element;
}

/** That of a description as it is typed. `show(params, designs)` draws it as one of the designs changes it. */
export function networkDiagram(signal) {
  const [picture, caption, choice] = [h("div.scroll"), h("figcaption"), h("select", { id: freshId() })];
  const menu = h("div.design-shown", { hidden: true }, h("label", { for: choice.id }, "Design shown"), choice);
  const node = h("figure.diagram", menu, picture, caption);
  const follow = follower(signal, (body) => post("v1/diagram", body), draw);
  let [shown, names, scenario] = [{}, null, undefined];

  function draw(diagram, error) {
    node.classList.toggle("stale", !diagram);
    if (!diagram) return patch(caption, "It can’t be drawn: ", error.problems?.[0]?.message ?? error.message);
    if (names !== (names = oneLine(diagram.scenarios))) {
      choice.replaceChildren(...diagram.scenarios.map((name) => new Option(name, name)));
    }
    choice.value = scenario ?? diagram.scenarios[0];
    menu.hidden = !diagram.scenarios.length;
    patch(picture, pictureOf(diagram, diagram.gauges));
    patch(
      caption,
      diagram.boxes.some(({ load }) => load !== null) && "A station’s load is how busy its servers would be if nobody were lost.",
      diagram.arrows.some(({ blocks }) => blocks) && " Along a dashed arrow a customer can be blocked.",
    );
  }

  const ask = () => follow({ params: shown.params, ...shown.designs, scenario });
  choice.addEventListener("input", (event) => {
    event.stopPropagation(); // looking at a design changes nothing in the form
    scenario = choice.value;
    ask();
  });

  function show(params, designs) {
    if (oneLine(shown) === oneLine({ params, designs })) return;
    if (oneLine(shown.designs) !== oneLine(designs)) scenario = undefined;
    shown = { params, designs };
    ask();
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
