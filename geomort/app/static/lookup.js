import { byId, clearMistakes, element, paragraphs, showMistake, valuesOf } from "./parts.js";
import { post } from "./server.js";

const form = byId("lookup-form"), card = byId("quote");
let latest = 0;

function showQuote({ title, headlines, explanation, basis, map }) {
  card.querySelector("h2").textContent = title;
  card.querySelector(".headlines").replaceChildren(
    ...headlines.map(({ value, label }) => element("div", {}, element("dt", {}, label), element("dd", {}, value))));
  card.querySelector(".explanation").replaceChildren(...paragraphs(explanation), ...paragraphs(basis, "basis"));
  card.querySelector("figure").hidden = !map;
  if (map) card.querySelector("img").src = `data:image/svg+xml,${encodeURIComponent(map)}`;
  card.hidden = false;
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  clearMistakes(form);
  const asked = ++latest;
  try {
    const quote = await post("/lookup", valuesOf(form));
    if (asked === latest) showQuote(quote);
  } catch (error) {
    card.hidden = true;
    showMistake(error, "lookup");
  }
});
