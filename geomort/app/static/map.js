import {
  byId, clearMistakes, element, fillChoices, markStale, onDropped, showFile, showResult, showSheets, stop, valuesOf,
  working,
} from "./parts.js";
import { runJob, upload } from "./server.js";

const form = byId("map-form");
const named = (names) => names.map((name) => [name, name || "(empty)"]);
let table = null, sheet = null, filters = [];

function filterField([heading, values], place) {
  const select = fillChoices(element("select", { id: `filter-${place}` }), named(values));
  filters.push([heading, select]);
  return element("div", { className: "field" }, element("label", { htmlFor: select.id }, heading), select);
}

async function offerChoices(watch) {
  watch.show("Reading the table");
  const { result } = await runJob("choices", { sheet }, { table }, watch);
  showSheets("table", result.sheets, sheet);
  byId("table-mistake").textContent = result.problem;
  byId("map-choices").hidden = Boolean(result.problem);
  if (result.problem) return;
  byId("map-key").textContent = `The areas are in the column ${result.key}.`;
  fillChoices(byId("column"), named(result.columns));
  filters = [];
  byId("filters").replaceChildren(...result.filters.map(filterField));
}

function startAgain() {
  stop("map");
  clearMistakes(form);
  byId("map-choices").hidden = byId("map-result").hidden = true;
}

onDropped("table", (file) => {
  startAgain();
  showFile("table", (table = sheet = null));
  working("table", "Taking the file", async (watch) => {
    showFile("table", (table = await upload(file, watch.signal)));
    await offerChoices(watch);
  });
});

byId("table-sheet").addEventListener("change", ({ target }) => {
  startAgain();
  sheet = target.value || null;
  working("table", "Reading the table", offerChoices);
});

form.addEventListener("input", () => markStale("map"));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  clearMistakes(form);
  const where = Object.fromEntries(filters.map(([heading, select]) => [heading, select.value]));
  working("map", "Drawing the map", async (watch) => {
    showResult("map", await runJob("map", { ...valuesOf(form), where, sheet }, { table }, watch), "map.html");
  });
});
