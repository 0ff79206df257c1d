// Drawing a chart's marks.

const FAR = 100; // a canvas gives up on points very far off it

export function paint({ ctx, bbox }, font, colour, { x, y, marks }, share) {
  const [left, right, top, bottom] = [bbox.left, bbox.left + bbox.width, bbox.top, bbox.top + bbox.height];
  const near = (own) => Math.min(Math.max(own, -FAR), FAR);
  const across = (value) => left + bbox.width * near(share(x, value));
  const down = (value) => bottom - bbox.height * near(share(y, value));
  const px = uPlot.pxRatio;

  function trace(points) {
    ctx.beginPath();
    for (const point of points) ctx.lineTo(...point);
  }

  // One by one: a single path of a thousand overlapping lines is far slower to fill.
  function stroke(lines, width, dash = []) {
    Object.assign(ctx, { lineWidth: width * px, lineCap: dash.length ? "butt" : "round", lineJoin: "round" });
    ctx.setLineDash(dash.map((length) => length * px));
    for (const points of lines) {
      trace(points);
      ctx.stroke();
    }
  }

  function write(text, at, height, textAlign = at < left + 0.7 * bbox.width ? "left" : "right") {
    const scaled = font.replace(/[\d.]+/, (size) => `600 ${size * px}`);
    Object.assign(ctx, { font: scaled, textAlign, textBaseline: "middle" });
    ctx.fillText(text, at + (textAlign === "left" ? 6 : -6) * px, height);
  }

  /** The runs of points that have values, each as [x, y, top] on the canvas. */
  function stretches({ xs, ys, tops }) {
    const found = [[]];
    xs.forEach((at, place) => {
      const ends = [ys[place], tops.length ? tops[place] : ys[place]];
      if (ends.includes(null)) found.push([]);
      else found.at(-1).push([across(at), ...ends.map(down)]);
    });
    return found.filter((points) => points.length);
  }

  const size = ({ xs }, large, small) => (xs.length > 200 ? small : xs.length > 32 ? (large + small) / 2 : large);
  const kinds = {
    line: (mark) => stroke(stretches(mark).map((points) => points.map(([at, low]) => [at, low])), 2),
    band(mark) {
      ctx.globalAlpha = 0.2;
      for (const points of stretches(mark)) {
        trace([...points.map(([at, low]) => [at, low]), ...points.toReversed().map(([at, , high]) => [at, high])]);
        ctx.fill();
      }
    },
    bars(mark) {
      ctx.globalAlpha = size(mark, 0.45, 0.2);
      stroke(stretches(mark).flat().map(([at, low, high]) => [[at, low], [at, high]]), size(mark, 3, 1));
    },
    dots(mark) {
      const dots = stretches(mark).flat().map(([at, low]) => [[at, low], [at, low + 0.01]]);
      stroke(dots, size(mark, 7, 3));
      ctx.strokeStyle = colour("card");
      if (mark.hollow) stroke(dots, size(mark, 4, 1.6));
    },
    columns({ xs, ys }) {
      ctx.globalAlpha = 0.45;
      ys.forEach((height, place) => {
        const [from, to] = [across(xs[place]), across(xs[place + 1])];
        ctx.fillRect(from + px / 2, down(height), to - from - px, down(0) - down(height));
      });
    },
    shade({ xs: [from, to], label }) {
      ctx.fillStyle = colour("cut");
      ctx.fillRect(across(from), top, across(to) - across(from), bbox.height);
      ctx.fillStyle = colour("warn");
      write(label, across(from), top + 9 * px, "left");
    },
    level({ ys, label }) {
      stroke(ys.map((at) => [[left, down(at)], [right, down(at)]]), 1.5, [5, 4]);
      if (label) write(label, left, down(ys[0]) - 10 * px);
    },
    upright({ xs: [at], label }) {
      stroke([[[across(at), top], [across(at), bottom]]], 1.5, [5, 4]);
      write(label, across(at), top + 9 * px);
    },
  };

  ctx.save();
  ctx.beginPath();
  ctx.rect(left, top, bbox.width + 6 * px, bbox.height);
  ctx.clip();
  for (const mark of marks) {
    const own = colour(mark.colour);
    Object.assign(ctx, { strokeStyle: own, fillStyle: own, globalAlpha: 1 });
    kinds[mark.kind](mark);
  }
  ctx.restore();
}
