// One cursor for all the plots of a run. Streamlit passes on no click on a heatmap, so the pointer is read here.
export default function ({ data, setTriggerValue }) {
  const picture = () => document.querySelector(".st-key-run-picture");
  const invitation = data.opens ? "Click to open the step." : "";

  function stepAt(event) {
    const plot = event.target.closest?.(".st-key-run-picture .js-plotly-plot");
    const area = plot?.querySelector(".nsewdrag")?.getBoundingClientRect();
    if (!area || event.clientX < area.left || event.clientX > area.right) return null;
    const [low, high] = plot.layout.xaxis.range;
    const place = low + ((high - low) * (event.clientX - area.left)) / area.width;
    return Math.min(Math.max(Math.round(data.isLog ? Math.expm1(place) : place), 0), data.last);
  }

  function show(k) {
    const readout = picture()?.querySelector(".teicp-readout");
    if (!readout) return;
    picture().classList.toggle("opens", data.opens);
    const numbers = Object.entries(data.numbers).filter(([, values]) => values[k]);
    const facts = [`k = ${k}`, ...numbers.map(([symbol, values]) => `${symbol} = ${values[k]}`)];
    if (data.gradient.includes(k)) facts.push("gradient step");
    readout.textContent = `${k === null ? "Point at a plot to read an iteration" : facts.join(" · ")}. ${invitation}`;
    for (const plot of picture().querySelectorAll(".js-plotly-plot")) {
      const area = plot.querySelector(".nsewdrag")?.getBoundingClientRect();
      if (!area) continue;
      const line = plot.querySelector(".teicp-cursor") ?? plot.appendChild(document.createElement("div"));
      const [low, high] = plot.layout.xaxis.range, box = plot.getBoundingClientRect();
      const left = area.left - box.left + (area.width * ((data.isLog ? Math.log1p(k) : k) - low)) / (high - low);
      Object.assign(line, { className: "teicp-cursor", hidden: k === null });
      line.style.cssText = `left: ${left}px; top: ${area.top - box.top}px; height: ${area.height}px`;
    }
  }

  // Plotly covers the page while a button is down, so a click is a press on a plot and a release at the same place.
  let pressed = null;
  window.teicpCursor?.abort();
  const listening = (window.teicpCursor = new AbortController());
  const listen = (name, act) => document.addEventListener(name, act, { signal: listening.signal, capture: true });
  listen("pointermove", (event) => event.buttons || show(stepAt(event)));
  listen("pointerdown", (event) => (pressed = { k: event.button ? null : stepAt(event), x: event.clientX, y: event.clientY }));
  listen("pointerup", (event) => {
    const isClick = pressed?.k != null && Math.hypot(event.clientX - pressed.x, event.clientY - pressed.y) < 6;
    if (isClick) data.opens ? setTriggerValue("step", pressed.k) : show(pressed.k);
    pressed = null;
  });
  show(null);
  return () => listening.abort();
}
