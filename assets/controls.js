// Keeps the controls and `vdv.state` in step. `vdv.form` describes them: see callbacks/form.py.
(window.vdv ??= {}).controls = (() => {
  const byId = (id) => document.getElementById(id);
  const make = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const names = (text) => text.split(",").filter(Boolean);
  const placed = new Map(); // the markup that each place was last given
  let boxText = {};
  let workedOut = {}; // what the view uses for keys that have no value

  // Every change within one network goes through here. A key that is `undefined` has no value.
  function update(asked, { fromSlider = false } = {}) {
    const changes = vdv.values.withOrderRule(asked);
    const before = vdv.state;
    const guessed = names(before.guessed).filter((key) => !(key in changes)).join(",");
    const entries = Object.entries({ ...before, guessed, ...changes });
    vdv.state = Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    const changed = Object.keys(changes).some((key) => before[key] !== changes[key]);
    if (changed || guessed !== before.guessed) vdv.requests.refresh();
    show(vdv.state.unit === before.unit ? Object.keys(changes) : allKeys(), before, !fromSlider);
  }

  const allKeys = () => Object.keys({ ...vdv.state, ...vdv.form.numbers });

  // Other controls, and their values.
  function take({ state, places, ...form }) {
    const [before, focused] = [vdv.state ?? {}, document.activeElement.id];
    const unfolded = [...document.querySelectorAll("#sliders details[open]")].map((fold) => fold.id);
    [vdv.state, vdv.form, boxText, workedOut] = [state, form, {}, {}];
    for (const [id, markup] of Object.entries(places)) {
      if (placed.get(id) !== markup) byId(id).innerHTML = markup; // escaped by the server
      placed.set(id, markup);
    }
    for (const id of unfolded) byId(id)?.setAttribute("open", "");
    show(allKeys(), before, true);
    showOwnOfView();
    if (focused) byId(focused)?.focus({ preventScroll: true });
    dispatchEvent(new Event("vdv-form"));
    vdv.requests.refresh();
  }

  function show(keys, before, moveSlider) {
    const { state, form } = vdv;
    for (const key of keys) {
      if (key in form.numbers) showNumber(key, moveSlider);
      else if (!vdv.config.choices.includes(key)) showPicks(key);
      else if (state[key] !== before[key]) showChoice(key);
    }
    const edited = (key) => !(key in form.defaults) && key !== "preset" && state[key] !== form.baseline[key];
    byId("preset-row").classList.toggle("edited", Object.keys(state).some(edited));
    vdv.link.follow();
  }

  function showNumber(key, moveSlider) {
    const { [key]: stated, unit, guessed } = vdv.state;
    const value = stated ?? workedOut[key];
    const text = value === undefined ? "" : vdv.values.format(key, value, unit, stated === undefined ? 4 : undefined);
    const box = byId(`box-${key}`);
    box.value = boxText[key] = stated === undefined ? "" : text;
    box.placeholder = vdv.form.numbers[key].optional ? `auto ${stated === undefined ? text : ""}`.trim() : "";
    const isGuess = names(guessed).includes(key);
    box.classList.toggle("guess", isGuess);
    box.title = isGuess ? "A guess to start from" : "";
    say(key, "");
    const slider = byId(`slider-${key}`);
    if (!slider) return;
    if (stated !== vdv.form.baseline[key]) slider.closest("details")?.setAttribute("open", "");
    const label = vdv.values.unitLabel(key, unit);
    const parts = label.split(/\^([\d.]+)/).map((part, i) => (i % 2 ? make("sup", part) : part));
    byId(`unit-${key}`).replaceChildren(...parts);
    slider.setAttribute("aria-valuetext", text ? `${text} ${label}` : "automatic");
    if (moveSlider) slider.value = value === undefined ? 0 : vdv.values.positionOf(key, value);
    slider.style.setProperty("--share", slider.value / slider.max);
  }

  function showWorkedOut(values, ranges = {}) {
    for (const [key, range] of Object.entries(ranges)) {
      const row = vdv.form.numbers[key];
      if (!row || String(row.suited) === String(range)) continue;
      row.slider = row.suited = range;
      const slider = byId(`slider-${key}`);
      if (key in vdv.state) slider.value = vdv.values.positionOf(key, vdv.state[key]);
      slider.style.setProperty("--share", slider.value / slider.max);
    }
    Object.assign(workedOut, values);
    for (const key of Object.keys(values)) {
      const idle = key in vdv.form.numbers && !(key in vdv.state);
      if (idle && document.activeElement !== byId(`box-${key}`)) showNumber(key, true);
    }
  }

  // Switches, radio buttons, ticks and lists from layouts/controls/fields.py.
  function showPicks(key) {
    const value = String(vdv.state[key]);
    for (const input of document.querySelectorAll(`[data-key="${CSS.escape(key)}"]`)) {
      if (input.matches("select")) input.value = value;
      else if ("off" in input.dataset) input.checked = value !== input.dataset.off;
      else if (input.type === "radio") input.checked = value === input.value;
      else input.checked = names(value).includes(input.value);
    }
  }

  function picked(input) {
    const { key, off } = input.dataset;
    if (off !== undefined) return input.checked ? input.value : off;
    if (input.type !== "checkbox") return input.value;
    const { most } = input.closest(".picks").dataset;
    const others = names(vdv.state[key]).filter((name) => name !== input.value);
    const all = input.checked || (most && !others.length) ? [...others, input.value] : others;
    return all.slice(most ? -most : 0).join(",");
  }

  function showChoice(key) {
    const value = vdv.state[key];
    dash_clientside.set_props(`choice-${key}`, typeof value === "boolean" ? { checked: value } : { value });
    if (key !== "view") return;
    byId("frame").dataset.view = value;
    byId("main").scrollTop = 0;
    for (const view of document.querySelectorAll(".view")) {
      view.classList.toggle("open", view.id === `view-${value}`);
    }
    showOwnOfView();
    dispatchEvent(new Event("vdv-view"));
  }

  function showOwnOfView() {
    for (const part of document.querySelectorAll("[data-views]")) {
      part.hidden = !part.dataset.views.split(" ").includes(vdv.state.view);
    }
    for (const place of document.querySelectorAll("[data-borrows]")) {
      const [control, shown] = [byId(`control-${place.dataset.borrows}`), !place.closest("[hidden]")];
      if (shown === place.contains(control)) continue;
      if (shown) control.replaceWith((place.home = new Comment()));
      shown ? place.append(control) : place.home.replaceWith(control);
    }
  }

  // A message beside a number's control; an empty one clears it.
  function say(key, message) {
    const place = byId(`message-${key}`);
    if (place.textContent === message) return;
    place.textContent = message;
    byId(`box-${key}`).setAttribute("aria-invalid", String(message !== ""));
    if (!message) return;
    place.closest("details")?.setAttribute("open", "");
    place.scrollIntoView({ block: "nearest" });
  }

  // A message above the view that stays until it is dismissed. It may offer one action.
  function announce(message, kind = "bad", offer = null) {
    const place = byId("problem");
    place.className = kind;
    place.replaceChildren();
    if (!message) return;
    place.append(make("span", message));
    for (const { label, ...data } of [offer, { label: "Dismiss", action: "dismiss" }].filter(Boolean)) {
      Object.assign(place.appendChild(make("button", label)).dataset, data);
    }
  }

  function typed(box) {
    const { key } = box.dataset;
    // Passing through a box must not swap the exact value for the rounded one that it shows.
    if (!(key in boxText)) return;
    if (box.value === boxText[key]) return say(key, "");
    try {
      update({ [key]: vdv.values.parse(key, box.value, vdv.state.unit) });
    } catch (error) {
      say(key, error.message);
    }
  }

  const isBox = (element) => element.matches?.(".box[data-key]");
  addEventListener("focusout", ({ target }) => isBox(target) && typed(target));
  addEventListener("keydown", ({ target, key }) => key === "Enter" && isBox(target) && typed(target));
  addEventListener("change", ({ target }) => {
    if (!target.matches("[data-key]:is([type=checkbox], [type=radio], select)")) return;
    const changes = { [target.dataset.key]: picked(target) };
    if ("energy_balance" in changes || "control.state" in changes) vdv.actions.perform(() => vdv.opening.reshape(changes));
    else update(changes);
  });

  (window.dash_clientside ??= {}).vdv = {
    start(config) {
      vdv.config = config;
      vdv.actions.perform(vdv.opening.link);
    },
    chose(value) {
      const key = dash_clientside.callback_context.triggered_id.replace("choice-", "");
      if (!vdv.state || value === vdv.state[key]) return;
      if (key === "preset") vdv.actions.perform(() => vdv.opening.open({ preset: value }));
      else update({ [key]: value });
    },
  };

  return { announce, say, showWorkedOut, take, update };
})();
