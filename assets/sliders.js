// Follows the slider that is being moved, by mouse, finger or arrow keys.
(window.vdv ??= {}).sliders = (() => {
  const KEY_REST_MS = 600; // longer than a held key takes to repeat
  const isSlider = (element) => element.matches?.("[type=range][data-key]");
  let dragging = false;
  let keyTimer = null; // runs while the arrow keys move a slider
  let moving = null; // the slider that has moved since the last press

  function letGo() {
    clearTimeout(keyTimer);
    keyTimer = null;
    dragging = false;
    vdv.requests.release();
  }

  function press({ type, target }) {
    if (type === "keydown" && (dragging || target === moving)) return;
    letGo();
    moving = null;
    dragging = type === "pointerdown" && Boolean(isSlider(target));
  }

  addEventListener("input", ({ target }) => {
    if (!isSlider(target)) return;
    if (moving !== target) vdv.ghost.remember();
    moving = target;
    clearTimeout(keyTimer);
    keyTimer = dragging ? null : setTimeout(letGo, KEY_REST_MS);
    const { key } = target.dataset;
    const value = vdv.values.valueAt(key, Number(target.value), vdv.state.unit);
    vdv.controls.update({ [key]: value }, { fromSlider: true });
  });
  for (const name of ["pointerdown", "keydown"]) addEventListener(name, press, true);
  for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, letGo);

  return { dragging: () => dragging, turning: () => dragging || keyTimer !== null };
})();
