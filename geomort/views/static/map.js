// Joins the data, the canvas and the controls.
geomort.show = function (map, id, opacity) {
  const NO_DATA = -1, SUPPRESSED = -2, MOST_RESULTS = 8, { element, unpack, unpackRuns } = geomort;
  const data = JSON.parse(document.getElementById(`${id}_data`).textContent);
  const geometry = new geomort.Geometry(data), container = map.getContainer();
  container.classList.add("gm-map");
  container.append(document.getElementById(id).content);
  const part = name => container.querySelector(`.gm-${name}`);
  const [layerChoice, viewChoice, details, hover] = ["layer", "table", "details", "hover"].map(part);
  const layers = () => data.views[viewChoice.selectedIndex], shownLayer = () => layers()[layerChoice.selectedIndex];
  const [nations, regions, districts] = ["nation", "region", "district"].map(groupsOf);
  const districtOf = unpackRuns(data.groups.district.of), names = geomort.unpackNames(data.names);
  const canvas = new geomort.AreaCanvas(geometry, labels()), hatch = canvas.hatch(data.hatchColour);
  const highlight = L.polygon([], { color: "#000", weight: 2.5, fill: false, interactive: false, renderer: L.svg() });
  let chosen = { area: -1 }, finders;

  function groupsOf(kind) {
    const groups = data.groups[kind].names.map(name => ({ name, kind, areas: [] }));
    unpackRuns(data.groups[kind].of).forEach((group, area) => groups[group]?.areas.push(area));
    return groups;
  }

  function labels() {
    const cities = data.cities.map(([name, x, y]) => ({ name, x, y, fromZoom: 0, city: true }));
    const middles = districts.map(({ name, areas }) => {
      const [west, south, east, north] = geometry.boxAround(areas);
      return { name, x: (west + east) / 2, y: (south + north) / 2, fromZoom: 9.5 };
    });
    return [...cities, ...middles];
  }

  function valueOf(position, area) {
    const column = data.columns[position];
    if (!column?.packed) return column?.[area] ?? null;
    const value = (column.unpacked ??= unpack(column.packed))[area];
    if (value === column.missing) return null;
    return column.labels ? column.labels[value] : value / column.steps;
  }

  function classOf({ classes, breaks, values }, area) {
    if (!breaks) return valueOf(classes, area);
    const value = valueOf(values, area);
    return value === null ? NO_DATA : breaks.filter(each => each <= value).length;
  }

  function formatted(value, { percent, decimals }) {
    if (percent) return `${(100 * value).toFixed(1)}%`;
    if (decimals !== null) return value.toFixed(decimals);
    const digits = Math.abs(value) >= 1 ? { maximumFractionDigits: 3 } : { maximumSignificantDigits: 4 };
    return value.toLocaleString("en-GB", digits);
  }

  function describe({ area, postcode }, layers) {
    const rows = [];
    for (const layer of layers) {
      const [value, centile, ...ends] = [layer.values, layer.centile, ...layer.ends].map(at => valueOf(at, area));
      const absent = classOf(layer, area) === SUPPRESSED ? "Suppressed" : data.noData.label;
      rows.push([layer.title, value === null ? absent : formatted(value, layer)]);
      if (!ends.includes(null)) rows.push([layer.interval, ends.map(end => formatted(end, layer)).join(" to ")]);
      if (centile !== null) rows.push(["Centile (1 is highest)", centile]);
    }
    const name = names[area] || data.codes[area];
    const where = [postcode, data.codes[area], districts[districtOf[area]]?.name].filter(text => text && text !== name);
    const cells = rows.map(([label, text]) => element("tr", {}, element("th", {}, label), element("td", {}, text)));
    return [
      element("h2", {}, name),
      element("p", { className: "gm-soft" }, where.join(" · ")),
      element("table", {}, ...cells),
    ];
  }

  function choose(area, postcode) {
    chosen = { area, postcode };
    details.hidden = area < 0;
    highlight.setLatLngs(area < 0 ? [] : geometry.rings(area).map(ring => ring.map(at => geometry.toLatLng(...at))));
    if (area < 0) return;
    const close = element("button", { ariaLabel: "Close", onclick: () => choose(-1) }, "×");
    details.replaceChildren(...describe(chosen, layers()), close);
  }

  function showHover({ latlng, containerPoint: { x, y }, originalEvent }) {
    const area = originalEvent.target.closest(".gm-card") ? -1 : geometry.areaAt(latlng);
    hover.hidden = area < 0;
    if (area < 0) return;
    hover.replaceChildren(...describe({ area }, [shownLayer()]));
    const beside = (at, size, room) => `${at + 16 + size < room ? at + 16 : at - 16 - size}px`;
    hover.style.left = beside(x, hover.offsetWidth, container.clientWidth);
    hover.style.top = beside(y, hover.offsetHeight, container.clientHeight);
  }

  function showLayer() {
    const layer = shownLayer(), classes = data.codes.map((_, area) => classOf(layer, area));
    const entry = (label, fill) => element("li", {}, element("i", { style: `background: ${fill}` }), label);
    const entries = layer.labels.map((label, i) => entry(label, layer.colours[i]));
    const stripes = `repeating-linear-gradient(135deg, ${data.hatchColour} 0 1.4px, #fff 1.4px 4.2px)`;
    if (layer.highestFirst) entries.reverse();
    if (classes.includes(SUPPRESSED)) entries.push(entry("Suppressed", stripes));
    if (classes.includes(NO_DATA)) entries.push(entry(data.noData.label, data.noData.colour));
    part("legend").replaceChildren(
      element("h2", {}, layer.title),
      element("p", { className: "gm-soft" }, layer.about),
      element("ul", {}, ...entries),
    );
    layers().forEach(({ title }, i) => (layerChoice.options[i].text = title));
    const fills = { ...layer.colours, [NO_DATA]: data.noData.colour, [SUPPRESSED]: hatch };
    canvas.setColours(area => fills[classes[area]]);
    choose(chosen.area, chosen.postcode);
  }

  // Fit bounds into the part of the map that the controls leave clear.
  function frame(bounds, maxZoom) {
    const panel = part("panel"), narrow = panel.offsetWidth > container.clientWidth / 2;
    const below = Math.max(part("legend").offsetHeight, details.offsetHeight);
    const paddingTopLeft = narrow ? [8, panel.offsetHeight + 12] : [panel.offsetWidth + 24, 16];
    const paddingBottomRight = narrow ? [8, below + 40] : [container.clientWidth > 1000 ? details.offsetWidth + 16 : 16, 16];
    map.fitBounds(bounds, { paddingTopLeft, paddingBottomRight, maxZoom, animate: false });
  }

  function visit({ name, kind, areas, estimated, centre }) {
    const postcode = kind === "postcode" ? name + (estimated ? " (area estimated)" : "") : undefined;
    choose(areas.length === 1 ? areas[0] : -1, postcode);
    frame(centre?.toBounds(12_000) ?? geometry.bounds(areas).pad(areas.length === 1 ? 0.6 : 0), 14);
  }

  async function loadFinders() {
    const cities = data.cities.map(([name, x, y]) => ({ name, kind: "city", areas: [], centre: geometry.toLatLng(x, y) }));
    const areas = data.codes.map((code, area) => ({ name: names[area] || code, code, kind: "area", areas: [area] }));
    // Where two kinds of place share a name, as Wales and Leeds each do, the first is enough.
    const larger = [...nations, ...regions, ...districts, ...cities];
    const distinct = larger.filter((place, i) => larger.findIndex(({ name }) => name === place.name) === i);
    const postcodes = data.postcodes && (await geomort.Postcodes.load(data.postcodes));
    return [text => postcodes?.find(text, MOST_RESULTS) ?? [], geomort.placeFinder([...distinct, ...areas], MOST_RESULTS)];
  }

  async function find(text) {
    const places = (await (finders ??= loadFinders())).flatMap(finder => finder(text));
    return places.slice(0, MOST_RESULTS).map(place => ({ ...place, go: () => visit(place) }));
  }

  for (const card of container.querySelectorAll(".gm-card")) {
    L.DomEvent.disableClickPropagation(card).disableScrollPropagation(card);
  }
  geomort.attachSearch(part("search"), find);
  layerChoice.onchange = viewChoice.onchange = showLayer;
  container.addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape") choose(-1);
    if (key === "Enter" && target === container) choose(geometry.areaAt(map.getCenter()));
  });
  container.addEventListener("keyup", () => container.toggleAttribute("data-keyboard", true));
  container.addEventListener("pointerdown", () => container.removeAttribute("data-keyboard"));
  // Leaflet takes the arrow keys from the first click inside the map, even a click on a control.
  container.addEventListener("focusin", ({ target }) => target === container || map.keyboard._onBlur());
  map.on({ click: ({ latlng }) => choose(geometry.areaAt(latlng)), mousemove: showHover });
  map.on("mouseout movestart", () => (hover.hidden = true));
  map.attributionControl.setPrefix(false);
  L.control.zoom({ position: "topright" }).addTo(map);
  Object.assign(map.createPane("geomort").style, { zIndex: 350, opacity });
  canvas.on("painted", () => (container.dataset.painted = performance.now()));

  showLayer();
  frame(geometry.bounds(data.codes.map((_, area) => area)), 18);
  map.setMinZoom(Math.max(0, map.getZoom() - 2)).setMaxZoom(Math.max(17, map.getZoom()));
  frame(geometry.bounds(geomort.accumulate(unpackRuns(data.focus))), 18);
  map.addLayer(canvas).addLayer(highlight);
  geomort.map = map;
};

// folium builds the popups that a user adds with this one jQuery call.
window.$ ??= html => document.createRange().createContextualFragment(html).children;
