// The reactions' text. While it is wrong, the last good network stays on the page.
(window.vdv ??= {}).editor = (() => {
  const byId = (id) => document.getElementById(id);
  const REST_MS = 350;
  const CLOSED_VESSEL = { f_mean: 0, f0: 0, beta: 0, var_f0: 0, step_f: 0 };
  let timer = null;

  function numberLines() {
    const text = byId("editor-text");
    const count = text.value.split("\n").length;
    byId("editor-lines").textContent = Array.from({ length: count }, (_, i) => i + 1).join("\n");
    text.rows = Math.min(Math.max(count + 1, 4), 9);
    byId("editor-lines").scrollTop = text.scrollTop;
  }

  function showMistake(markup) {
    byId("editor-mistake").innerHTML = markup; // escaped by the server
    byId("editor-text").setAttribute("aria-invalid", String(markup !== ""));
    byId("editor").classList.toggle("wrong", markup !== "");
  }

  function show(open) {
    byId("editor").hidden = !open;
    if (open) byId("main").scrollTop = 0;
  }

  // After a preset, a file or a link. A link's text may have a mistake.
  function reset(mistake) {
    clearTimeout(timer);
    byId("editor-text").value = mistake?.text ?? (vdv.state.reactions || vdv.config.builtInText);
    byId("editor-text").setSelectionRange(0, 0);
    numberLines();
    showMistake(mistake?.markup ?? "");
    if (mistake) show(true);
  }

  async function read() {
    const text = byId("editor-text").value.trimEnd();
    const builtIn = text === vdv.config.builtInText && !vdv.form.baseline.reactions;
    // No text would mean the built-in reactor, so a blank one goes as a comment.
    const mistake = await vdv.opening.reshape({ reactions: builtIn ? "" : text || "#" });
    if (mistake !== undefined) showMistake(mistake?.markup ?? "");
  }

  addEventListener("input", ({ target }) => {
    if (target.id !== "editor-text") return;
    numberLines();
    clearTimeout(timer);
    timer = setTimeout(() => vdv.actions.perform(read), REST_MS);
  });
  addEventListener("scroll", ({ target }) => target.id === "editor-text" && numberLines(), true);

  vdv.actions.add({
    "edit-reactions"() {
      const open = byId("editor").hidden;
      show(open);
      byId(open ? "editor-text" : "edit-reactions").focus();
    },
    "close-vessel": () => vdv.controls.update(CLOSED_VESSEL),
  });

  return { reset };
})();
