// What a saved page needs in place of Streamlit: its data, and a home for each component.
async function openPage(show) {
  const bytes = Uint8Array.from(atob(document.getElementById("data").textContent), (each) => each.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  await show(await new Response(stream).json());
}

function shadowOf(host, { html, css }) {
  if (!host.shadowRoot) host.attachShadow({ mode: "open" }).innerHTML = `<style>${css}</style>${html}`;
  return host.shadowRoot;
}

// Of the stored pixels, the nearest that ends as the clicked one does. If none ends so, the nearest of all.
function nearestStored(pixels, clicked) {
  const gaps = pixels.map(([row, column, entry]) => Math.hypot(row - clicked.row, column - clicked.column) + 1e6 * (entry !== clicked.entry));
  return gaps.indexOf(Math.min(...gaps));
}
