(window.vdv ??= {}).log = { attach: (q) => q };
