// The address holds the state: a preset, and every key that differs from it or from its default.
(window.vdv ??= {}).link = (() => {
  const LONGEST_QUERY = 2000; // servers refuse a long address, but never see what follows a #
  const word = (value) => (typeof value === "boolean" ? String(Number(value)) : String(value));

  const read = () => [...new URLSearchParams(location.search), ...new URLSearchParams(location.hash.slice(1))];

  function differences() {
    const { baseline, numbers } = vdv.form;
    const emptied = Object.keys(baseline).filter((key) => !(key in vdv.state) && numbers[key]?.optional);
    const changed = Object.entries(vdv.state).filter(([key, value]) => value !== baseline[key]);
    return Object.fromEntries([...changed, ...emptied.map((key) => [key, "auto"])]);
  }

  function address() {
    const pairs = Object.entries(differences()).map(([key, value]) => [key, word(value)]);
    const query = String(new URLSearchParams(pairs));
    return `${location.origin}${location.pathname}${query.length > LONGEST_QUERY ? "#" : "?"}${query}`;
  }

  // Browsers limit how often the address may change, so it follows a drag at a distance.
  let timer = null;
  function follow() {
    const write = () => history.replaceState(null, "", address());
    clearTimeout(timer);
    timer = setTimeout(vdv.sliders.dragging() ? follow : write, 300);
  }

  addEventListener("hashchange", () => vdv.opening.link());

  return { address, differences, follow, read };
})();
