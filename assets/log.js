// An uploaded log lives here and nowhere else: each request that needs it brings it along.
(window.vdv ??= {}).log = (() => {
  const byId = (id) => document.getElementById(id);
  const joined = (fields, content) => new Blob([fields, "\0", content]);
  const VIEWS = ["measurements", "fit"]; // those that use the log
  const KINDS = ".csv,.tsv,.txt,.dat,.log,.lvm,.xlsx,.xlsm,.xls,.ods";
  let numbers = null; // the log that is filtered
  let latest = null; // the last file that was opened, and the user's corrections to it
  let reading = null;

  const inUse = () => VIEWS.includes(vdv.state.view);
  const attach = (query) => (numbers && inUse() ? joined(query, numbers) : query);

  function use(content, name) {
    numbers = content;
    for (const label of document.querySelectorAll(".log-name")) label.textContent = name;
    byId("frame").toggleAttribute("data-log", content !== null);
    vdv.charts.forgetZoom();
    vdv.requests.refresh();
  }

  // The server draws the whole panel anew, so the user's place in it is carried over.
  function show(markup, keepPlace) {
    const panel = byId("log-reading");
    const tables = () => [...panel.querySelectorAll(".log-excerpt")];
    const focused = panel.contains(document.activeElement) ? document.activeElement : null;
    const scrolled = tables().map((table) => table.scrollLeft);
    panel.innerHTML = markup; // escaped by the server
    const zones = ["UTC", ...Intl.supportedValuesOf("timeZone")];
    byId("log-zones")?.append(...zones.map((zone) => new Option("", zone)));
    if (!keepPlace) return;
    tables().forEach((table, i) => (table.scrollLeft = scrolled[i] ?? 0));
    if (focused?.name) panel.querySelector(`[name="${focused.name}"]`)?.focus();
  }

  async function read(keepPlace) {
    const { name, content, choices } = latest;
    reading?.abort();
    const control = (reading = new AbortController());
    const body = joined(JSON.stringify({ ...choices, name }), content);
    const answer = await vdv.requests.post("log/read", body, control).catch((error) => {
      if (control === reading) throw error;
    });
    if (control !== reading) return;
    latest.choices = answer.choices;
    show(answer.markup, keepPlace);
    if (answer.log === null) return;
    const text = atob(answer.log);
    const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
    use(new Blob([bytes]), name);
  }

  async function open(file) {
    vdv.controls.announce("");
    if (file.size > vdv.config.maxLogBytes) {
      const limit = vdv.config.maxLogBytes / 2 ** 20;
      throw new vdv.requests.Refusal(`${file.name} is larger than ${limit} MiB: split it.`);
    }
    // A copy, since the browser will not read a file again once it has changed on disk.
    const content = new Blob([await file.arrayBuffer()]);
    latest = { name: file.name, content, choices: { columns: {}, units: {} } };
    await read(false);
  }

  function correct({ name, value }) {
    const [key, role] = name.split(".");
    const { choices } = latest;
    if (key === "sheet") Object.assign(choices, { columns: {}, units: {} }); // other series
    if (!role) choices[key] = value;
    else if (value === "") delete choices.units[role];
    else choices.units[role] = value;
    return read(true);
  }

  vdv.actions.add({
    "open-log": async () => open(await vdv.actions.chooseFile(KINDS)),
    "close-log"() {
      reading?.abort();
      latest = reading = null;
      byId("log-reading").replaceChildren();
      use(null, "Simulated log");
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

  // There is one account of how the file was read, and it goes to whichever view is open.
  addEventListener("vdv-view", () => {
    document.querySelector(".view.open .log-place")?.append(byId("log-reading"));
  });
  addEventListener("change", ({ target }) => {
    if (target.closest("#log-reading")) vdv.actions.perform(() => correct(target));
  });
  // Left to itself, the browser would leave the page to show a dropped file.
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    if (file.name.endsWith(".toml")) return vdv.actions.perform(() => vdv.actions.loadScenario(file));
    if (!inUse()) vdv.controls.update({ view: VIEWS[0] });
    vdv.actions.perform(() => open(file));
  });

  return { attach };
})();
