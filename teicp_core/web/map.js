// Draws the scene that map_scene.py describes. Places are fractions of the picture, from its top left.
const HEIGHT = Math.sqrt(3) / 2;

export default async function ({ data, parentElement: root, setTriggerValue }) {
  const canvas = root.querySelector("canvas");
  const kept = (canvas.kept ??= { images: new Map() });
  kept.latest = data;
  const [picture, entries] = await Promise.all([load(kept, data.picture), load(kept, data.entries)]);
  if (kept.latest !== data) return;

  const redraw = () => draw(canvas, data, picture, kept);
  kept.observer?.disconnect();
  kept.observer = new ResizeObserver(redraw);
  kept.observer.observe(canvas);
  redraw();
  showLegend(root, data, (key) => setTriggerValue("focus", key));
  showKey(root.querySelector(".key"), data);
  const map = { canvas, kept, data, entries, redraw, send: setTriggerValue, tip: root.querySelector(".tip") };
  followPointer(map);
  followKeys(map, root.querySelector(".zoom"));
  Object.assign(canvas.dataset, { resolution: data.columns, serial: data.serial, zoom: data.zoom });
  if (data.isFirst) setTriggerValue("drawn", true);
}

async function load(kept, uri) {
  if (!kept.images.has(uri)) {
    if (kept.images.size > 6) kept.images.clear();
    const image = new Image();
    image.src = uri;
    kept.images.set(uri, image.decode().then(() => image));
  }
  return kept.images.get(uri);
}

// Where the picture sits on the canvas, in CSS pixels.
function frame(canvas, data) {
  const top = data.ticks.length ? 36 : 25; // the highest tick must clear the zoom buttons
  const height = canvas.clientHeight - top - 25;
  const width = Math.min(height / HEIGHT, canvas.clientWidth - (data.ticks.length ? 76 : 44));
  return { left: (canvas.clientWidth - width) / 2 + (data.ticks.length ? 20 : 0), top, width, height: width * HEIGHT };
}

function draw(canvas, data, picture, { box, cursor }) {
  const ratio = window.devicePixelRatio;
  canvas.width = canvas.clientWidth * ratio;
  canvas.height = canvas.clientHeight * ratio;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  const area = frame(canvas, data);
  const at = ([x, y]) => [area.left + x * area.width, area.top + y * area.height];
  const style = getComputedStyle(canvas);
  canvas.dataset.frame = JSON.stringify(area);

  pen.save();
  pen.beginPath();
  data.outline.forEach((place) => pen.lineTo(...at(place)));
  pen.closePath();
  pen.strokeStyle = style.color;
  pen.lineWidth = 2;
  pen.stroke();
  pen.clip();
  pen.imageSmoothingEnabled = data.columns > area.width * ratio;
  pen.drawImage(picture, area.left, area.top, area.width, area.height);
  pen.restore();

  pen.fillStyle = style.color;
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  pen.font = `600 17px ${style.fontFamily}`;
  for (const { name, place } of data.corners) {
    const [x, y] = at(place);
    pen.fillText(name, x + (place[1] < 0.5 ? 22 : 0), y + (place[1] < 0.5 ? -8 : 17));
  }
  pen.font = `13px ${style.fontFamily}`;
  pen.textAlign = "right";
  for (const { name, place } of data.ticks) pen.fillText(name, area.left - 12, at(place)[1]);

  pen.save();
  if (data.window[2] < 1) {
    pen.beginPath();
    pen.rect(area.left - 6, area.top - 6, area.width + 12, area.height + 12);
    pen.clip();
  }
  drawPath(pen, data.path, at);
  pen.restore();
  for (const mark of data.marks) drawMark(pen, mark, at(mark.place));
  if (data.start) drawStart(pen, at(data.start), data.isStartOff);
  if (cursor) {
    const [x, y] = at(cursor);
    outlined(pen, () => [[1, 0], [-1, 0], [0, 1], [0, -1]].forEach(([a, b]) => (pen.moveTo(x + 4 * a, y + 4 * b), pen.lineTo(x + 13 * a, y + 13 * b))), []);
  }
  if (box) {
    const [x, y] = at(box.from);
    const [right, bottom] = at(box.to);
    outlined(pen, () => pen.rect(x, y, right - x, bottom - y), []);
  }
}

function drawPath(pen, path, at) {
  for (const { from, to, inside } of path.segments) {
    outlined(pen, () => [from, to].forEach((place) => pen.lineTo(...at(place))), inside ? [] : [5, 4]);
  }
  for (const { place, inside } of path.points) dot(pen, at(place), 3.5, inside ? "#111" : "#fff", inside ? "#fff" : "#111", 1.2);
  for (const place of path.exits) drawExit(pen, at(place));
}

function drawExit(pen, [x, y]) {
  outlined(pen, () => [1, -1].forEach((s) => (pen.moveTo(x - 5, y - 5 * s), pen.lineTo(x + 5, y + 5 * s))), [], "#C4162A");
}

// A start that is only projected onto the map is a broken ring, since its run need not end as this pixel's does.
function drawStart(pen, [x, y], isOff) {
  if (isOff) outlined(pen, () => pen.arc(x, y, 6.5, 0, 2 * Math.PI), [3.4, 3.4]);
  else dot(pen, [x, y], 6, "#fff", "#111", 2.5);
}

// A solution is a diamond: filled if some pixel reaches it, and small if it is only projected onto this plane.
function drawMark(pen, { colour, missed, inside }, [x, y]) {
  const r = !inside ? 5.5 : missed ? 8 : 9.5;
  pen.beginPath();
  [[0, -r], [r, 0], [0, r], [-r, 0]].forEach(([dx, dy]) => pen.lineTo(x + dx, y + dy));
  pen.closePath();
  const fill = missed ? "transparent" : colour;
  finish(pen, fill, "#fff", missed ? 3.5 : 4.5);
  finish(pen, fill, "#111", missed ? 1.4 : 1.8);
}

function dot(pen, [x, y], radius, fill, stroke, width) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  finish(pen, fill, stroke, width);
}

function finish(pen, fill, stroke, width) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
  pen.fill();
  pen.stroke();
}

// A dark line with a white edge shows on every basin and in both themes.
function outlined(pen, trace, dash, colour = "#111") {
  pen.beginPath();
  trace();
  Object.assign(pen, { strokeStyle: "rgba(255,255,255,0.85)", lineWidth: 4 });
  pen.stroke();
  pen.setLineDash(dash);
  Object.assign(pen, { strokeStyle: colour, lineWidth: 2 });
  pen.stroke();
  pen.setLineDash([]);
}

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// The marks that are on the map just now, each drawn as it is there.
function showKey(line, { hasKey, marks, start, isStartOff, path }) {
  const centre = [11, 11];
  const diamond = (look) => (pen) => (pen.translate(...centre), pen.scale(0.75, 0.75), drawMark(pen, { colour: "#56B4E9", ...look }, [0, 0]));
  const stroke = (dash) => (pen) => outlined(pen, () => (pen.moveTo(1, 11), pen.lineTo(21, 11)), dash);
  const entries = [
    [start, isStartOff ? "start, off the map" : "start", (pen) => drawStart(pen, centre, isStartOff)],
    [path.segments.some((each) => each.inside), "its steps", stroke([])],
    [path.segments.some((each) => !each.inside), "steps outside", stroke([5, 4])],
    [path.exits.length, "exit", (pen) => drawExit(pen, centre)],
    [marks.some((each) => each.inside && !each.missed), "solution", diamond({ inside: true })],
    [marks.some((each) => !each.inside), "projected solution", diamond({})],
    [marks.some((each) => each.missed), "solution not reached", diamond({ inside: true, missed: true })],
  ];
  line.replaceChildren(
    ...entries.filter(([applies]) => hasKey && applies).map(([, words, paint]) => {
      const sample = make("canvas", { width: 44, height: 44 });
      const pen = sample.getContext("2d");
      pen.scale(2, 2);
      paint(pen);
      return make("span", {}, make("img", { src: sample.toDataURL(), alt: "" }), words);
    }),
  );
}

function showLegend(root, data, pick) {
  const button = ({ key, picked, hint = "" }, ...children) =>
    make("button", { onclick: () => pick(key), value: key ?? "", title: hint, disabled: !key, ariaPressed: Boolean(picked) }, ...children);
  const entry = (each) => {
    const name = each.failure ?? each.name;
    const made = button(each, make("i", { style: `background: ${each.swatch}` }), name, make("b", {}, each.share));
    return Object.assign(made, { className: name.length > 17 ? "wide" : "" });
  };
  const focused = root.activeElement?.value;
  const [solutions, failures] = [false, true].map((wanted) => data.legend.filter((each) => Boolean(each.failure) === wanted).map(entry));
  if (failures.length || data.allFailures?.picked) failures.unshift(button({ ...data.allFailures, hint: "Starts that reach no solution." }, "Failed:"));
  root.querySelector(".caption").textContent = data.caption;
  root.querySelector(".solutions").replaceChildren(...solutions);
  root.querySelector(".solutions").classList.toggle("many", solutions.length > 9);
  root.querySelector(".failures").replaceChildren(...failures);
  if (focused) ([...solutions, ...failures].find((each) => each.value === focused) ?? root.querySelector("canvas")).focus({ preventScroll: true });
  const scale = root.querySelector(".scale");
  scale.style.display = data.scale ? "flex" : "none";
  if (!data.scale) return;
  scale.firstChild.textContent = data.scale.title;
  scale.lastChild.style.background = `linear-gradient(to right, ${data.scale.ramp})`;
  scale.lastChild.replaceChildren(
    ...data.scale.ticks.map(([place, words]) => make("span", { textContent: words, style: `left: ${100 * place}%` })),
  );
}

// The second image holds, for each pixel, its legend entry plus one (red, green) and its iterations (blue).
function pixelAt({ kept, data, entries }, [x, y]) {
  if (x < 0 || y < 0 || x >= 1 || y >= 1) return null;
  const [row, column] = [Math.floor(y * data.rows), Math.floor(x * data.columns)];
  const pen = (kept.reader ??= new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true }));
  pen.drawImage(entries, -column, -row);
  const [high, low, steps] = pen.getImageData(0, 0, 1, 1).data;
  return high || low ? { row, column, steps, entry: 256 * high + low - 1 } : null;
}

function pick(map, place) {
  const pixel = pixelAt(map, place);
  if (pixel) map.send("pick", { ...pixel, resolution: map.data.columns, window: map.data.window });
}

function showTip(map, place) {
  const { canvas, data, tip, kept } = map;
  const near = (mark) => Math.hypot(mark.place[0] - place[0], mark.place[1] - place[1]) < 0.02;
  const [pixel, area] = [pixelAt(map, place), frame(canvas, data)];
  const steps = pixel && `${pixel.steps}${pixel.steps === 255 ? "+" : ""} step${pixel.steps === 1 ? "" : "s"}`;
  const words = data.marks.find(near)?.words ?? (pixel && (data.legend[pixel.entry]?.name ?? "Another solution") + (data.hasSteps ? ` · ${steps}` : ""));
  tip.style.display = words && !kept.box ? "block" : "none";
  tip.textContent = words;
  tip.style.top = `${area.top + place[1] * area.height + 16}px`;
  tip.style.left = `${Math.max(0, Math.min(area.left + place[0] * area.width + 12, canvas.clientWidth - tip.offsetWidth))}px`;
}

function followPointer(map) {
  const { canvas, kept, data, redraw } = map;
  const placeOf = (event) => {
    const area = frame(canvas, data);
    return [(event.offsetX - area.left) / area.width, (event.offsetY - area.top) / area.height];
  };
  const isDrag = ({ from, to }) => Math.hypot(from[0] - to[0], from[1] - to[1]) * canvas.clientWidth > 8;

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    Object.assign(kept, { pressed: placeOf(event), cursor: null });
  };
  canvas.onpointermove = (event) => {
    const place = placeOf(event);
    if (kept.pressed && (kept.box || isDrag({ from: kept.pressed, to: place }))) {
      kept.box = { from: kept.pressed, to: place };
      redraw();
    }
    showTip(map, place);
  };
  canvas.onpointerleave = () => (map.tip.style.display = "none");
  canvas.onpointercancel = () => {
    kept.pressed = kept.box = null;
    redraw();
  };
  canvas.onpointerup = () => {
    const { pressed, box } = kept;
    canvas.onpointercancel();
    if (box && isDrag(box)) map.send("zoom", { box: [...box.from, ...box.to].map(withinPicture), window: data.window });
    else if (pressed && !box) pick(map, pressed);
  };
}

function withinPicture(fraction) {
  return Math.min(Math.max(fraction, 0), 0.9999);
}

// The arrows move a cursor, Enter runs its start, and + and − zoom. So do the two buttons.
function followKeys(map, buttons) {
  const { canvas, kept, data, redraw } = map;
  const here = () => kept.cursor ?? [data.start, [0.5, 0.6]].find((place) => place && pixelAt(map, place)) ?? [0.5, 0.5];
  const zoom = (size, [x, y]) => {
    map.send("zoom", { box: [x - size / 2, y - size / 2, x + size / 2, y + size / 2], window: data.window });
    kept.cursor &&= [0.5, 0.5];
  };
  const [zoomIn, zoomOut] = [() => zoom(0.5, here()), () => zoom(2, [0.5, 0.5])];
  buttons.hidden = !data.canZoom;
  buttons.firstChild.onclick = zoomIn;
  Object.assign(buttons.lastChild, { onclick: zoomOut, ariaDisabled: data.window[2] === 1 });

  const moveTo = (place) => {
    kept.cursor = place.map(withinPicture);
    redraw();
    showTip(map, kept.cursor);
  };
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [[x, y], step] = [here(), event.shiftKey ? 1 / data.columns : 0.025];
    const act = {
      ArrowLeft: () => moveTo([x - step, y]),
      ArrowRight: () => moveTo([x + step, y]),
      ArrowUp: () => moveTo([x, y - step]),
      ArrowDown: () => moveTo([x, y + step]),
      Enter: () => pick(map, [x, y]),
      " ": () => pick(map, [x, y]),
      "+": zoomIn,
      "=": zoomIn,
      "-": zoomOut,
    }[event.key];
    if (act) event.preventDefault();
    act?.();
  };
  canvas.onblur = () => {
    kept.cursor = null;
    canvas.onpointerleave();
    redraw();
  };
}
