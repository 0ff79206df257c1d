// A view's chart in uPlot. It follows its box and the theme, and reads out the point under the pointer.

import { h, patch } from "../dom.js";
import { paint } from "./pen.js";

const HEIGHT = 230;
const FONT_SIZE = 12; // whole, or uPlot scales it wrongly on a dense screen
const CHARACTER = 7;

export function chart({ signal }) {
  const [title, readout, caption] = [h("h3"), h("span.readout"), h("figcaption")];
  const [box, legend] = [h("div.plot", { role: "img" }), h("p.legend")];
  const node = h("figure.chart", h("header", title, readout), caption, box, legend);
  let [plot, shown] = [null, null];

  /** A canvas can't read a style sheet's variables, so an element resolves them. */
  function colour(name) {
    box.style.color = `var(--${name})`;
    return getComputedStyle(box).color;
  }

  function options(width) {
    const font = `${FONT_SIZE}px ${getComputedStyle(box).fontFamily}`;
    const axis = (key, ticks) => ({
      font,
      labelFont: font,
      stroke: () => colour("soft"),
      grid: { stroke: () => colour("grid"), width: 1 },
      ticks: { show: false },
      filter: (_, values) => values,
      splits: (drawn) => ticks(drawn).map(([value]) => share(shown[key], value)),
      values: (drawn) => ticks(drawn).map(([, text]) => text),
    });
    const fitting = (drawn) => {
      const step = 1 + Math.floor((shown.x.ticks.length * (longest(shown.x) + 3) * CHARACTER) / (drawn.width - 60));
      return shown.x.ticks.filter((_, place) => place % step === 0);
    };
    return {
      width,
      height: HEIGHT,
      padding: [10, 14, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
      // Both run from 0 to 1, so that the view's own axes are the only scales.
      scales: { x: { time: false, range: () => [0, 1] }, y: { range: () => [0, 1] } },
      axes: [
        { ...axis("x", fitting), size: 24, label: () => shown.x.label, labelSize: 18 },
        { ...axis("y", () => shown.y.ticks), size: () => 14 + CHARACTER * Math.max(4, longest(shown.y)) },
      ],
      series: [{}, { width: 0, points: { show: false } }],
      hooks: {
        draw: [(drawn) => paint(drawn, font, colour, shown, share)],
        setCursor: [({ cursor }) => patch(readout, cursor.left >= 0 && shown.readouts[cursor.idx]?.[1])],
      },
    };
  }

  function render() {
    const width = box.clientWidth;
    if (!shown || !width) return;
    const xs = shown.readouts.length ? shown.readouts.map(([x]) => share(shown.x, x)) : [0];
    const data = [xs, xs.map(() => 0)];
    plot ??= new uPlot(options(width), data, box);
    if (plot.width !== width) plot.setSize({ width, height: HEIGHT });
    plot.setData(data);
    plot.redraw(true, true); // the scales never change, so uPlot would keep the ticks that it drew first
  }

  const sizing = new ResizeObserver(() => requestAnimationFrame(render));
  sizing.observe(box);
  addEventListener("themechange", () => plot?.redraw(), { signal });
  signal.addEventListener("abort", () => {
    sizing.disconnect();
    plot?.destroy();
    shown = null;
  });

  function show(block) {
    shown = block;
    node.classList.toggle("half", !block.wide);
    box.ariaLabel = block.description;
    patch(title, block.title);
    patch(caption, `${block.caption} ${block.caveat}`);
    patch(legend, block.legend.map((label, place) => h(`span.series${place}`, label)));
    render();
  }
  return { node, show };
}

const longest = (axis) => Math.max(0, ...axis.ticks.map(([, text]) => text.length));

/** How far along an axis a value lies: 0 at its start, 1 at its end. */
export function share({ low, high, log }, value) {
  const scaled = log ? Math.log : (own) => own / 2; // halved, so as not to overflow
  return (scaled(value) - scaled(low)) / (scaled(high) - scaled(low));
}
