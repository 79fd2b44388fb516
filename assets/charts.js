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
  let revision = 0;

  const resizer = new ResizeObserver((entries) => {
    for (const { target, contentRect: box } of entries) {
      const { width, height } = target._fullLayout ?? {};
      const moved = Math.abs(box.width - width) > 1 || Math.abs(box.height - height) > 1;
      if (box.width > 0 && moved) Plotly.Plots.resize(target);
    }
  });

  async function draw({ charts, slots }) {
    for (const [id, markup] of Object.entries(slots)) {
      const slot = document.getElementById(id);
      // The server escapes all text in it: see layouts/markup.py.
      if (shownMarkup.get(slot) !== markup) slot.innerHTML = markup;
      shownMarkup.set(slot, markup);
    }
    for (const [id, figure] of Object.entries(charts)) {
      const chart = document.getElementById(id);
      chart.hidden = figure === null;
      if (figure) await plot(chart, figure);
    }
    // Let the browser paint, and hand over the slider moves that came in meanwhile.
    await new Promise((resolve) => {
      requestAnimationFrame(() => setTimeout(resolve));
      setTimeout(resolve, 100); // a hidden tab has no frames
    });
  }

  async function plot(chart, { data, layout, height, axes }) {
    chart.style.setProperty("--nominal-height", `${height}px`);
    // Zoom lasts while the axes keep their meaning, and hidden lines stay hidden throughout.
    layout.uirevision = `${revision} ${axes}`;
    layout.legend.uirevision = "kept";
    await Plotly.react(chart, data, layout, CONFIG);
    resizer.observe(chart);
  }

  return { draw, forgetZoom: () => revision++ };
})();
