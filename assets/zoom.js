// A long log is drawn by its peaks. Zooming into it asks the server for the detail in sight.
(window.vdv ??= {}).zoom = (() => {
  let chart = null;
  let span = null; // in s from the log's first row

  function follow(changes) {
    if (!Object.keys(changes).some((key) => key.startsWith("xaxis"))) return;
    const { meta, xaxis } = chart._fullLayout;
    const seconds = (end) => (xaxis.r2l(end) - meta.zero) * meta.seconds;
    span = xaxis.autorange ? null : xaxis.range.map(seconds);
    // The whole log is in every answer, so zooming out needs none.
    if (span && meta.thinned) vdv.requests.refresh();
  }

  addEventListener("vdv-drawn", () => {
    const drawn = document.querySelector("#measurements-chart.js-plotly-plot");
    if (drawn && !chart) (chart = drawn).on("plotly_relayout", follow);
    if (chart?._fullLayout.xaxis.autorange) span = null;
  });

  return { window: () => (vdv.state.view === "measurements" && span) || undefined };
})();
