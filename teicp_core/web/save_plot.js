// The browser draws a plot's PNG or SVG, with the Plotly that the page has loaded for its charts.
export default async function ({ data }) {
  if (window.teicpSaved === data.request) return;
  window.teicpSaved = data.request;
  for (let tries = 0; !window.Plotly && tries < 300; tries++) await new Promise((wake) => setTimeout(wake, 100));
  const figure = JSON.parse(data.figure);
  const { width, height } = figure.layout;
  await window.Plotly.downloadImage(figure, { format: data.format, filename: data.name, width, height, scale: data.scale });
}
