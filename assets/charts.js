// Puts an answer from the server on the page.
(window.vdv ??= {}).charts = (() => {
  const CONFIG = {
    displaylogo: false,
    showSendToCloud: false,
    showTips: false,
    showAxisDragHandles: false, // they are rebuilt at each redraw
    modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
    doubleClick: "autosize",
  };
  const shownMarkup = new WeakMap();
  const plotted = new WeakMap(); // what Plotly was last given, for each chart
  let figures = {};
  let held = false;
  let revision = 0;

  const resizer = new ResizeObserver((entries) => {
    for (const { target, contentRect: box } of entries) {
      const { width, height } = target._fullLayout ?? {};
      const moved = Math.abs(box.width - width) > 1 || Math.abs(box.height - height) > 1;
      if (box.width > 0 && moved) Plotly.Plots.resize(target);
    }
  });

  async function draw({ charts, slots, worked_out, ranges }) {
    vdv.controls.showWorkedOut(worked_out, ranges);
    for (const [id, markup] of Object.entries(slots)) {
      const slot = document.getElementById(id);
      // The server escapes all text in it: see layouts/markup.py.
      if (shownMarkup.get(slot) !== markup) slot.innerHTML = markup;
      shownMarkup.set(slot, markup);
    }
    figures = charts;
    await redraw();
  }

  async function redraw() {
    held = false;
    for (const [id, figure] of Object.entries(figures)) {
      const chart = document.getElementById(id);
      chart.hidden = figure === null;
      if (figure) await show(chart, figure);
    }
    vdv.ghost.label();
    if (!held) letKeysScroll();
    dispatchEvent(new Event("vdv-drawn"));
    // Let the browser paint, and hand over the slider moves that came in meanwhile.
    await new Promise((resolve) => {
      requestAnimationFrame(() => setTimeout(resolve));
      setTimeout(resolve, 100); // a hidden tab has no frames
    });
  }

  // While a slider moves the axes are held, and Plotly is left out unless more than lines changes.
  async function show(chart, { data, layout, height, axes }) {
    const { faint, pinned } = vdv.ghost.traces(chart.id);
    // Zoom lasts while the axes keep their meaning, and hidden lines stay hidden throughout.
    const legend = { ...layout.legend, uirevision: "kept" };
    layout = { ...vdv.axes.withRoomFor(layout, pinned), legend, uirevision: `${revision} ${axes}` };
    const last = plotted.get(chart);
    const frame = frameOf(data, layout);
    if (vdv.sliders.turning() && last?.layout.uirevision === layout.uirevision) {
      held = true;
      const { ranges, moved } = vdv.axes.hold(chart, last.layout, layout, data);
      if (!moved && frame === last.frame && data.every(vdv.sketch.canDraw)) {
        return vdv.sketch.show(chart, [...faint, ...pinned, ...data], { instead: true });
      }
      if (!moved && frame === last.frame && JSON.stringify(data) === JSON.stringify(last.data)) {
        return vdv.sketch.show(chart, faint, { instead: false });
      }
      layout = vdv.axes.withRanges(layout, ranges);
    }
    plotted.set(chart, { layout, frame, data });
    chart.style.setProperty("--nominal-height", `${height}px`);
    const hidden = vdv.traces.hiddenGroups(chart);
    for (const trace of pinned) trace.visible = hidden.has(trace.legendgroup) ? "legendonly" : true;
    // Copies, for Plotly writes the user's zoom and clicks into what it is given.
    const traces = [...pinned, ...data].map((trace) => ({ ...trace, ...vdv.traces.dates(trace, layout) }));
    await Plotly.react(chart, traces, structuredClone(layout), CONFIG);
    vdv.sketch.show(chart, faint, { instead: false });
    resizer.observe(chart);
  }

  // All that a chart shows but its lines and their scale.
  function frameOf(data, layout) {
    const legend = data.filter((trace) => trace.showlegend).map((trace) => trace.name);
    const unscaled = (key, value) => (["range", "autorangeoptions"].includes(key) ? undefined : value);
    return JSON.stringify([legend, layout], unscaled);
  }

  // What is too large for its place scrolls, and Tab has to reach it for that.
  function letKeysScroll() {
    for (const box of document.querySelectorAll(".view.open :is(.slot, .slot div)")) {
      const larger = box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight + 2;
      const scrolls = larger && getComputedStyle(box).overflowX === "auto";
      if (scrolls) box.tabIndex = 0;
      else box.removeAttribute("tabindex");
    }
  }

  // Once the slider has been let go, the axes fit the curves again.
  async function release() {
    if (held && !vdv.sliders.turning()) await redraw();
  }

  function forgetZoom() {
    revision++;
    vdv.ghost.expire();
  }

  return { draw, forgetZoom, held: () => held, redraw, release };
})();
