// Keeps a chart's axes still while a slider moves, so that the curve moves and not the scale.
(window.vdv ??= {}).axes = (() => {
  const HEADROOM = 0.5; // of an axis, for a curve that has left it is likely to go further
  const SLACK = 0.005; // of an axis: rounding, which takes no curve out of sight
  const keysOf = (layout) => Object.keys(layout).filter((key) => /^[xy]axis\d*$/.test(key));
  const same = (a, b) => String(a) === String(b);

  // A range is in decades on a log axis.
  const scaled = (axis, value) => (axis.type === "log" ? Math.log10(value) : value);

  // How far the curves reach on these axes, or null if there are none.
  function extent(traces, keys, axis) {
    const direction = keys[0][0];
    const least = axis.type === "log" ? 0 : -Infinity;
    let [low, high] = [Infinity, -Infinity];
    for (const trace of traces) {
      if (!keys.includes(vdv.traces.axisOf(trace, direction))) continue;
      for (const value of vdv.traces.values(trace, direction)) {
        if (value < low && value > least) low = value;
        if (value > high && value > least && value < Infinity) high = value;
      }
    }
    return low > high ? null : [low, high];
  }

  function widened([bottom, top], [least, most], axis) {
    // The figure limits what a doubtful line may claim.
    const { clipmin = least, clipmax = most } = axis.autorangeoptions ?? {};
    const low = scaled(axis, Math.max(least, clipmin));
    const high = scaled(axis, Math.min(most, clipmax));
    const slack = SLACK * (top - bottom);
    const room = HEADROOM * (Math.max(top, high) - Math.min(bottom, low));
    const floor = axis.type !== "log" && low >= 0 ? 0 : -Infinity;
    return [
      low < bottom - slack ? Math.max(floor, low - room) : bottom,
      high > top + slack ? high + room : top,
    ];
  }

  // The ranges that keep `layout` as the chart now stands, which was drawn from `given`.
  // `moved` says that a curve has left one. An axis that the user has zoomed is not ours to set.
  function hold(chart, given, layout, traces) {
    const shown = chart._fullLayout;
    const keys = keysOf(layout);
    const leader = (key) => (layout[key].matches ? vdv.traces.axisKey(layout[key].matches) : key);
    const visible = vdv.traces.visible(chart, traces);
    const ranges = {};
    let moved = false;
    for (const key of keys.filter((key) => leader(key) === key)) {
      const { type, range, autorange } = shown[key] ?? {};
      if (type !== layout[key].type || !(autorange || same(range, given[key].range))) continue;
      if (type === "date") continue; // a log's times do not move
      const linked = keys.filter((other) => leader(other) === key);
      const reach = extent(visible, linked, layout[key]);
      const next = reach ? widened(range, reach, layout[key]) : range;
      moved ||= !same(next, range);
      for (const each of linked) ranges[each] = [...next];
    }
    return { ranges, moved };
  }

  function withRanges(layout, ranges) {
    const axes = Object.entries(ranges).map(([key, range]) => {
      return [key, { ...layout[key], range, autorange: false }];
    });
    return { ...layout, ...Object.fromEntries(axes) };
  }

  // Those limits know nothing of pinned curves, and must not cut them off.
  function withRoomFor(layout, traces) {
    const roomy = { ...layout };
    for (const key of keysOf(layout).filter((key) => layout[key].autorangeoptions)) {
      const options = { ...layout[key].autorangeoptions };
      const [low, high] = extent(traces, [key], layout[key]) ?? [Infinity, -Infinity];
      if ("clipmax" in options) options.clipmax = Math.max(options.clipmax, high);
      // On a log axis the floor is there for values that pass through zero.
      if ("clipmin" in options && layout[key].type !== "log") {
        options.clipmin = Math.min(options.clipmin, low);
      }
      roomy[key] = { ...layout[key], autorangeoptions: options };
    }
    return roomy;
  }

  return { hold, withRanges, withRoomFor };
})();
