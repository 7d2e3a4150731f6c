// The member file: how each column was read, and the user's corrections to that.

import {
  block, byId, clearMistakes, downloads, element, fillChoices, markStale, onDropped, paragraphs, showFile,
  showSheets, stop, working,
} from "./parts.js";
import { runJob, upload } from "./server.js";

export const members = { file: null, sheet: null, rename: new Map(), ignore: new Set() };

export const readingOptions = () =>
  ({ sheet: members.sheet, rename: Object.fromEntries(members.rename), ignore: [...members.ignore] });

export function setReading({ sheet = null, rename = {}, ignore = [] }) {
  Object.assign(members, { sheet, rename: new Map(Object.entries(rename)), ignore: new Set(ignore) });
}

function correct(heading, role, unit) {
  members.rename.delete(heading);
  members.ignore.delete(heading);
  if (role) members.rename.set(heading, unit ? `${role}_${unit}` : role);
  else members.ignore.add(heading);
  readAgain();
}

function columnRow(column, place, { roles, units, money }) {
  // A column may stay in doubt over its unit after the user has said what it holds.
  const said = members.rename.get(column.heading), held = column.role ?? (said in roles ? said : null);
  const ask = column.doubtful ? [["?", "Choose…"]] : [];
  const role = element("select", { id: `role-${place}`, ariaLabel: `What ${column.heading} holds` });
  const unit = element("select", { id: `unit-${place}`, ariaLabel: `The unit of ${column.heading}` });
  fillChoices(role, [...ask, ["", "not used"], ...Object.entries(roles)], column.doubtful && !said ? "?" : held ?? "");
  fillChoices(unit, [...ask, ...Object.entries(units)], column.doubtful ? "?" : column.unit ?? "yearly");
  unit.hidden = !money.includes(held);
  role.onchange = () => role.value !== "?" && correct(column.heading, role.value);
  unit.onchange = () => unit.value !== "?" && correct(column.heading, held, unit.value);
  return element(
    "tr", { className: column.doubtful ? "doubtful" : "" },
    element("th", { scope: "row" }, column.heading, element("p", { className: "hint" }, column.note)),
    element("td", { className: "cells" }, column.cells.join(" · ")),
    element("td", {}, role),
    element("td", {}, unit),
  );
}

function showReading(job) {
  const { columns, problems, findings, details, sheets } = job.result, focused = document.activeElement.id;
  showSheets("members", sheets, members.sheet);
  byId("members-mistake").textContent = problems.join("\n");
  byId("columns").tBodies[0].replaceChildren(...columns.map((column, place) => columnRow(column, place, job.result)));
  const more = element("details", {}, element("summary", {}, "The counts behind these"), ...details.map(block));
  const checked = [element("div", { className: "heading" }, element("h3", {}, "What the check found"), ...downloads(job))];
  byId("findings").replaceChildren(
    ...paragraphs(job.warnings, "warning"),
    ...(findings.length ? [...checked, ...findings.map(block), more] : []),
  );
  byId("reading").hidden = !columns.length;
  byId(focused)?.focus();
}

async function read(watch) {
  watch.show("Reading the file");
  showReading(await runJob("read", readingOptions(), { members: members.file }, watch));
}

export function readAgain() {
  clearMistakes(byId("scheme-view"));
  markStale("scheme");
  return working("members", "Reading the file", read);
}

/** Start again with the file that `obtain` gives. Nothing of the last file stays on the page. */
export function useMembers(firstTask, obtain) {
  stop("scheme");
  clearMistakes(byId("scheme-view"));
  showFile("members", (members.file = null));
  setReading({});
  for (const id of ["reading", "members-sheets", "scheme-result"]) byId(id).hidden = true;
  return working("members", firstTask, async (watch) => {
    showFile("members", (members.file = await upload(await obtain(watch), watch.signal)));
    await read(watch);
  });
}

onDropped("members", (file) => useMembers("Taking the file", () => file));
byId("members-sheet").addEventListener("change", ({ target }) => {
  setReading({ sheet: target.value || null });
  readAgain();
});
