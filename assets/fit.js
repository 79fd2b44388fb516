// Puts a fit's values under the sliders, and takes them back.
(() => {
  let before = null;

  function remember(values) {
    before = values;
    document.getElementById("frame").toggleAttribute("data-fitted", values !== null);
  }

  function refuseIfStale() {
    if (!document.getElementById("main").matches(".stale, .waiting")) return;
    throw new vdv.requests.Refusal("That fit is of earlier settings. Let the new one finish.");
  }

  vdv.actions.add({
    "use-fit"({ state }) {
      refuseIfStale();
      const fitted = JSON.parse(state);
      const replaced = Object.fromEntries(Object.keys(fitted).map((key) => [key, vdv.state[key]]));
      remember({ ...replaced, ...before });
      vdv.controls.update(fitted);
      vdv.controls.announce("The fitted values are under the sliders, in every view.", "good");
    },
    "undo-fit"() {
      vdv.controls.update(before);
      vdv.controls.announce("");
      remember(null);
    },
    "save-text"({ name, text }) {
      refuseIfStale();
      vdv.actions.save(name, text, "text/plain");
    },
  });
  addEventListener("vdv-opened", () => remember(null));
})();
