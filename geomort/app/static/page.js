// The three views, one shown at a time. The others keep what was typed in them.

import "./lookup.js";
import "./map.js";
import "./scheme.js";
import { byId } from "./parts.js";

function showView() {
  const view = byId(`${location.hash.slice(1)}-view`) ?? byId("lookup-view");
  for (const link of document.querySelectorAll("nav a")) {
    const own = byId(`${link.hash.slice(1)}-view`);
    own.hidden = own !== view;
    link.ariaCurrent = own === view ? "page" : null;
  }
}

addEventListener("hashchange", showView);
showView();

// A file that misses its target would otherwise replace the page, and all that was typed in it.
for (const event of ["dragover", "drop"]) addEventListener(event, (dragged) => dragged.preventDefault());
