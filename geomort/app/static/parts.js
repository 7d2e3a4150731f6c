// Pieces that every view uses. Text from a user's file only ever becomes a text node, never markup.

import { Cancelled } from "./server.js";

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const paragraphs = (texts, className = "") => texts.map((text) => element("p", { className }, text));

export function fillChoices(select, choices, chosen) {
  select.replaceChildren(...choices.map(([value, text]) => new Option(text, value, false, value === chosen)));
  return select;
}

/** A paragraph, or a table whose cells the library has formatted. */
export function block(content) {
  if (typeof content === "string") return element("p", {}, content);
  const row = (tag, cells) =>
    element("tr", {}, ...cells.map((cell, at) => element(tag, { className: content.numeric[at] ? "number" : "" }, cell)));
  const body = element("tbody", {}, ...content.rows.map((cells) => row("td", cells)));
  const table = element("table", {}, element("thead", {}, row("th", content.headings)), body);
  return element("div", { className: "scroll" }, table, element("p", { className: "hint" }, content.caption));
}

const isShown = (node) => !node.closest("[data-for][hidden]");

/** What is typed in a form, but for the parts that do not apply. */
export function valuesOf(form) {
  const named = [...form.elements].filter((input) => input.name && isShown(input));
  const given = named.filter((input) => (["checkbox", "radio"].includes(input.type) ? input.checked : input.value.trim()));
  return Object.fromEntries(given.map((input) => [input.name, input.type === "checkbox" || input.value.trim()]));
}

export function clearMistakes(within) {
  within.querySelectorAll(".mistake").forEach((line) => line.replaceChildren());
  within.querySelectorAll("[aria-invalid]").forEach((input) => input.removeAttribute("aria-invalid"));
}

export function showMistake({ message, field }, fallback) {
  const own = byId(`${field}-mistake`);
  const name = own && isShown(own) ? field : fallback;
  const line = byId(`${name}-mistake`);
  line.textContent = message;
  line.closest("details")?.setAttribute("open", "");
  byId(name)?.setAttribute("aria-invalid", "true");
  byId(name)?.focus({ preventScroll: true });
  line.scrollIntoView({ block: "nearest" });
}

const running = new Map();

export const stop = (name) => running.get(name)?.abort();

/** Do `work` under the progress bar called `name`, in place of any earlier work there. True if it finished. */
export async function working(name, firstTask, work, fallback = name) {
  stop(name);
  const control = new AbortController(), box = byId(`${name}-working`), bar = box.querySelector("progress");
  const show = (task, share = null) => {
    box.querySelector("span").textContent = `${task}…`;
    if (share === null) bar.removeAttribute("value");
    else bar.value = share;
  };
  running.set(name, control);
  box.querySelector("button").onclick = () => control.abort();
  box.hidden = false;
  show(firstTask);
  try {
    await work({ signal: control.signal, show });
    return true;
  } catch (error) {
    if (!(error instanceof Cancelled)) showMistake(error, fallback);
    return false;
  } finally {
    if (running.get(name) === control) box.hidden = true;
  }
}

/** Call `take` with the files that are chosen in an input. Choosing the same file again counts. */
export function onChosen(input, take) {
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) take(...files);
  });
}

export function onDropped(name, take) {
  const zone = byId(`${name}-drop`);
  onChosen(byId(name), take);
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", ({ dataTransfer }) => {
    zone.classList.remove("over");
    if (dataTransfer.files.length) take(dataTransfer.files[0]);
  });
}

export function showFile(name, file) {
  byId(`${name}-name`).textContent = file?.name ?? "Drop a file here, or choose one";
  byId(`${name}-drop`).classList.toggle("filled", Boolean(file));
}

export function showSheets(name, sheets, chosen) {
  byId(`${name}-sheets`).hidden = sheets.length < 2;
  const choices = [["", "The one that fits"], ...sheets.map((sheet) => [sheet, sheet])];
  fillChoices(byId(`${name}-sheet`), choices, chosen ?? "");
}

const DOWNLOADS = {
  "results.xlsx": "Workbook",
  "basis.toml": "Basis",
  "report.html": "Report",
  "map.html": "Map",
  "map.png": "Picture",
  "survival_model.json": "Survival model",
  "queries.csv": "Rows to query",
};

export function downloads({ outputs, folder }) {
  const offered = Object.entries(DOWNLOADS).filter(([file]) => outputs.includes(file));
  return offered.map(([file, label]) =>
    element("a", { className: "button", href: `${folder}${file}?download`, download: file }, `↓ ${label}`));
}

export function showResult(name, job, page) {
  const card = byId(`${name}-result`);
  card.querySelector(".downloads").replaceChildren(...downloads(job));
  card.querySelector(".warnings").replaceChildren(...paragraphs(job.warnings, "warning"), ...paragraphs(job.result.notes, "hint"));
  card.querySelector(".command").textContent = job.result.command;
  card.querySelector(".stale").hidden = true;
  card.hidden = false;
  card.querySelector("iframe").src = job.folder + page;
  card.querySelector("h2").focus({ preventScroll: true });
  card.scrollIntoView();
}

export function markStale(name) {
  byId(`${name}-result`).querySelector(".stale").hidden = false;
}
