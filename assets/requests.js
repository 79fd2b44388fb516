// The gate: one request in flight, and when it has been drawn the newest state goes next.
(window.vdv ??= {}).requests = (() => {
  const SILENCE_MS = 10000;
  const RETRY_MS = 1000;
  const narrowScreen = matchMedia("(max-width: 700px)");
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const isDark = () => document.documentElement.dataset.mantineColorScheme === "dark";
  let outdated = false;
  let running = false;

  // The server understood and said no. Unlike an outage, asking again would not help.
  class Refusal extends Error {}

  function query() {
    const { preset, ...rest } = vdv.state;
    const body = { scenario: {}, options: {}, dark: isDark(), narrow: narrowScreen.matches };
    for (const [key, value] of Object.entries(rest)) {
      body[key in vdv.config.presets[preset] ? "scenario" : "options"][key] = value;
    }
    return JSON.stringify(body);
  }

  async function post(route, body) {
    const signal = AbortSignal.timeout(SILENCE_MS);
    const response = await fetch(`api/${route}`, { method: "POST", body, signal });
    const answer = await response.json();
    if (answer.error) throw Object.assign(new Refusal(answer.error), answer);
    return answer;
  }

  function refresh() {
    outdated = true;
    if (!running) run();
  }

  async function run() {
    const main = document.getElementById("main");
    const outage = document.getElementById("outage");
    running = true;
    main.setAttribute("aria-busy", "true");
    while (outdated) {
      outdated = false;
      try {
        await vdv.charts.draw(await post(`view/${vdv.state.view}`, query()));
        outage.textContent = "";
      } catch (error) {
        if (error instanceof Refusal) {
          outage.textContent = error.message;
        } else {
          outage.textContent = "The server is not answering. Your settings are kept; trying again…";
          outdated = true;
          await pause(RETRY_MS);
        }
      }
    }
    main.setAttribute("aria-busy", "false");
    running = false;
  }

  const redraw = () => vdv.state && refresh();
  narrowScreen.addEventListener("change", redraw);
  new MutationObserver(redraw).observe(document.documentElement, {
    attributeFilter: ["data-mantine-color-scheme"],
  });

  return { Refusal, isDark, post, query, refresh };
})();
