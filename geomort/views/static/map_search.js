// Text is only ever added as text nodes, so nothing in a user's table can become markup.
geomort.element = function (tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};

// A combobox over places, each with a name, a kind, an optional code and a function `go`.
geomort.attachSearch = function (box, listPlaces) {
  const MOST_RESULTS = 8, { element } = geomort;
  const input = box.querySelector("input"), list = box.querySelector("ul");
  const simplify = text => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  let places, found = [], active = 0;

  function find(text) {
    places ??= listPlaces().map(place => ({ ...place, keys: [place.name, place.code ?? ""].map(simplify) }));
    // A full postcode finds its district.
    const wanted = simplify(text).replace(/^([a-z]{1,2}\d[a-z\d]?)\d[a-z]{2}$/, "$1");
    const tests = [key => key === wanted, key => key.startsWith(wanted), key => key.includes(wanted)];
    const ranked = tests.flatMap(test => places.filter(place => place.keys.some(test)).slice(0, MOST_RESULTS));
    return wanted ? [...new Set(ranked)].slice(0, MOST_RESULTS) : [];
  }

  function showResults(open) {
    const options = found.map((place, i) => {
      const kind = element("span", { className: "gm-soft" }, place.kind);
      const properties = { id: `gm-result-${i}`, role: "option", ariaSelected: i === active };
      return element("li", { ...properties, onmousedown: () => choose(place) }, element("span", {}, place.name), kind);
    });
    list.replaceChildren(...(options.length ? options : [element("li", { className: "gm-soft" }, "Nothing found")]));
    list.hidden = !open;
    input.ariaExpanded = open;
    input.setAttribute("aria-activedescendant", open && options.length ? options[active].id : "");
  }

  function choose(place) {
    input.value = place.name;
    showResults(false);
    place.go();
  }

  input.oninput = () => {
    [found, active] = [find(input.value), 0];
    showResults(input.value.trim() !== "");
  };
  input.onblur = () => showResults(false);
  input.onkeydown = event => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!found.length) return;
    if (move) {
      event.preventDefault();
      active = (active + move + found.length) % found.length;
      showResults(true);
    } else if (event.key === "Enter") {
      choose(found[active]);
    }
  };
};
