// Draws the scene that map_scene.py describes. Places are fractions of the picture, from its top left.
const HEIGHT = Math.sqrt(3) / 2;

export default async function ({ data, parentElement: root, setTriggerValue }) {
  const canvas = root.querySelector("canvas");
  const kept = (canvas.kept ??= { images: new Map() });
  kept.latest = data;
  const [picture, entries] = await Promise.all([load(kept, data.picture), load(kept, data.entries)]);
  if (kept.latest !== data) return;

  const redraw = () => draw(canvas, data, picture, kept.box);
  kept.observer?.disconnect();
  kept.observer = new ResizeObserver(redraw);
  kept.observer.observe(canvas);
  redraw();
  showLegend(root, data, (key) => setTriggerValue("focus", key));
  listen(canvas, root.querySelector(".tip"), data, entries, redraw, setTriggerValue);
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
  const height = canvas.clientHeight - 50;
  const width = Math.min(height / HEIGHT, canvas.clientWidth - (data.ticks.length ? 76 : 44));
  return { left: (canvas.clientWidth - width) / 2 + (data.ticks.length ? 20 : 0), top: 25, width, height: width * HEIGHT };
}

function draw(canvas, data, picture, box) {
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
  if (data.start) dot(pen, at(data.start), 6, "#fff", "#111", 2.5);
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
  for (const place of path.exits) {
    const [x, y] = at(place);
    outlined(pen, () => [1, -1].forEach((s) => (pen.moveTo(x - 5, y - 5 * s), pen.lineTo(x + 5, y + 5 * s))), [], "#C4162A");
  }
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

function showLegend(root, data, pick) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  root.querySelector(".caption").textContent = data.caption;
  root.querySelector(".legend").replaceChildren(
    ...data.legend.map(({ key, name, share, swatch, picked, hint }) => {
      const button = make("button", { onclick: () => pick(key), title: hint ?? "", disabled: !key, className: name.length > 17 ? "wide" : "" });
      button.setAttribute("aria-pressed", Boolean(picked));
      button.append(make("i", { style: `background: ${swatch}` }), name, make("b", { textContent: share }));
      return button;
    }),
  );
  const scale = root.querySelector(".scale");
  scale.style.display = data.scale ? "flex" : "none";
  if (!data.scale) return;
  scale.firstChild.textContent = data.scale.title;
  scale.lastChild.style.background = `linear-gradient(to right, ${data.scale.ramp})`;
  scale.lastChild.replaceChildren(
    ...data.scale.ticks.map(([place, words]) => make("span", { textContent: words, style: `left: ${100 * place}%` })),
  );
}

function listen(canvas, tip, data, entries, redraw, send) {
  const kept = canvas.kept;
  const placeOf = (event) => {
    const area = frame(canvas, data);
    return [(event.offsetX - area.left) / area.width, (event.offsetY - area.top) / area.height];
  };
  // The second image holds, for each pixel, its legend entry plus one (red, green) and its iterations (blue).
  const pixelAt = ([x, y]) => {
    if (x < 0 || y < 0 || x >= 1 || y >= 1) return null;
    const [row, column] = [Math.floor(y * data.rows), Math.floor(x * data.columns)];
    const pen = (kept.reader ??= new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true }));
    pen.drawImage(entries, -column, -row);
    const [high, low, steps] = pen.getImageData(0, 0, 1, 1).data;
    return high || low ? { row, column, steps, entry: data.legend[256 * high + low - 1] } : null;
  };
  const isDrag = ({ from, to }) => Math.hypot(from[0] - to[0], from[1] - to[1]) * canvas.clientWidth > 8;

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    kept.pressed = placeOf(event);
  };
  canvas.onpointermove = (event) => {
    const place = placeOf(event);
    if (kept.pressed && (kept.box || isDrag({ from: kept.pressed, to: place }))) {
      kept.box = { from: kept.pressed, to: place };
      redraw();
    }
    const near = (mark) => Math.hypot(mark.place[0] - place[0], mark.place[1] - place[1]) < 0.02;
    const pixel = pixelAt(place);
    const steps = pixel && `${pixel.steps}${pixel.steps === 255 ? "+" : ""} step${pixel.steps === 1 ? "" : "s"}`;
    const words = data.marks.find(near)?.words ?? (pixel && (pixel.entry?.name ?? "Another solution") + (data.hasSteps ? ` · ${steps}` : ""));
    tip.style.display = words && !kept.box ? "block" : "none";
    tip.textContent = words;
    tip.style.top = `${event.offsetY + 16}px`;
    tip.style.left = `${Math.max(0, Math.min(event.offsetX + 12, canvas.clientWidth - tip.offsetWidth))}px`;
  };
  canvas.onpointerleave = () => (tip.style.display = "none");
  canvas.onpointercancel = () => {
    kept.pressed = kept.box = null;
    redraw();
  };
  canvas.onpointerup = () => {
    const { pressed, box } = kept;
    canvas.onpointercancel();
    const pixel = pressed && pixelAt(pressed);
    if (box && isDrag(box)) send("zoom", { box: [...box.from, ...box.to], window: data.window });
    else if (pixel && !box) send("pick", { row: pixel.row, column: pixel.column, resolution: data.columns, window: data.window });
  };
}
