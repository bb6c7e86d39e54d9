// A saved map. A click picks one of the runs that the file holds, and the address keeps it.
export default function ({ scene, canvas, pixels, views, opening }) {
  const root = shadowOf(document.getElementById("basin-map"), { ...canvas, css: `${canvas.css} canvas { touch-action: manipulation; }` });
  const show = (index) => {
    const { path, verdict, plots } = views[index];
    parts.map({ data: { ...scene, ...path, canZoom: false }, parentElement: root, setTriggerValue: act });
    document.getElementById("run-verdict").innerHTML = verdict;
    [...document.getElementById("plots").children].forEach((place, k) => {
      place.hidden = !plots[k];
      if (plots[k]) parts.plot({ data: plots[k], parentElement: place });
    });
  };
  const act = (name, value) => {
    const index = { pick: () => nearestStored(pixels, value), focus: () => Number(value) }[name]?.();
    if (index === undefined) return;
    history.replaceState(null, "", `#${index}`);
    show(index);
  };
  window.onhashchange = () => show(/^#\d+$/.test(location.hash) && views[Number(location.hash.slice(1))] ? Number(location.hash.slice(1)) : opening);
  window.onhashchange();
}
