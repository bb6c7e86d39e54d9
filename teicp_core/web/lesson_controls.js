// A lesson's sliders and choices. They report while they move, one message at a time, and always the latest.
const PATIENCE = 1500; // ms, after which a message counts as lost

export default function ({ data, parentElement: root, setTriggerValue }) {
  const form = root.querySelector("form");
  const kept = (form.kept ??= { positions: [...data.positions] });
  Object.assign(kept, { data, send: (move) => setTriggerValue("move", move) });
  if (!form.children.length) form.append(...data.controls.map((control, index) => build(form, control, index)));
  if (kept.moves !== data.moves) release(kept);
  kept.moves = data.moves;
  mark(form);
}

function build(form, { label, names, isSlider }, index) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const move = (position) => {
    const kept = form.kept;
    kept.positions[index] = position;
    kept.moved = Math.min(kept.moved ?? index, index);
    if (index === 0) kept.data.offExample = false;
    mark(form);
    if (!kept.waiting) release(kept);
  };
  const [group, legend] = [make("fieldset"), make("legend", { textContent: label })];
  group.append(legend);
  if (isSlider) {
    legend.append(make("output"));
    const range = make("input", { type: "range", max: names.length - 1, ariaLabel: label });
    range.oninput = () => move(range.valueAsNumber);
    range.onkeydown = turnLesson;
    group.append(range);
  } else {
    group.append(...names.map((name, position) => make("button", { type: "button", textContent: name, onclick: () => move(position) })));
  }
  return group;
}

// A slider would take Page Up and Page Down for itself, but they belong to a presenter's remote.
function turnLesson(event) {
  const button = { PageUp: "Back", PageDown: "Next" }[event.key];
  if (!button) return;
  event.preventDefault();
  event.stopPropagation();
  document.querySelector(`.st-key-lesson-${button} button, #lesson-${button}`).click();
}

// Sends the move that is due, if there is one.
function release(kept) {
  clearTimeout(kept.waiting);
  kept.waiting = null;
  if (kept.moved === undefined) return;
  kept.send({ positions: [...kept.positions], control: kept.moved });
  kept.moved = undefined;
  kept.waiting = setTimeout(() => release(kept), PATIENCE);
}

function mark(form) {
  const { data, positions } = form.kept;
  data.controls.forEach(({ names, isSlider, isIdle }, index) => {
    const [group, position] = [form.children[index], positions[index]];
    group.disabled = isIdle;
    if (isSlider) {
      Object.assign(group.querySelector("input"), { value: position, ariaValueText: names[position] });
      group.querySelector("output").textContent = names[position];
    }
    const chosen = index === 0 && data.offExample ? -1 : position;
    group.querySelectorAll("button").forEach((button, each) => (button.ariaPressed = each === chosen));
  });
}
