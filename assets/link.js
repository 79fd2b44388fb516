// The address holds the state: a preset, and every key that differs from it or from its default.
(window.vdv ??= {}).link = (() => {
  const word = (value) => (typeof value === "boolean" ? String(Number(value)) : String(value));
  const baseline = (preset) => ({ ...vdv.config.defaults, ...vdv.config.presets[preset], preset });

  function choice(key, text) {
    const allowed = vdv.config.choices[key];
    const found = allowed.find((value) => [word(value), String(value)].includes(text));
    if (found !== undefined) return found;
    const list = allowed.map(word).join(", ");
    throw new Error(`${key} must be one of ${list}, not ${vdv.values.quoted(text)}.`);
  }

  // Keeps what is sound, and lists a problem for each key that is not.
  function read(search) {
    const { numbers, choices, defaults, format } = vdv.config;
    const changes = {};
    const problems = [];
    for (const [key, text] of new URLSearchParams(search)) {
      try {
        if (Object.hasOwn(changes, key)) throw new Error(`${key} is given twice; the first holds.`);
        if (Object.hasOwn(numbers, key)) changes[key] = vdv.values.parse(key, text, "s");
        else if (Object.hasOwn(choices, key)) changes[key] = choice(key, text);
        else if (key !== "format") {
          const known = [...Object.keys(numbers), ...Object.keys(choices)].join(", ");
          throw new Error(`Unknown key ${vdv.values.quoted(key)}. The keys are ${known}.`);
        } else if (text !== String(format)) {
          throw new Error(`format must be ${format}. A later format needs a later vdv.`);
        }
      } catch (error) {
        problems.push({ key, message: error.message });
      }
    }
    const base = baseline(changes.preset ?? defaults.preset);
    return { state: { ...base, ...vdv.values.withOrderRule(changes) }, problems };
  }

  function address(state) {
    const base = baseline(state.preset);
    const query = new URLSearchParams({ preset: state.preset });
    for (const [key, value] of Object.entries(state)) {
      if (value !== base[key]) query.set(key, word(value));
    }
    return `${location.origin}${location.pathname}?${query}`;
  }

  // Browsers limit how often the address may change, so it follows a drag at a distance.
  let timer = null;
  function follow() {
    const write = () => history.replaceState(null, "", address(vdv.state));
    clearTimeout(timer);
    timer = setTimeout(vdv.controls.dragging() ? follow : write, 300);
  }

  return { address, follow, read };
})();
