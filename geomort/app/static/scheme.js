// The basis, and running a profile, experience study or solvency on the member file.

import { members, readAgain, readingOptions, setReading, useMembers } from "./members.js";
import {
  byId, clearMistakes, markStale, onChosen, paragraphs, showMistake, showResult, valuesOf, working,
} from "./parts.js";
import { runJob, upload } from "./server.js";

const form = byId("scheme-form");
const attached = new Map();
const state = () => JSON.stringify([valuesOf(form), readingOptions(), [...attached]]);
let basisFile = null;

function showFieldsForCommand() {
  for (const part of form.querySelectorAll("[data-for]")) {
    part.hidden = !part.dataset.for.split(" ").includes(form.elements.command.value);
  }
}

function run() {
  clearMistakes(form);
  if (!members.file) return showMistake({ message: "Choose a member file first." }, "members");
  const { command, ...values } = valuesOf(form), asked = state();
  const files = { members: members.file, ...Object.fromEntries(attached), ...(basisFile && { basis: basisFile }) };
  byId("scheme-result").hidden = true;
  return working("scheme", "Starting", async (watch) => {
    showResult("scheme", await runJob(command, { ...values, ...readingOptions() }, files, watch), "report.html");
    if (state() !== asked) markStale("scheme");
  });
}

function attach(field, files) {
  clearMistakes(form);
  working("basis", "Taking the file", async (watch) => {
    const input = byId(field);
    for (const file of files) {
      const kept = await upload(file, watch.signal);
      attached.set(`file:${kept.name}`, kept);
      if (!input.value.includes(kept.name)) input.value = kept.name;
    }
    markStale("scheme");
  }, field);
}

function loadBasis(file) {
  clearMistakes(form);
  working("basis", "Reading the basis", async (watch) => {
    const kept = await upload(file, watch.signal);
    const job = await runJob("basis", { members: members.file?.name }, { basis: kept }, watch);
    const { values, needed, reading, notes } = job.result;
    basisFile = kept;
    for (const [name, value] of Object.entries(values)) {
      const input = form.elements[name];
      input[input.type === "checkbox" ? "checked" : "value"] = value;
      if (value) input.closest?.("details")?.setAttribute("open", "");
    }
    showFieldsForCommand();
    markStale("scheme");
    byId("basis-notes").replaceChildren(...paragraphs([`Loaded ${kept.name}.`], "hint"), ...paragraphs(notes, "warning"));
    if (reading) {
      setReading(reading);
      readAgain();
    }
    for (const [field, name] of needed.filter(([, name]) => !attached.has(`file:${name}`))) {
      showMistake({ message: `The basis uses ${name}. Choose that file here.`, field }, "basis");
    }
  });
}

async function profileSimulated() {
  location.hash = "scheme";
  const loaded = await useMembers("Simulating a scheme", async (watch) => {
    const { folder, outputs: [name] } = await runJob("simulate", {}, {}, watch);
    return new File([await (await fetch(folder + name)).blob()], name);
  });
  if (loaded) run();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  run();
});
form.addEventListener("input", () => {
  showFieldsForCommand();
  markStale("scheme");
});
for (const input of form.querySelectorAll("[data-attach]")) onChosen(input, (...files) => attach(input.dataset.attach, files));
for (const button of document.querySelectorAll("[data-simulated]")) button.addEventListener("click", profileSimulated);
onChosen(byId("basis"), loadBasis);
showFieldsForCommand();
