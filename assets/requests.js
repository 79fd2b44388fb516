// The gate: one request in flight, and when it has been drawn the newest state goes next.
(window.vdv ??= {}).requests = (() => {
  const SILENCE_MS = 10000;
  const UPLOAD_BYTES_PER_MS = 200; // the slowest line that an upload is given time for
  const RETRY_MS = 1000;
  const DRAG_PACE_MS = 50; // smooth enough, and a fast computer takes no more than its share
  const FADE_AFTER_MS = 500;
  const BAR_AFTER_MS = 700; // a shorter wait is over before a bar could be read
  const OUTAGE = "The server is not answering. Your settings are kept; trying again…";
  const narrowScreen = matchMedia("(max-width: 700px)");
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const isDark = () => document.documentElement.dataset.mantineColorScheme === "dark";
  const byId = (id) => document.getElementById(id);
  let outdated = false;
  let running = false;
  let fadeTimer;
  let errand = null; // a route that gives new settings, and goes before the view's next request
  let slowWork = null; // the view's request, once that has turned out to be slow

  // The server understood and said no. Unlike an outage, asking again would not help.
  class Refusal extends Error {}

  function split({ preset, ...rest } = vdv.state) {
    const parts = { scenario: {}, options: {} };
    for (const [key, value] of Object.entries(rest)) {
      parts[key in vdv.form.defaults ? "options" : "scenario"][key] = value;
    }
    return parts;
  }

  const query = (extra = {}) =>
    JSON.stringify({ ...split(), dark: isDark(), narrow: narrowScreen.matches, flow_unit: vdv.log.flowUnit(), ...extra });

  // The open view's request: its `body`, and perhaps a function to `take` something from its answer.
  const request = (extra) => (vdv.state.view === "fit" ? vdv.fit.request(extra) : { body: vdv.log.attach(query(extra)) });

  async function* lines(response, onBytes) {
    const reader = response.body.getReader();
    const decoder = new TextDecoder();
    let line = "";
    for (let read; !(read = await reader.read()).done; ) {
      onBytes();
      const [first, ...others] = decoder.decode(read.value, { stream: true }).split("\n");
      line += first;
      for (const next of others) {
        yield line;
        line = next;
      }
    }
    if (line) yield line;
  }

  // The answer is the first line that is not progress. A server that falls silent is given up.
  async function ask(route, body, control, onSlow) {
    let timer;
    function allow(ms) {
      clearTimeout(timer);
      timer = setTimeout(() => control.abort("silence"), ms);
    }
    allow(SILENCE_MS + (body.size ?? 0) / UPLOAD_BYTES_PER_MS);
    try {
      const response = await fetch(`api/${route}`, { method: "POST", body, signal: control.signal });
      allow(SILENCE_MS);
      const ours = response.headers.get("Content-Type") === "application/json";
      if (response.status === 413 && !ours) {
        return { error: "That is too large for the server to take." };
      }
      let answer;
      // Read to the end, or the browser could not use the connection again.
      for await (const line of lines(response, () => allow(SILENCE_MS))) {
        const message = JSON.parse(line);
        const { label, progress, interim } = message;
        if ("progress" in message) await onSlow(`${label}…`, progress, interim);
        else answer = message;
      }
      if (!answer) throw new Error("The answer was cut short.");
      return answer;
    } finally {
      clearTimeout(timer);
    }
  }

  async function post(route, body, control = new AbortController(), onSlow = showWork) {
    try {
      for (;;) {
        const answer = await ask(route, body, control, onSlow);
        if (answer.error) throw new Refusal(answer.error);
        if (!answer.busy) return answer;
        await onSlow("Waiting for the server to finish other users’ runs…", undefined, answer.interim);
        await pause(RETRY_MS * (0.5 + Math.random()));
      }
    } finally {
      if (onSlow === showWork) showWork("");
    }
  }

  // Gives nothing if the server did not answer, and then it is time to ask again.
  async function persist(route, body) {
    try {
      return await post(route, body, undefined, () => {});
    } catch (error) {
      if (error instanceof Refusal) throw error;
      byId("outage").textContent = OUTAGE;
      await pause(RETRY_MS);
    }
  }

  const showBusy = () =>
    byId("main").setAttribute("aria-busy", String(running || vdv.charts.held() || vdv.opening.pending()));

  function showWork(text, share) {
    const [words, bar, button] = byId("working").children;
    button.hidden = !slowWork;
    button.textContent = slowWork?.signal.reason === "cancelled" ? "Run again" : "Cancel";
    byId("working").hidden = !text;
    words.textContent = text;
    bar.hidden = share === undefined;
    if (share) bar.value = share;
    else bar.removeAttribute("value");
  }

  // What is drawn is "stale", an "interim" answer to the present settings, or "" for the final one.
  function mark(state) {
    clearTimeout(fadeTimer);
    for (const name of ["waiting", "stale", "interim"]) byId("main").classList.toggle(name, name === state);
  }

  function showStale(text, share) {
    const drawn = document.querySelector(".view.open .js-plotly-plot");
    mark("stale");
    showWork(drawn ? `Out of date. ${text}` : text, share);
  }

  function showCancelled() {
    if (byId("main").classList.contains("interim")) showWork("Cancelled: this is as far as it got.");
    else showStale("Cancelled.");
  }

  vdv.actions.add({
    "cancel-or-resume": () => (slowWork ? slowWork.abort("cancelled") : refresh()),
    tune() {
      errand = "tune";
      refresh();
    },
  });

  function refresh() {
    outdated = true;
    slowWork?.abort("outdated");
    if (!running) run();
  }

  // A slider has been let go. If an answer is on its way, that one rescales the axes.
  async function release() {
    if (running || !vdv.charts.held()) return;
    running = true;
    await vdv.charts.release();
    run();
  }

  // Whatever comes of it, the view is drawn next.
  async function runErrand() {
    const [route, control] = [errand, new AbortController()];
    [errand, slowWork] = [null, control];
    mark("interim");
    try {
      vdv.controls.update(await post(route, query(), control, (text, share) => showWork(text, share)));
    } catch (error) {
      if (error instanceof Refusal) vdv.controls.announce(error.message);
      else if (!["cancelled", "outdated"].includes(control.signal.reason)) throw error;
    }
    showWork("");
    outdated = true;
  }

  async function redrawView() {
    await vdv.log.catchUp();
    outdated = false;
    const control = new AbortController();
    const { state } = vdv;
    const asked = split();
    const { body, take } = request({ dragging: vdv.sliders.dragging(), window: vdv.zoom.window() });
    const barDue = performance.now() + BAR_AFTER_MS;
    let begun = false;
    const answer = await post(`view/${state.view}`, body, control, async (text, share, interim) => {
      slowWork = control;
      if (outdated) return control.abort("outdated");
      begun ||= Boolean(interim);
      const soon = share !== undefined && performance.now() < barDue && byId("working").hidden;
      if (!begun) return soon || showStale(text, share);
      mark("interim");
      showWork(text, share);
      if (interim) await vdv.ghost.follow(asked, interim.charts);
      if (interim) await vdv.charts.draw(interim);
    });
    take?.(answer);
    if (answer.deferred) {
      showStale("Let go of the slider to recompute.");
      while (vdv.sliders.dragging()) await pause(50);
      outdated = true;
    } else if (state.view === vdv.state.view) {
      await vdv.ghost.follow(asked, answer.charts);
      mark("");
      if (!byId("working").hidden) showWork("");
      await vdv.charts.draw(answer);
      while (answer.unfinished && vdv.sliders.dragging() && !outdated) await pause(10);
      outdated ||= answer.unfinished;
    }
  }

  async function run() {
    running = true;
    showBusy();
    while (outdated) {
      outdated = false;
      const next = performance.now() + DRAG_PACE_MS;
      fadeTimer = setTimeout(() => byId("main").classList.add("waiting"), FADE_AFTER_MS);
      try {
        await (errand ? runErrand() : redrawView());
        byId("outage").textContent = "";
      } catch (error) {
        const reason = slowWork?.signal.reason;
        if (reason === "cancelled") showCancelled();
        else if (reason !== "outdated") await report(error);
      }
      clearTimeout(fadeTimer);
      slowWork = null;
      if (vdv.sliders.dragging()) await pause(next - performance.now());
      if (!outdated) await vdv.charts.release();
    }
    running = false;
    showBusy();
  }

  async function report(error) {
    const refused = error instanceof Refusal;
    showWork("");
    mark("stale");
    byId("outage").textContent = refused ? error.message : OUTAGE;
    if (refused) return;
    outdated = true;
    await pause(RETRY_MS);
  }

  const redraw = () => vdv.state && refresh();
  narrowScreen.addEventListener("change", redraw);
  new MutationObserver(redraw).observe(document.documentElement, {
    attributeFilter: ["data-mantine-color-scheme"],
  });

  return { Refusal, isDark, persist, post, query, refresh, release, request, showBusy, split };
})();
