// Uploaded logs live here and nowhere else: each request that needs them brings them along.
(window.vdv ??= {}).log = (() => {
  const byId = (id) => document.getElementById(id);
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const joined = (fields, ...content) => new Blob([fields, "\0", ...content]);
  const VIEWS = ["measurements", "fit"]; // those that use the log
  const KINDS = ".csv,.tsv,.txt,.dat,.log,.lvm,.xlsx,.xlsm,.xls,.ods";
  const MOST_FILES = 20;
  let files = []; // the last that were opened: each a `name`, `content`, `choices` and `numbers`
  let used = []; // those that the views follow, which stay until a new one can be read
  let revision = 0; // of their numbers

  const inUse = () => VIEWS.includes(vdv.state.view);
  const attach = (query) => (used.length && inUse() ? joined(query, ...used.map((file) => file.numbers)) : query);

  // What the reading of a file depends on, beside the user's choices.
  function circumstances() {
    const { batch, f_mean, f0, beta } = vdv.state;
    return { states: vdv.form.states, batch: batch || !(f_mean || f0 || beta), partial: files.length > 1 };
  }

  function use(chosen) {
    used = chosen;
    revision++;
    const name = used.map((file) => file.name).join(", ") || "Simulated log";
    for (const label of document.querySelectorAll(".log-name")) label.textContent = label.title = name;
    byId("frame").toggleAttribute("data-log", used.length > 0);
    vdv.charts.forgetZoom();
    dispatchEvent(new Event("vdv-log"));
    vdv.requests.refresh();
  }

  // The server draws a file's whole panel anew, so the user's place in it is carried over.
  function show(file, markup) {
    const { panel } = file;
    const tables = () => [...panel.querySelectorAll(".log-excerpt")];
    const focused = panel.contains(document.activeElement) ? document.activeElement : null;
    const scrolled = tables().map((table) => table.scrollLeft);
    // Before a fit, the reading is there to be checked. A soft sensor's results come first.
    const usual = files.length === 1 && vdv.state.view !== "measurements";
    const open = panel.querySelector(".log-account")?.open ?? (usual || panel.hasChildNodes());
    panel.innerHTML = markup; // escaped by the server
    panel.querySelector(".log-account")?.toggleAttribute("open", open);
    const zones = ["UTC", ...Intl.supportedValuesOf("timeZone")];
    panel.querySelector("datalist")?.append(...zones.map((zone) => new Option("", zone)));
    const proposed = file.proposed.filter((sensor) => file.choices.held.includes(sensor));
    if (proposed.length) {
      const which = proposed.map((sensor) => ({ ca: "CA", cb: "CB", f: "F" })[sensor] ?? sensor).join(" and ");
      const text = `“Held” is ticked for ${which}: the file repeats the last value between readings.`;
      panel.querySelector("summary")?.after(make("p", { className: "log-proposal", textContent: text }));
    }
    tables().forEach((table, i) => (table.scrollLeft = scrolled[i] ?? 0));
    if (focused?.name) panel.querySelector(`[name="${CSS.escape(focused.name)}"]`)?.focus();
  }

  function list() {
    const parts = files.map((file, index) => {
      const part = make("div", { className: "log-file" });
      if (files.length > 1) {
        const remove = make("button", { textContent: "×", ariaLabel: `Remove ${file.name}` });
        Object.assign(remove.dataset, { action: "remove-log", index });
        part.append(make("b", { textContent: file.name, title: file.name }), remove);
      }
      part.append(file.panel);
      return part;
    });
    byId("log-reading").replaceChildren(...parts);
  }

  // Gives whether the file has other numbers now.
  async function read(file) {
    const first = !file.readFor;
    const [before, now] = [file.readFor, circumstances()];
    if (before) dropRoles(file.choices, before.states.filter((state) => !now.states.includes(state)));
    file.reading?.abort();
    const control = (file.reading = new AbortController());
    const remembered = first ? vdv.memory.recall(file.heading) : undefined;
    const saved = first ? vdv.state.log_choices : undefined; // those of a fitted scenario
    const fields = JSON.stringify({ ...file.choices, ...now, name: file.name, remembered, saved });
    const answer = await vdv.requests.post("log/read", joined(fields, file.content), control).catch((error) => {
      if (control === file.reading) throw error;
    });
    if (control !== file.reading || !files.includes(file)) return false;
    Object.assign(file, { choices: answer.choices, readFor: now });
    const evident = answer.held.filter((sensor) => !file.proposed.includes(sensor));
    if (evident.length && !vdv.memory.knows(file.heading)) {
      file.proposed.push(...evident);
      file.choices.held.push(...evident);
      return read(file);
    }
    show(file, answer.markup);
    if (answer.log === null) {
      const outdated = file.numbers && String(before.states) !== String(now.states);
      if (outdated) file.numbers = null;
      return outdated;
    }
    if (file.corrected) vdv.memory.keep(file.heading, answer.remembered);
    const text = atob(answer.log);
    const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
    if (!file.numbers) takeUnitOfTime(answer.units);
    Object.assign(file, { numbers: new Blob([bytes]), units: answer.units, options: answer.options, flowing: answer.flowing });
    return true;
  }

  // The page speaks in the log's unit of time, unless the user has chosen one.
  function takeUnitOfTime({ f, f_set, time }) {
    const own = (f ?? f_set)?.split("/")[1] ?? time;
    const unit = own === "d" ? "h" : own;
    if (unit in vdv.config.secondsPer && vdv.state.unit === vdv.form.defaults.unit) vdv.controls.update({ unit });
  }

  const flowUnit = () => (inUse() ? used.map(({ units }) => units.f ?? units.f_set).find(Boolean) : undefined);

  function chooseForAll(choices) {
    for (const file of files) Object.assign(file.choices, choices);
    return readAll(files);
  }

  function dropRoles(choices, states) {
    for (const role of states.flatMap((state) => [state, `lab_${state}`])) {
      delete choices.columns[role];
      delete choices.units[role];
    }
  }

  async function readAll(some) {
    let changed = false;
    try {
      for (const file of some) changed = (await read(file)) || changed;
    } finally {
      if (changed) use(files.filter((file) => file.numbers));
    }
  }

  // Before a view is asked for: other reactions or another kind of vessel read a file otherwise.
  async function catchUp() {
    const outdated = (file) => file.readFor && JSON.stringify(file.readFor) !== JSON.stringify(circumstances());
    if (!inUse()) return;
    if (used.some((file) => !files.includes(file) && String(file.readFor.states) !== String(vdv.form.states))) use([]);
    await readAll(files.filter(outdated));
  }

  async function open(chosen, kept = []) {
    vdv.controls.announce("");
    const large = chosen.find((file) => file.size > vdv.config.maxLogBytes);
    if (large) {
      const limit = vdv.config.maxLogBytes / 2 ** 20;
      throw new vdv.requests.Refusal(`${large.name} is larger than ${limit} MiB: split it.`);
    }
    if (kept.length + chosen.length > MOST_FILES) {
      throw new vdv.requests.Refusal(`The page takes at most ${MOST_FILES} files at a time.`);
    }
    const opened = [];
    for (const file of chosen) {
      // A copy, since the browser will not read a file again once it has changed on disk.
      const content = new Blob([await file.arrayBuffer()]);
      const [heading] = (await content.slice(0, 300).text()).split(/[\r\n]/);
      const choices = { columns: {}, units: {} };
      opened.push({ name: file.name, content, heading, choices, proposed: [], panel: make("div") });
    }
    files = [...kept, ...opened];
    list();
    dispatchEvent(new Event("vdv-files"));
    await readAll(files);
  }

  function correct({ name, value }, file) {
    const [key, role] = name.split(".");
    const { choices } = file;
    if (key === "sheet") Object.assign(choices, { columns: {}, units: {} }); // other series
    if (!role) choices[key] = value;
    else if (value === "") delete choices.units[role];
    else choices.units[role] = value;
    file.corrected = true;
    return readAll([file]);
  }

  // A reactor that has its own values can follow a plant's log at once. Any other must be fitted first.
  async function receive(chosen) {
    await open(chosen);
    const own = Object.keys(vdv.link.differences()).some((key) => key in vdv.requests.split().scenario);
    const ofPlant = used.some((file) => file.flowing) || vdv.state.filter_start === "log";
    const known = own && ofPlant && !vdv.state.guessed;
    if (!inUse()) vdv.controls.update({ view: known ? "measurements" : "fit" });
  }

  vdv.actions.add({
    "open-log": async () => open(await vdv.actions.chooseFiles(KINDS, true)),
    "add-log": async () => open(await vdv.actions.chooseFiles(KINDS, true), files),
    "remove-log"({ index }) {
      files.splice(index, 1);
      list();
      use(files.filter((file) => file.numbers));
    },
    "close-log"() {
      files = [];
      list();
      use([]);
    },
    async "download-forecast"() {
      const { text } = await vdv.requests.post("csv", attach(vdv.requests.query({ forecast: true })));
      vdv.actions.save("vdv-forecast.csv", text, "text/csv");
    },
    async "download-template"() {
      const { text } = await vdv.requests.post("log/template", vdv.requests.query());
      vdv.actions.save("vdv-simulated-log.csv", text, "text/csv");
    },
  });

  // There is one account of how the files were read, and it goes to whichever view is open.
  addEventListener("vdv-view", () => {
    document.querySelector(".view.open .log-place")?.append(byId("log-reading"));
    if (vdv.state.view === "measurements") fold();
  });
  addEventListener("change", ({ target }) => {
    const file = files.find(({ panel }) => panel.contains(target));
    if (file) vdv.actions.perform(() => correct(target, file));
  });
  // Left to itself, the browser would leave the page to show a dropped file.
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    const dropped = [...event.dataTransfer.files];
    if (!dropped.length) return;
    event.preventDefault();
    const scenario = dropped.find((file) => file.name.endsWith(".toml"));
    const logs = dropped.filter((file) => !file.name.endsWith(".toml"));
    vdv.actions.perform(async () => {
      if (scenario) await vdv.actions.loadScenario(scenario);
      if (logs.length) await receive(logs);
    });
  });
  // A spreadsheet copies its cells as lines of text, and may add a picture of them.
  addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    const isTable = /\d/.test(text) && text.trim().split(/\r\n?|\n/).length > 2;
    const pasted = isTable ? [new File([text], "pasted.tsv")] : [...event.clipboardData.files];
    const typing = event.target.matches?.("textarea") || (event.target.matches?.("input") && !isTable);
    if (typing || !pasted.length) return;
    event.preventDefault();
    vdv.actions.perform(() => receive(pasted));
  });

  function fold() {
    for (const details of byId("log-reading").querySelectorAll(".log-account")) details.open = false;
  }

  return { attach, catchUp, chooseForAll, files: () => used, flowUnit, fold, revision: () => revision };
})();
