// Keeps the experiment in the address. If the server has forgotten this tab, the tab hands its experiment back.
export default function ({ data, setTriggerValue }) {
  const last = window.teicpAddress;
  window.teicpAddress = data;
  if (last?.token && last.visit !== data.visit && last.token !== data.token) {
    setTriggerValue("restore", last.token);
    return;
  }
  const url = Object.assign(new URL(location.href), { search: data.search });
  if (url.href !== location.href) history.replaceState(history.state, "", url);
}
