// Keeps the controls and `vdv.state` in step. Every change goes through `update`.
(window.vdv ??= {}).controls = (() => {
  const byId = (id) => document.getElementById(id);
  const setProps = (id, props) => dash_clientside.set_props(id, props);
  const KEY_REST_MS = 600; // longer than a held key takes to repeat
  const boxText = {};
  const sliderPosition = {};
  const boxTimer = {};
  let dragging = false;
  let byKey = false;
  let keyTimer = null; // runs while the arrow keys move a slider
  let fresh = false; // the slider that is handled has not moved yet
  let handled = null; // the slider that the last press or key went to

  function update(asked, { fromSlider = false } = {}) {
    const changes = vdv.values.withOrderRule(asked);
    const before = vdv.state;
    vdv.state = { ...before, ...changes };
    const changed = Object.keys(changes).some((key) => before[key] !== changes[key]);
    if (changed) vdv.requests.refresh();
    const unitChanged = vdv.state.unit !== before.unit;
    for (const key of Object.keys(unitChanged ? vdv.state : changes)) {
      if (key in vdv.config.numbers) showNumber(key, !fromSlider);
      else if (vdv.state[key] !== before[key]) showChoice(key);
    }
    const preset = vdv.config.presets[vdv.state.preset];
    const edited = Object.keys(preset).some((key) => preset[key] !== vdv.state[key]);
    byId("preset-row").classList.toggle("edited", edited);
    vdv.link.follow();
  }

  function showNumber(key, moveSlider) {
    const { [key]: value, unit } = vdv.state;
    boxText[key] = vdv.values.format(key, value, unit);
    // Dash is slow to take a value, so it hears of a slider's only once that has come to rest.
    const tellDash = () => setProps(`box-${key}`, { value: boxText[key] });
    clearTimeout(boxTimer[key]);
    byId(`box-${key}`).value = boxText[key];
    if (moveSlider) tellDash();
    else boxTimer[key] = setTimeout(tellDash, 400);
    say(key, "");
    const control = byId(`control-${key}`);
    if (!control) return;
    if (value !== vdv.config.presets[vdv.state.preset][key]) control.closest("details")?.setAttribute("open", "");
    const label = vdv.values.unitLabel(key, unit);
    const [base, power = ""] = label.split("^");
    const exponent = Object.assign(document.createElement("sup"), { textContent: power });
    byId(`unit-${key}`).replaceChildren(base, exponent);
    control.querySelector("[role=slider]")?.setAttribute("aria-valuetext", `${boxText[key]} ${label}`);
    if (moveSlider) {
      sliderPosition[key] = vdv.values.positionOf(key, value);
      setProps(`slider-${key}`, { value: sliderPosition[key] });
    }
  }

  function showChoice(key) {
    const value = vdv.state[key];
    setProps(`choice-${key}`, typeof value === "boolean" ? { checked: value } : { value });
    if (key !== "view") return;
    byId("frame").dataset.view = value;
    byId("main").scrollTop = 0;
    for (const view of document.querySelectorAll(".view")) {
      view.classList.toggle("open", view.id === `view-${value}`);
    }
    dispatchEvent(new Event("vdv-view"));
  }

  // A message beside a number's control; an empty one clears it.
  function say(key, message) {
    const place = byId(`message-${key}`);
    if (place.textContent === message) return;
    place.textContent = message;
    byId(`box-${key}`).setAttribute("aria-invalid", String(message !== ""));
    if (message) place.scrollIntoView({ block: "nearest" });
  }

  // A message above the view that stays until it is dismissed.
  function announce(message, kind = "bad") {
    const place = byId("problem");
    place.className = kind;
    place.textContent = message;
    if (!message) return;
    const close = Object.assign(document.createElement("button"), { textContent: "Dismiss" });
    close.dataset.action = "dismiss";
    place.append(close);
  }

  // A whole new scenario: the old zoom and the old messages no longer apply.
  function open(changes) {
    announce("");
    byId("lesson").replaceChildren();
    vdv.charts.forgetZoom();
    dispatchEvent(new Event("vdv-opened"));
    update(changes);
    vdv.requests.refresh();
  }

  const openPreset = (preset, changes = {}) =>
    open({ preset, ...vdv.config.presets[preset], ...vdv.values.withOrderRule(changes) });
  const triggerKey = () => dash_clientside.callback_context.triggered_id.replace(/^\w+-/, "");

  // The thumbs are watched directly: a Dash callback would add a fifth to the time of a redraw.
  const thumbs = new MutationObserver((moves) => {
    for (const { target } of moves) {
      const key = target.closest(".control").id.replace("control-", "");
      const position = Number(target.getAttribute("aria-valuenow"));
      if (!handled?.contains(target) || position === sliderPosition[key]) continue;
      sliderPosition[key] = position;
      if (fresh) vdv.ghost.remember();
      fresh = false;
      clearTimeout(keyTimer);
      keyTimer = byKey ? setTimeout(letGo, KEY_REST_MS) : null;
      update({ [key]: vdv.values.valueAt(key, position, vdv.state.unit) }, { fromSlider: true });
    }
  });

  (window.dash_clientside ??= {}).vdv = {
    start(config) {
      vdv.config = config;
      vdv.state = {};
      const { state, problems } = vdv.link.read(location.search);
      update(state);
      thumbs.observe(byId("frame"), { subtree: true, attributeFilter: ["aria-valuenow"] });
      for (const key of Object.keys(config.numbers)) {
        byId(`box-${key}`).setAttribute("aria-describedby", `message-${key} unit-${key} help-${key}`);
      }
      for (const { key, message } of problems) {
        if (Object.hasOwn(config.numbers, key)) say(key, message);
      }
      const messages = problems.slice(0, 5).map((problem) => problem.message);
      if (problems.length > 5) messages.push(`And ${problems.length - 5} more.`);
      if (problems.length) announce(`Part of this link was not used. ${messages.join(" ")}`);
    },
    typed() {
      const key = triggerKey();
      const text = byId(`box-${key}`).value;
      // Passing through a box must not swap the exact value for the rounded one that it shows.
      if (text === boxText[key]) return say(key, "");
      try {
        update({ [key]: vdv.values.parse(key, text, vdv.state.unit) });
      } catch (error) {
        say(key, error.message);
      }
    },
    chose(value) {
      const key = triggerKey();
      if (!vdv.state || value === vdv.state[key]) return;
      if (key === "preset") openPreset(value);
      else update({ [key]: value });
    },
  };

  addEventListener("input", ({ target }) => clearTimeout(boxTimer[target.id.replace("box-", "")]));
  function press({ type, target }) {
    if (dragging && type === "keydown") return;
    const slider = target.closest?.(".mantine-Slider-root");
    byKey = type === "keydown";
    if (!byKey || slider !== handled) {
      letGo();
      fresh = true;
    }
    handled = slider;
    dragging = !byKey && handled != null;
  }
  function letGo() {
    clearTimeout(keyTimer);
    keyTimer = null;
    dragging = false;
    vdv.requests.release();
  }
  for (const name of ["pointerdown", "keydown"]) addEventListener(name, press, true);
  for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, letGo);

  const turning = () => dragging || keyTimer !== null;
  return { announce, dragging: () => dragging, open, openPreset, turning, update };
})();
