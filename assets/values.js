// Numbers as people type, read and drag them. The state itself is always in s, L and mol/L.
(window.vdv ??= {}).values = (() => {
  const NUMBER = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
  const THOUSANDS = /^[+-]?[1-9]\d{0,2},000$/; // twenty thousand to some, twenty to others
  const BOX_LENGTH = 10;
  const row = (key) => vdv.form.numbers[key];
  const round = (value, digits) => Number(value.toPrecision(digits));
  const quoted = (text) => `“${text.length > 40 ? `${text.slice(0, 39)}…` : text}”`;

  // What a value in seconds is multiplied by to show it in `unit`.
  const scale = (key, unit) => vdv.config.secondsPer[unit] ** -row(key).timePower;
  const unitLabel = (key, unit) => row(key).unit.replaceAll("{t}", unit);

  // In full where that fits a box; longer values, such as 50/3600, to six digits.
  function format(key, value, unit, most = 14) {
    const written = (x) => (x !== 0 && (Math.abs(x) < 1e-4 || Math.abs(x) >= 1e10) ? x.toExponential() : String(x));
    const [full, short] = [most, Math.min(most, 6)].map((digits) => round(value * scale(key, unit), digits));
    const texts = [written(full), written(short), short.toExponential()];
    return texts.find((text) => text.replace(/^-/, "").length <= BOX_LENGTH) ?? texts[2];
  }

  // The value that `text` stands for. Throws an error that says what is allowed.
  function parse(key, text, unit) {
    const { limits, integer, optional } = row(key);
    const cleaned = text.trim().replace("−", "-");
    if (optional && ["", "auto"].includes(cleaned)) return undefined;
    if (NUMBER.test(cleaned) && !THOUSANDS.test(cleaned)) {
      const typed = Number(cleaned.replace(",", "."));
      // A limit, typed as the message shows it, is that limit.
      const limit = limits.find((end) => Number(format(key, end, unit)) === typed);
      const value = limit ?? typed / scale(key, unit);
      const inRange = value >= limits[0] && value <= limits[1];
      if (inRange && (!integer || Number.isInteger(value))) return value;
    }
    const [low, high] = limits.map((end) => format(key, end, unit));
    const range = `${low} to ${high} ${unitLabel(key, unit)}`.trim();
    const hint = cleaned.includes(",") && /\d[.,]\d{3}\b/.test(cleaned);
    throw new Error(
      `${key} must be a ${integer ? "whole " : ""}number from ${range}, not ${quoted(text)}.` +
        (hint ? " Leave out thousands separators." : ""),
    );
  }

  // A slider that starts above zero is logarithmic. Its left stop is zero, where that is allowed.
  function valueAt(key, position, unit) {
    const { slider: [low, high], limits, integer, stepwise } = row(key);
    if (stepwise) return low + position;
    if (position === 0 && limits[0] === 0) return 0;
    const share = position / vdv.config.sliderSteps;
    const value = low > 0 ? low * (high / low) ** share : low * (1 - share) + high * share;
    const tidy = round(value * scale(key, unit), row(key).unit === "°C" ? 4 : 3) / scale(key, unit);
    return integer ? Math.round(tidy) : Math.max(limits[0], Math.min(tidy, limits[1]));
  }

  // A value from outside a slider's range brings the range along, so that a drag goes on from it.
  function makeRoom(key, value) {
    const { slider: [low, high], limits, integer } = row(key);
    if (integer || value === 0 || (value >= low && value <= high)) return;
    const reach = vdv.config.sliderReach;
    const beyond = (end, sign) => sign * Math.max(sign * end, sign * value + (high - low) / 2);
    const linear = value < low ? [beyond(low, -1), high] : [low, Math.max(beyond(high, 1), 1.5 * value)];
    const [least, most] = low > 0 && value > 0 ? [value / reach, value * reach] : linear;
    row(key).slider = [Math.max(least, limits[0]), Math.min(most, limits[1])];
  }

  function positionOf(key, value) {
    makeRoom(key, value);
    const { slider: [low, high], stepwise } = row(key);
    if (stepwise) return Math.min(value, high) - low;
    const share = low > 0 ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
    return Math.round(Math.min(1, Math.max(0, share || 0)) * vdv.config.sliderSteps);
  }

  // An order that is stated is meant, and only the default order can be automatic.
  function withOrderRule(changes) {
    const usual = vdv.config.form.state.order;
    if (!("order" in changes)) return changes.order_rule === "auto" ? { ...changes, order: usual } : changes;
    return { ...changes, order_rule: (changes.order === usual && changes.order_rule) || "fixed" };
  }

  return { format, parse, positionOf, unitLabel, valueAt, withOrderRule };
})();
