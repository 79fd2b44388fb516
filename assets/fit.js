// Starts a fit, keeps its result until its inputs change, and puts its values under the sliders.
(window.vdv ??= {}).fit = (() => {
  const byId = (id) => document.getElementById(id);
  const names = (text) => text.split(",").filter(Boolean);
  const REPORT_WIDTH = 960;
  let asking = false; // files are open, and the user has yet to say go
  let known = []; // the keys that the user gave in answer
  let kept = null; // a result's `text`, and the `inputs` that it stands for
  let before = null; // the scenario from before a fit's values were used

  const ownScenario = () => vdv.requests.split(vdv.link.differences()).scenario;

  function inputs() {
    const { fit, noise, batch, guessed } = vdv.state;
    const scenario = Object.entries(vdv.requests.split().scenario).sort();
    return JSON.stringify([scenario, fit, noise, batch, guessed, known, vdv.log.revision()]);
  }

  const isKept = () => kept?.inputs === inputs();

  // The request's body, and what to do with its answer.
  function request(extra) {
    const files = vdv.log.files();
    const query = vdv.requests.query({
      ...extra,
      asking,
      known,
      preset: vdv.state.preset,
      stated: Object.keys(ownScenario()),
      files: files.map((file) => file.name),
      reading: files.flatMap((file) => file.options),
    });
    const asked = inputs();
    const body = isKept() ? new Blob([query, "\0", kept.text]) : vdv.log.attach(query);
    return { body, take: ({ keepsake }) => keepsake && (kept = { text: keepsake, inputs: asked }) };
  }

  // Other values under the sliders, which are no reason to fit again.
  async function withResultKept(change) {
    const renew = () => kept && (kept.inputs = inputs());
    if (isKept()) addEventListener("vdv-form", renew, { once: true });
    try {
      await change();
    } finally {
      removeEventListener("vdv-form", renew);
    }
  }

  function remember(scenario) {
    before = scenario;
    byId("frame").toggleAttribute("data-fitted", scenario !== null);
  }

  function refuseIfStale() {
    if (!byId("main").matches(".stale, .waiting")) return;
    throw new vdv.requests.Refusal("That fit is of earlier settings. Let the new one finish.");
  }

  function start(form) {
    const given = {};
    for (const box of form.querySelectorAll("input")) {
      try {
        if (box.value.trim()) given[box.name] = vdv.values.parse(box.name, box.value, vdv.state.unit);
      } catch (error) {
        box.focus();
        throw new vdv.requests.Refusal(error.message.replace(box.name, box.labels[0].firstChild.data.trim()));
      }
    }
    [asking, known] = [false, Object.keys(given)];
    vdv.controls.announce("");
    vdv.log.fold();
    const flow = "f_mean" in given ? { f0: given.f_mean } : {};
    vdv.controls.update({ ...given, ...flow, ...JSON.parse(form.dataset.state) });
    vdv.requests.refresh();
  }

  async function report() {
    refuseIfStale();
    const { body } = request({ dark: false, narrow: false });
    const { charts, slots } = await vdv.requests.post("fit/report", body);
    const page = new DOMParser().parseFromString(slots.page, "text/html");
    for (const image of page.querySelectorAll("img[data-chart]")) {
      const { data, layout, height } = charts[image.dataset.chart];
      const figure = { data: data.map((trace) => ({ ...trace, ...vdv.traces.dates(trace, layout) })), layout };
      image.src = await Plotly.toImage(figure, { format: "svg", width: REPORT_WIDTH, height });
    }
    vdv.actions.save("vdv-report.html", `<!DOCTYPE html>\n${page.documentElement.outerHTML}`, "text/html");
  }

  vdv.actions.add({
    report,
    // What mends a finding: keys and options to set, and keys to add to the fit.
    async cure({ state, fit }) {
      const { time_zero, ...changes } = JSON.parse(state);
      const added = names(fit);
      known = known.filter((key) => !added.includes(key));
      changes.fit = [...new Set([...names(vdv.state.fit), ...added])].join(",");
      if (changes.track) changes.tracking = true;
      if (time_zero) await vdv.log.chooseForAll({ time_zero });
      await vdv.opening.reshape(changes);
    },
    async "use-fit"({ state }) {
      refuseIfStale();
      const earlier = before ?? { ...ownScenario(), preset: vdv.state.preset, guessed: vdv.state.guessed };
      const fitted = { ...JSON.parse(state), preset: vdv.state.preset };
      await withResultKept(() => vdv.opening.open(fitted, { whole: true }));
      remember(earlier);
      const next = vdv.log.files().length ? { label: "Follow the log", action: "set", state: '{"view":"measurements"}' } : null;
      vdv.controls.announce("The fitted values are under the sliders, in every view.", "good", next);
    },
    "undo-fit": () => withResultKept(() => vdv.opening.open(before)),
    "save-text"({ name, text }) {
      refuseIfStale();
      vdv.actions.save(name, text, "text/plain");
    },
  });

  addEventListener("submit", (event) => {
    if (!event.target.matches(".question")) return;
    event.preventDefault();
    vdv.actions.perform(() => start(event.target));
  });
  // Without "all that the log can show", the keys that it stood for stay ticked.
  addEventListener("change", ({ target }) => {
    if (target.id !== "pick-fit-auto" || target.checked) return;
    const fitted = document.querySelector('[data-action="use-fit"]')?.dataset.fit ?? "";
    vdv.controls.update({ fit: [...new Set([...names(vdv.state.fit), ...names(fitted)])].join(",") });
  });
  addEventListener("vdv-files", () => (asking = true));
  addEventListener("vdv-opened", () => remember(null));

  return { request };
})();
