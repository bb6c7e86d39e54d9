// A published lesson. Its controls and its map choose among scenes that were computed beforehand.
export default function ({ controls, opening, scenes, pieces, canvas, form }) {
  const byId = (id) => document.getElementById(id);
  let [positions, clicked, moves] = [opening, null, 0];

  // The address names the controls' positions, and after a dash the stored start that was clicked.
  const [linked, start] = location.hash.slice(1).split("-");
  if (Object.hasOwn(scenes, linked)) {
    positions = linked.split("_").map(Number);
    clicked = /^\d+$/.test(start) && Number(start) < scenes[linked].clicks.length ? Number(start) : null;
  }
  window.onhashchange = () => location.reload();

  const change = async (...state) => {
    [positions, clicked] = await state; // the controls hear back only after they have sent
    moves += 1;
    history.replaceState(null, "", `#${positions.join("_")}${clicked === null ? "" : `-${clicked}`}`);
    show();
  };
  const show = () => {
    const { pixels, clicks, unclicked } = scenes[positions.join("_")];
    const scene = clicked === null ? unclicked : clicks[clicked];
    scene.panels.forEach((numbers, k) => {
      const [data, place] = [Object.assign({}, ...numbers.map((each) => pieces[each])), byId("panels").children[k]];
      const pick = (name, pixel) => name === "pick" && change(positions, nearestStored(pixels, pixel));
      if (data.picture) parts.map({ data, parentElement: shadowOf(place, canvas), setTriggerValue: pick });
      else parts.plot({ data, parentElement: place });
    });
    for (const [id, number] of Object.entries(scene.words)) byId(id).innerHTML = pieces[number];
    byId("example").href = `data:application/json,${encodeURIComponent(pieces[scene.experiment])}`;
    parts.lesson_controls({
      data: { controls: controls.map((each, k) => ({ ...each, isIdle: scene.idle.includes(k) })), positions, offExample: clicked !== null, moves },
      parentElement: shadowOf(byId("controls"), form),
      setTriggerValue: (_, move) => change(move.positions, move.control && clicked !== null ? sameStart(pixels[clicked], move.positions) : null),
    });
  };
  // Another setting has another map, and so other stored starts.
  const sameStart = ([row, column], others) => nearestStored(scenes[others.join("_")].pixels, { row, column });

  document.onkeydown = (event) => {
    const link = byId({ PageUp: "lesson-Back", PageDown: "lesson-Next" }[event.key]);
    if (link) event.preventDefault();
    link?.click();
  };
  show();
}
