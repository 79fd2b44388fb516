// How the user chose to read files, by each one's first line. It holds headers, and no readings.
(window.vdv ??= {}).memory = (() => {
  const KEY = "vdv-log-choices";
  const MOST = 20;
  let entries = []; // pairs of a first line and its choices, the latest first
  try {
    entries = JSON.parse(localStorage.getItem(KEY)).filter(Array.isArray);
  } catch {
    // Nothing is stored yet, or the browser allows no storage.
  }

  // The first line may be one of data, so only its hash is kept.
  const hash = (line) => [...line].reduce((sum, letter) => (31 * sum + letter.codePointAt(0)) % 2 ** 46, 0);
  const find = (line) => entries.find(([key]) => key === hash(line));

  function keep(line, choices) {
    const others = entries.filter(([key]) => key !== hash(line));
    entries = [[hash(line), choices], ...others].slice(0, MOST);
    try {
      localStorage.setItem(KEY, JSON.stringify(entries));
    } catch {
      // They then last as long as the page.
    }
  }

  // A first line may hold the date of an export. The server uses only choices whose headers match.
  const recall = (line) => (find(line) ?? entries[0])?.[1];

  return { keep, knows: (line) => Boolean(find(line)), recall };
})();
