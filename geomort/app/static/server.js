// Talking to the server. Any failure is thrown as a Mistake, which knows the field that it belongs beside.

export class Mistake extends Error {
  constructor({ message, field = null }) {
    super(message);
    this.field = field;
  }
}

export class Cancelled extends Error {}

async function ask(path, options) {
  let response;
  try {
    response = await fetch(path, options);
  } catch (error) {
    if (error.name === "AbortError") throw new Cancelled();
    throw new Mistake({ message: "geomort has stopped. Run geomort serve again, and open its new address." });
  }
  const text = await response.text();
  const isJson = response.headers.get("Content-Type")?.includes("json");
  if (!response.ok) throw new Mistake(isJson ? JSON.parse(text).error : { message: text });
  return JSON.parse(text);
}

export function post(path, body = {}) {
  return ask(path, { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json" } });
}

export async function upload(file, signal) {
  const limit = Number(document.body.dataset.limitMb);
  if (file.size > limit * 1e6) {
    throw new Mistake({ message: `The page takes files of up to ${limit} MB. Use the command line for this one.` });
  }
  return ask("/uploads", { method: "POST", body: file, signal, headers: { "X-File-Name": encodeURIComponent(file.name) } });
}

/** Run a task to its end. `watch` has the `signal` that cancels it, and is told of its progress. */
export async function runJob(task, values, files, watch) {
  const tokens = Object.fromEntries(Object.entries(files).map(([role, file]) => [role, file.token]));
  const path = `/jobs/${(await post("/jobs", { task, values, files: tokens })).job}`;
  while (!watch.signal.aborted) {
    const state = await ask(path);
    if (watch.signal.aborted) break;
    if (state.status === "done") return { ...state, folder: `${path}/results/` };
    if (state.status === "failed") throw new Mistake(state.error);
    if (state.task) watch.show(state.task, state.share);
    await new Promise((resolve) => setTimeout(resolve, 120));
  }
  await post(`${path}/cancel`);
  throw new Cancelled();
}
