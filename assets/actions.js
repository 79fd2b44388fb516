// What the buttons do. Each names its action in `data-action`.
(window.vdv ??= {}).actions = (() => {
  const THEME_KEY = "mantine-color-scheme-value";

  function save(name, text, type) {
    const href = URL.createObjectURL(new Blob([text], { type }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  // A new input each time, so that choosing the same file twice works.
  const chooseFiles = (accept, multiple = false) =>
    new Promise((resolve) => {
      const input = Object.assign(document.createElement("input"), { type: "file", accept, multiple });
      input.onchange = () => resolve([...input.files]);
      input.click();
    });

  async function downloadFigures(format) {
    for (const chart of document.querySelectorAll(".view.open .js-plotly-plot")) {
      const { clientWidth: width, clientHeight: height } = chart;
      const filename = `vdv-${chart.id.replace("-chart", "")}`;
      await Plotly.downloadImage(chart, { format, width, height, filename, scale: 2 });
    }
  }

  async function loadScenario(file) {
    try {
      // One byte past the limit is enough for the server to refuse.
      const content = file.slice(0, vdv.config.maxScenarioBytes + 1);
      const { scenario, preset } = await vdv.requests.post("scenario/load", content);
      await vdv.opening.open({ ...scenario, preset }, { whole: true });
    } catch (error) {
      if (error instanceof vdv.requests.Refusal) {
        error.message = `${file.name} was not loaded. ${error.message}`;
      }
      throw error;
    }
  }

  const actions = {
    reset: () => vdv.opening.open({ preset: vdv.state.preset }),
    // `data-state` holds a preset, and the keys and options that differ from it.
    open: ({ state }) => vdv.opening.open(JSON.parse(state)),
    async lesson({ name }) {
      const { title, text, state } = vdv.config.lessons[name];
      if (!(await vdv.opening.open(state))) return;
      const make = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
      const close = make("button", "Close");
      close.onclick = () => document.getElementById("lesson").replaceChildren();
      const words = make("p", ` ${text}`);
      words.prepend(make("b", `${title}.`));
      document.getElementById("lesson").replaceChildren(words, close);
    },
    set: ({ state }) => vdv.controls.update(JSON.parse(state)),
    dismiss: () => vdv.controls.announce(""),
    drawer: () => document.getElementById("frame").classList.toggle("drawer-closed"),
    "new-noise"() {
      const other = 1 + Math.floor(Math.random() * 99999);
      vdv.controls.update({ seed: (vdv.state.seed + other) % 100000 });
    },
    theme() {
      const scheme = vdv.requests.isDark() ? "light" : "dark";
      document.documentElement.dataset.mantineColorScheme = scheme;
      // Mantine reads the choice from this key at the next visit, and hears of it by this event.
      localStorage.setItem(THEME_KEY, scheme);
      const change = { key: THEME_KEY, newValue: scheme, storageArea: localStorage };
      dispatchEvent(new StorageEvent("storage", change));
    },
    async "copy-link"() {
      const address = vdv.link.address();
      try {
        await navigator.clipboard.writeText(address);
        vdv.controls.announce("The link is on your clipboard.", "good");
      } catch {
        // Plain http has no clipboard.
        vdv.controls.announce(`Copy this link: ${address}`, "good");
      }
    },
    async "save-scenario"() {
      const { text } = await vdv.requests.post("scenario/save", vdv.requests.query());
      save("vdv-scenario.toml", text, "application/toml");
    },
    "load-scenario": async () => loadScenario(...(await chooseFiles(".toml,.txt"))),
    async "download-csv"() {
      const { text } = await vdv.requests.post("csv", vdv.requests.request().body);
      save(`vdv-${vdv.state.view}.csv`, text, "text/csv");
    },
    "download-png": () => downloadFigures("png"),
    "download-svg": () => downloadFigures("svg"),
  };

  async function perform(action) {
    try {
      await action();
    } catch (error) {
      const refused = error instanceof vdv.requests.Refusal;
      vdv.controls.announce(refused ? error.message : "That did not work. Please try again.");
      if (!refused) console.error(error);
    }
  }

  addEventListener("click", (event) => {
    const button = event.target.closest("[data-action]");
    if (button) perform(() => actions[button.dataset.action](button.dataset));
  });

  return { add: (more) => Object.assign(actions, more), chooseFiles, loadScenario, perform, save };
})();
