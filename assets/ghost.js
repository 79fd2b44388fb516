// The curves from before a drag stay in sight. Pinned, they outlast other drags, views and presets.
(window.vdv ??= {}).ghost = (() => {
  const byId = (id) => document.getElementById(id);
  let latest = null; // the last answer's charts, and the `scenario` and `options` that were asked
  let ghost = null; // a `scenario`, its `options`, `charts`, the `request` that gives those, `pinned`

  const sliderValues = ({ scenario, options }) => ({
    ...scenario,
    ...Object.fromEntries(Object.entries(options).filter(([, value]) => typeof value === "number")),
  });

  // The earlier scenario and sliders, shown as the present ones are.
  function requestFor(now, { scenario, options }) {
    const shown = ([key, value]) => [key, typeof value === "number" ? value : (now.options[key] ?? value)];
    const mixed = { ...Object.fromEntries(Object.entries(options).map(shown)), guessed: options.guessed };
    return vdv.requests.query({ dragging: true, scenario, options: mixed });
  }
  const unmoved = (a, b) =>
    a.uid === b.uid && a.y.bdata === b.y.bdata && a.dx === b.dx && a.x?.bdata === b.x?.bdata;

  function remember() {
    if (ghost?.pinned || latest?.options.view !== vdv.state.view) return;
    ghost = { ...latest, request: requestFor(latest, latest), pinned: false };
  }

  // Another view, unit or theme needs other curves. They are not worth slow work, hence `dragging`.
  async function follow(asked, charts) {
    latest = { ...asked, charts };
    const held = ghost;
    const request = held && requestFor(asked, held);
    if (!held || request === held.request) return;
    if (!held.pinned) return void (ghost = null);
    const body = vdv.log.attach(request);
    const answer = await vdv.requests.post(`view/${asked.options.view}`, body).catch((error) => {
      if (!(error instanceof vdv.requests.Refusal)) throw error;
    });
    Object.assign(held, { request, charts: answer?.charts ?? {} });
  }

  function expire() {
    if (ghost) ghost.request = null;
  }

  function movedLines(id) {
    const [before, now] = [ghost?.charts[id], latest?.charts[id]];
    if (!before || before.axes !== now?.axes) return [];
    const moved = (trace) => !now.data.some((other) => unmoved(trace, other));
    return before.data.filter((trace) => trace.mode?.includes("lines") && trace.fill !== "toself" && moved(trace));
  }

  // Thin and solid, so that it is not taken for a doubtful line.
  const thinned = ({ fill, opacity = 1, ...trace }) => ({
    ...trace,
    mode: "lines",
    name: `${trace.name}, pinned`,
    uid: `pinned-${trace.uid}`,
    showlegend: false,
    opacity: opacity * (ghost.pinned ? 0.6 : 0.35),
    line: { ...trace.line, width: 1.2, dash: "solid" },
  });

  // Sound curves that are pinned join the figure: they count for its scale, hover and download.
  function traces(id) {
    const lines = movedLines(id);
    const joins = (trace) => ghost.pinned && !vdv.traces.isFaded(trace);
    return {
      faint: lines.filter((trace) => !joins(trace)).map(thinned),
      pinned: lines.filter(joins).map(thinned),
    };
  }

  function setting(key) {
    const [value, { unit }] = [sliderValues(ghost)[key], vdv.state];
    if (key === "reactions") return "other reactions";
    if (!(key in vdv.form.numbers)) return `${key} = ${value}`;
    return `${key} = ${vdv.values.format(key, value, unit)} ${vdv.values.unitLabel(key, unit)}`.trim();
  }

  function summary([first, ...others], drawn) {
    if (!first) return "the present settings";
    if (!drawn) return "nothing to draw in this view";
    return others.length ? `${first}, and ${others.length} more` : first;
  }

  function label() {
    const drawn = Object.keys(ghost?.charts ?? {}).some((id) => movedLines(id).length);
    byId("ghost").hidden = !drawn && !ghost?.pinned;
    if (byId("ghost").hidden) return;
    const [{ pinned }, values, now] = [ghost, sliderValues(ghost), sliderValues(latest)];
    const differs = (key) => values[key] !== now[key];
    const changes = (differs("reactions") ? ["reactions"] : Object.keys(values).filter(differs)).map(setting);
    const text = `${pinned ? "Pinned" : "Before"}: ${summary(changes, drawn)}`;
    const [words, pin] = byId("ghost").children;
    if (words.textContent !== text) words.textContent = text;
    words.title = changes.join("\n");
    pin.setAttribute("aria-pressed", pinned);
  }

  vdv.actions.add({
    "pin-ghost"() {
      ghost.pinned = !ghost.pinned;
      return vdv.charts.redraw();
    },
    "clear-ghost"() {
      ghost = null;
      return vdv.charts.redraw();
    },
  });

  return { expire, follow, label, remember, traces };
})();
