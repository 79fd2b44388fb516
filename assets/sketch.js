// Draws lines on a canvas over a chart's axes, in a small part of the time that Plotly takes.
(window.vdv ??= {}).sketch = (() => {
  const FAR = 1e4; // px; dashing a line all the way to a runaway's value would take for ever
  const layers = new WeakMap();

  const canDraw = (trace) =>
    ["lines", "none"].includes(trace.mode) &&
    [undefined, "toself", "tozeroy"].includes(trace.fill) &&
    [undefined, "hv"].includes(trace.line?.shape) &&
    !trace.error_y;

  function pixels(axis, direction) {
    const [low, high] = axis.range.map((end) => axis.r2l(end));
    const [start, length] =
      direction === "x" ? [axis._offset, axis._length] : [axis._offset + axis._length, -axis._length];
    return (value) => {
      const place = axis.type === "log" ? Math.log10(Math.max(value, 0)) : value;
      return Math.max(-FAR, Math.min(FAR, start + (length * (place - low)) / (high - low)));
    };
  }

  function drawTrace(pen, trace, layout) {
    const [xAxis, yAxis] = ["x", "y"].map((way) => layout[vdv.traces.axisOf(trace, way)]);
    if (!xAxis || !yAxis) return;
    const [toX, toY] = [pixels(xAxis, "x"), pixels(yAxis, "y")];
    const [xs, ys] = ["x", "y"].map((way) => vdv.traces.values(trace, way));
    const path = new Path2D();
    let [first, last, joined] = [null, null, false];
    for (let i = 0; i < ys.length; i++) {
      const known = Number.isFinite(xs[i] + ys[i]);
      if (known) {
        last = toX(xs[i]);
        first ??= last;
        if (joined && trace.line?.shape === "hv") path.lineTo(last, toY(ys[i - 1]));
        path[joined ? "lineTo" : "moveTo"](last, toY(ys[i]));
      }
      joined = known;
    }
    pen.save();
    pen.beginPath();
    pen.rect(xAxis._offset, yAxis._offset, xAxis._length, yAxis._length);
    pen.clip();
    pen.globalAlpha = trace.opacity ?? 1;
    if (trace.fill) {
      const area = new Path2D(path);
      if (trace.fill === "tozeroy") for (const x of [last, first]) area.lineTo(x, toY(0));
      pen.fillStyle = trace.fillcolor;
      pen.fill(area);
    }
    if (trace.mode === "lines") {
      const { color, width, dash = "" } = trace.line;
      Object.assign(pen, { strokeStyle: color, lineWidth: width, miterLimit: 2 });
      pen.setLineDash(dash.match(/[\d.]+/g) ?? []);
      pen.stroke(path);
    }
    pen.restore();
  }

  function paint(chart) {
    const { canvas, traces } = layers.get(chart);
    canvas.hidden = !traces.length;
    if (canvas.hidden) return;
    const layout = chart._fullLayout;
    const dots = (px) => Math.round(px * devicePixelRatio);
    const [width, height] = [dots(layout.width), dots(layout.height)];
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, layout.width, layout.height);
    for (const trace of vdv.traces.visible(chart, traces)) drawTrace(pen, trace, layout);
  }

  // `instead` hides the lines that Plotly has drawn. The traces follow zoom, size and legend.
  function show(chart, traces, { instead }) {
    if (!layers.has(chart)) {
      const canvas = Object.assign(document.createElement("canvas"), { className: "sketch" });
      layers.set(chart, { canvas });
      for (const event of ["afterplot", "relayout", "relayouting", "restyle"]) {
        chart.on(`plotly_${event}`, () => paint(chart));
      }
    }
    const layer = Object.assign(layers.get(chart), { traces });
    // Above the grid, and below the legend and the hover labels.
    if (!layer.canvas.isConnected) chart.querySelector(".main-svg").after(layer.canvas);
    chart.classList.toggle("sketching", instead);
    paint(chart);
  }

  return { canDraw, show };
})();
