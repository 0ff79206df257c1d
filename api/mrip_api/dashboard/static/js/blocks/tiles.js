// A coloured square for each design. They are drawn on a canvas, since there may be ten thousand.

import { h, patch } from "../dom.js";
import { badge } from "../parts.js";

const [LARGEST, SMALLEST, USUAL_HEIGHT] = [22, 4, 130];
const FADED = { muted: 0.3, bad: 0.4, waiting: 0.25, unstable: 0.45, close: 0.55 };

export function tiles({ signal, choose }) {
  const canvas = h("canvas", { role: "img", "aria-label": "A coloured square for each design" });
  const [tally, readout, swatch] = [h("div.tally"), h("small.readout"), h("span")];
  const node = h("div.tiles", tally, canvas, readout, swatch);
  let [items, side, columns] = [[], LARGEST, 1];

  function colourOf(tone) {
    swatch.className = tone;
    swatch.style.color = "var(--tone)";
    return getComputedStyle(swatch).color;
  }

  function draw() {
    const width = node.clientWidth;
    if (!width || !items.length) return;
    side = Math.min(Math.max(Math.floor(Math.sqrt((width * USUAL_HEIGHT) / items.length)), SMALLEST), LARGEST);
    columns = Math.floor(width / side);
    const height = side * Math.ceil(items.length / columns);
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    const [pen, gap, colours] = [canvas.getContext("2d"), side > 10 ? 2 : 1, {}];
    pen.scale(devicePixelRatio, devicePixelRatio);
    items.forEach(({ tone }, place) => {
      pen.fillStyle = colours[tone] ??= colourOf(tone);
      pen.globalAlpha = FADED[tone] ?? 1;
      pen.fillRect(side * (place % columns), side * Math.floor(place / columns), side - gap, side - gap);
    });
  }

  function under({ offsetX, offsetY }) {
    const column = Math.floor(offsetX / side);
    const place = Math.floor(offsetY / side) * columns + column;
    return column < columns && items[place] ? place : null;
  }
  canvas.addEventListener("click", (event) => under(event) !== null && choose({ tile: under(event) }));
  canvas.addEventListener("pointermove", (event) => {
    const place = under(event);
    patch(readout, place !== null && `Design ${place + 1}: ${items[place].text}. Click to see it.`);
  });
  canvas.addEventListener("pointerleave", () => patch(readout));
  const sizing = new ResizeObserver(() => requestAnimationFrame(draw));
  sizing.observe(node);
  addEventListener("themechange", draw, { signal });
  signal.addEventListener("abort", () => sizing.disconnect());

  function show(block) {
    items = block.tiles.map((place) => block.statuses[place]);
    patch(tally, h("strong", block.total), block.tally.map(badge));
    draw();
  }
  return { node, show };
}
