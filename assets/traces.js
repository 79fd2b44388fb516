// Reads the traces that layouts/charts.py writes.
(window.vdv ??= {}).traces = (() => {
  const ARRAYS = { f4: Float32Array, f8: Float64Array };
  const unpacked = new WeakMap();

  function numbers(packed) {
    if (!packed.bdata) return packed;
    if (!unpacked.has(packed)) {
      const text = atob(packed.bdata);
      const bytes = new Uint8Array(text.length);
      for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
      unpacked.set(packed, new ARRAYS[packed.dtype](bytes.buffer));
    }
    return unpacked.get(packed);
  }

  // Along "x" or "y".
  function values(trace, direction) {
    if (trace[direction]) return numbers(trace[direction]);
    return new Float64Array(numbers(trace.y).length).map((_, i) => trace.x0 + i * trace.dx);
  }

  // The key in the layout: a trace on "y2" belongs to "yaxis2".
  const axisKey = (id) => `${id[0]}axis${id.slice(1)}`;
  const axisOf = (trace, direction) => axisKey(trace[`${direction}axis`]);
  const isFaded = (trace) => trace.opacity < 1;

  // Plotly would read a number on a date axis in the browser's time zone, so it is given text.
  function dates(trace, layout) {
    if (layout[axisOf(trace, "x")]?.type !== "date") return {};
    return { x: Array.from(values(trace, "x"), (ms) => new Date(Math.round(ms)).toISOString()) };
  }

  // The legend's groups that the user has clicked away.
  function hiddenGroups(chart) {
    const hidden = (chart.data ?? []).filter((trace) => trace.visible === "legendonly");
    return new Set(hidden.map((trace) => trace.legendgroup));
  }

  function visible(chart, traces) {
    const hidden = hiddenGroups(chart);
    return traces.filter((trace) => !hidden.has(trace.legendgroup));
  }

  return { axisKey, axisOf, dates, hiddenGroups, isFaded, values, visible };
})();
