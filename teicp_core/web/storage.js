// Keeps the recent problems, and tensors that are too large for a link, in this browser's IndexedDB.
// The store "recent" has the links, "problems" the tensors as text, and "used" when each tensor was last needed.
const STORES = ["recent", "problems", "used"];
const SPARE_PROBLEMS = 8; // beside those of the recent ones, for other tabs and for the back button

export default function ({ data, setTriggerValue }) {
  const tab = (window.teicpStorage ??= { queue: Promise.resolve(), forgotten: 0, refused: new Set() });
  tab.queue = tab.queue.then(async () => {
    if (window.teicpReloading) return;
    const answer = await exchange(tab, data).catch(() => giveUp(tab, data));
    if (Object.keys(answer).length) setTriggerValue("answer", answer);
  });
}

async function exchange(tab, data) {
  const transaction = (await (tab.database ??= open())).transaction(STORES, "readwrite");
  const written = new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: reject }));
  const [recent, problems, used] = STORES.map((name) => transaction.objectStore(name));
  if (data.forgotten > tab.forgotten) [recent, problems, used].forEach((store) => store.clear());
  tab.forgotten = data.forgotten;

  const answer = {};
  for (const key of data.superseded) recent.delete(key);
  data.recent.forEach((entry, k) => recent.put({ ...entry, visit: data.visit, time: Date.now() + k }, entry.key));
  if (data.problem) problems.put(data.problem.text, data.problem.key);
  for (const { problem: key } of data.recent.filter((entry) => entry.problem)) {
    used.put({ key, time: Date.now() }, key);
    if (!tab.refused.has(key) && !(await result(problems.count(key)))) answer.lacks = key;
  }
  if (data.wantsProblem) answer.problem = (await result(problems.get(data.wantsProblem))) ?? null;

  const entries = await oldestFirst(recent);
  for (const { key } of entries.splice(0, entries.length - data.most)) recent.delete(key);
  const spare = (await oldestFirst(used)).filter(({ key }) => !entries.some((entry) => entry.problem === key));
  for (const { key } of spare.slice(0, -SPARE_PROBLEMS)) [problems, used].forEach((store) => store.delete(key));
  // Only with news, since an answer runs the page again and can overtake the user's click.
  if (data.wantsRecent && entries.some((entry) => entry.visit !== data.visit)) answer.recent = entries;
  await written;
  return answer;
}

// The disk is full, or this browser allows no storage. The server hears of each tensor once.
function giveUp(tab, data) {
  if (data.wantsProblem) return { problem: null };
  const key = data.recent.at(-1)?.problem;
  if (!key || tab.refused.has(key)) return {};
  tab.refused.add(key);
  return { failed: key };
}

function open() {
  const request = indexedDB.open("teicp");
  request.onupgradeneeded = () => STORES.forEach((name) => request.result.createObjectStore(name));
  return result(request);
}

function result(request) {
  return new Promise((resolve, reject) => Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }));
}

async function oldestFirst(store) {
  return (await result(store.getAll())).sort((one, other) => one.time - other.time);
}
