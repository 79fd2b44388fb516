// The Live view asks again for as long as it is open.
(() => {
  const PERIOD_MS = 2000;
  let timer;
  const again = () => vdv.state.view === "live" && vdv.requests.refresh();
  addEventListener("vdv-drawn", () => {
    clearTimeout(timer);
    timer = setTimeout(again, PERIOD_MS);
  });
})();
