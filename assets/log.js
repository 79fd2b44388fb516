// An uploaded log lives here and nowhere else: each request that needs it brings it along.
(window.vdv ??= {}).log = (() => {
  const byId = (id) => document.getElementById(id);
  const joined = (fields, content) => new Blob([fields, "\0", content]);
  let numbers = null; // the log that is filtered
  let latest = null; // the last file that was opened, and the user's corrections to it
  let reading = null;

  const attach = (query) =>
    numbers && vdv.state.view === "measurements" ? joined(query, numbers) : query;

  function use(content, name) {
    numbers = content;
    byId("log-name").textContent = name;
    byId("frame").toggleAttribute("data-log", content !== null);
    vdv.charts.forgetZoom();
    vdv.requests.refresh();
  }

  async function read() {
    const { name, content, choices } = latest;
    reading?.abort();
    const control = (reading = new AbortController());
    const body = joined(JSON.stringify(choices), content);
    const answer = await vdv.requests.post("log/read", body, control).catch((error) => {
      if (control === reading) throw error;
    });
    if (control !== reading) return;
    const focused = document.activeElement.closest("#log-reading select")?.name;
    byId("log-reading").innerHTML = answer.markup; // escaped by the server
    if (focused) byId("log-reading").querySelector(`[name="${focused}"]`)?.focus();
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
    await read();
  }

  function correct({ name, value }) {
    const [key, role] = name.split(".");
    const { choices } = latest;
    if (key === "columns") delete choices.units[role];
    if (!role) choices[key] = value;
    else if (value === "") delete choices[key][role];
    else if (key === "units") choices.units[role] = value;
    else choices.columns[role] = value === "none" ? null : Number(value);
    return read();
  }

  vdv.actions.add({
    "open-log": async () => open(await vdv.actions.chooseFile(".csv,.tsv,.txt,.xlsx")),
    "close-log"() {
      reading?.abort();
      latest = reading = null;
      byId("log-reading").replaceChildren();
      use(null, "Simulated log");
    },
    async "download-template"() {
      const { text } = await vdv.requests.post("log/template", vdv.requests.query());
      vdv.actions.save("vdv-simulated-log.csv", text, "text/csv");
    },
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
    vdv.controls.update({ view: "measurements" });
    vdv.actions.perform(() => open(file));
  });

  return { attach };
})();
