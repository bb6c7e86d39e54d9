// Ctrl+Z undoes, and the focus stays nearby when a key removes the control that had it.
const FOCUSABLE = "button:enabled, input:enabled, [tabindex='0']";

export default function () {
  if (window.teicpKeyboard) return;
  window.teicpKeyboard = true;
  let pressed = []; // the control that last got a key, and all that surrounds it
  addEventListener("pointerdown", () => (pressed = []), true);
  addEventListener("keydown", (event) => (pressed = event.composedPath()), true);
  addEventListener("keydown", undoOrRedo);
  const changes = { subtree: true, childList: true, attributeFilter: ["disabled"] };
  new MutationObserver(() => (pressed = keepFocus(pressed))).observe(document.body, changes);
}

// A text field and the table of entries keep these keys for themselves.
function undoOrRedo(event) {
  const name = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
  const isTyping = event.target.closest("textarea, input:is([type=text], [type=number]), [data-testid=stDataFrame]");
  const button = document.querySelector(`.st-key-${name} button`);
  if (!(event.ctrlKey || event.metaKey) || isTyping || !button || document.querySelector(".st-key-lesson")) return;
  event.preventDefault();
  button.click();
}

function keepFocus(pressed) {
  const [control, ...around] = pressed;
  if (!control || (control.isConnected && !control.disabled)) return pressed;
  if (![document.body, control].includes(document.activeElement)) return [];
  for (const place of around.filter((each) => each.isConnected)) {
    const next = [...place.querySelectorAll(FOCUSABLE)].find((each) => each.checkVisibility());
    if (!next) continue;
    next.focus({ preventScroll: true });
    return [next, ...around]; // it may be about to go too
  }
  return [];
}
