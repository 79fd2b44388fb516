// Whatever changes the network needs other controls. The server gives them, with the whole state.
(window.vdv ??= {}).opening = (() => {
  const byId = (id) => document.getElementById(id);
  const MOST_TOLD = 5;
  let latest = null; // the request whose answer is awaited
  let shelved = {}; // the values of names that the reactions no longer have, and may have again

  // Gives the form, or null if a later request has taken its place.
  async function ask(request) {
    latest = request;
    byId("main").setAttribute("aria-busy", "true");
    try {
      while (latest === request) {
        const form = await vdv.requests.persist("form", JSON.stringify(request));
        if (form && latest === request) return form;
      }
      return null;
    } finally {
      if (latest === request) latest = null;
      vdv.requests.showBusy();
    }
  }

  const only = (entries, wanted) => Object.fromEntries(Object.entries(entries).filter(([key]) => wanted(key)));
  const guessed = () => vdv.state.guessed.split(",");

  // A whole new scenario: the old zoom and the old messages no longer apply.
  function begin(form) {
    vdv.controls.announce("");
    byId("lesson").replaceChildren();
    vdv.charts.forgetZoom();
    shelved = {};
    vdv.controls.take(form);
    vdv.editor.reset(form.mistake);
    dispatchEvent(new Event("vdv-opened"));
  }

  // The options that the user has set outlast the scenario, where they still fit.
  async function open(entries, { whole = false } = {}) {
    const before = vdv.link.differences();
    const kept = only(before, (key) => key in vdv.form.defaults && key !== "guessed");
    const form = await ask({ stated: Object.entries(entries), kept, whole });
    if (!form) return false;
    begin(form);
    if (before.reactions && before.reactions !== vdv.state.reactions) {
      const undo = { label: "Undo", action: "open", state: JSON.stringify(before) };
      vdv.controls.announce("That replaced the reactions that were typed.", "good", undo);
    }
    return true;
  }

  async function link() {
    const stated = vdv.link.read();
    const form = stated.length ? await ask({ stated }) : structuredClone(vdv.config.form);
    if (!form) return;
    begin(form);
    if (form.mistake) shelved = only(Object.fromEntries(stated), (key) => key.includes("."));
    const { problems } = form;
    for (const { key, message } of problems) {
      if (Object.hasOwn(form.numbers, key)) vdv.controls.say(key, message);
    }
    const messages = problems.slice(0, MOST_TOLD).map((problem) => problem.message);
    if (problems.length > MOST_TOLD) messages.push(`And ${problems.length - MOST_TOLD} more.`);
    if (problems.length) vdv.controls.announce(`Part of this link was not used. ${messages.join(" ")}`);
  }

  // Other reactions, another energy balance or controlled state, in the same vessel. Gives the mistake, if any.
  async function reshape(changes) {
    const edit = "reactions" in changes;
    for (;;) {
      const { state } = vdv;
      const stale = (key) => edit && (key === "guessed" || guessed().includes(key));
      const own = only(vdv.link.differences(), (key) => !stale(key));
      const fits = (key) => !("control.state" in changes && vdv.config.ofTheControlled.includes(key));
      const kept = only({ ...only(shelved, (key) => !(key in state)), ...own }, fits);
      const form = await ask({ stated: Object.entries(changes), kept, edit });
      if (!form || form.mistake) return form?.mistake;
      if (state !== vdv.state) continue; // a control moved meanwhile
      shelved = only(kept, (key) => key.includes("."));
      vdv.controls.take(form);
      return null;
    }
  }

  return { link, open, pending: () => latest !== null, reshape };
})();
