// Keeps the experiment in the address. If the server has forgotten this tab, the tab hands its experiment back.
export default function ({ data, setTriggerValue }) {
  const last = window.teicpAddress;
  window.teicpAddress = data;
  if (last?.token && last.visit !== data.visit && last.token !== data.token) {
    setTriggerValue("restore", last.token);
    return;
  }
  const url = new URL(location.href);
  for (const [name, value] of Object.entries(data.query)) url.searchParams.set(name, value);
  if (data.token) url.searchParams.set(data.parameter, data.token);
  else url.searchParams.delete(data.parameter);
  if (url.href !== location.href) history.replaceState(history.state, "", url);
}
