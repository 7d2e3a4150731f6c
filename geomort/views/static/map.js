// Joins the data, the canvas and the controls.
geomort.show = function (map, id, opacity) {
  const { element, unpack } = geomort;
  const data = JSON.parse(document.getElementById(`${id}_data`).textContent);
  const geometry = new geomort.Geometry(data), container = map.getContainer();
  container.classList.add("gm-map");
  container.append(document.getElementById(id).content);
  const part = name => container.querySelector(`.gm-${name}`);
  const [layerChoice, tableChoice, details, hover] = ["layer", "table", "details", "hover"].map(part);
  const currentTable = () => data.tables[tableChoice.selectedIndex];
  const areas = data.codes.map((_, area) => area), districtOf = unpack(data.districtOf);
  const districts = data.districts.map(name => ({ name, areas: [] }));
  for (const area of areas) districts[districtOf[area]]?.areas.push(area);
  const canvas = new geomort.AreaCanvas(geometry, labels());
  const highlight = L.polygon([], { color: "#000", weight: 2.5, fill: false, interactive: false, renderer: L.svg() });
  let chosen = -1;

  function labels() {
    const cities = data.cities.map(([name, x, y]) => ({ name, x, y, fromZoom: 0, city: true }));
    const middles = districts.map(({ name, areas }) => {
      const [west, south, east, north] = geometry.boxAround(areas);
      return { name, x: (west + east) / 2, y: (south + north) / 2, fromZoom: 9.5 };
    });
    return [...cities, ...middles];
  }

  function valueOf(column, area) {
    const values = currentTable().values[column];
    if (!values?.packed) return values?.[area] ?? null;
    const value = (values.unpacked ??= unpack(values.packed))[area];
    return value < 0 ? null : value / values.steps;
  }

  function formatted(value, { percent }) {
    if (value === null) return data.noData.label;
    if (percent) return `${(100 * value).toFixed(1)}%`;
    const digits = Math.abs(value) >= 1 ? { maximumFractionDigits: 3 } : { maximumSignificantDigits: 4 };
    return value.toLocaleString("en-GB", digits);
  }

  function describe(area, layers) {
    const rows = [];
    for (const layer of layers) {
      const ends = ["_lower", "_upper"].map(end => valueOf(layer.column + end, area));
      const centile = layer.column === "index" ? valueOf("centile", area) : null;
      rows.push([layer.title, formatted(valueOf(layer.column, area), layer)]);
      if (!ends.includes(null)) rows.push(["95% interval", ends.map(end => formatted(end, layer)).join(" to ")]);
      if (centile !== null) rows.push(["Centile (1 is highest)", centile]);
    }
    const name = data.names[area] || data.codes[area];
    const where = [data.codes[area], data.districts[districtOf[area]]].filter(text => text && text !== name);
    const cells = rows.map(([label, text]) => element("tr", {}, element("th", {}, label), element("td", {}, text)));
    return [
      element("h2", {}, name),
      element("p", { className: "gm-soft" }, where.join(" · ")),
      element("table", {}, ...cells),
    ];
  }

  function choose(area) {
    chosen = area;
    details.hidden = area < 0;
    highlight.setLatLngs(area < 0 ? [] : geometry.rings(area).map(ring => ring.map(at => geometry.toLatLng(...at))));
    if (area < 0) return;
    const close = element("button", { ariaLabel: "Close", onclick: () => choose(-1) }, "×");
    details.replaceChildren(...describe(area, data.layers), close);
  }

  function showHover({ latlng, containerPoint: { x, y }, originalEvent }) {
    const area = originalEvent.target.closest(".gm-card") ? -1 : geometry.areaAt(latlng);
    hover.hidden = area < 0;
    if (area < 0) return;
    hover.replaceChildren(...describe(area, [data.layers[layerChoice.selectedIndex]]));
    const beside = (at, size, room) => `${at + 16 + size < room ? at + 16 : at - 16 - size}px`;
    hover.style.left = beside(x, hover.offsetWidth, container.clientWidth);
    hover.style.top = beside(y, hover.offsetHeight, container.clientHeight);
  }

  function showLayer() {
    const layer = data.layers[layerChoice.selectedIndex];
    const classes = unpack(currentTable().classes[layerChoice.selectedIndex]);
    const entry = (label, colour) => element("li", {}, element("i", { style: `background: ${colour}` }), label);
    const entries = layer.labels.map((label, i) => entry(label, layer.colours[i]));
    part("legend").replaceChildren(
      element("h2", {}, layer.title),
      element("p", { className: "gm-soft" }, layer.about),
      element("ul", {}, ...(layer.percent ? entries.reverse() : entries), entry(data.noData.label, data.noData.colour)),
    );
    canvas.setColours(area => layer.colours[classes[area]] ?? data.noData.colour);
    choose(chosen);
  }

  // Fit bounds into the part of the map that the controls leave clear.
  function frame(bounds, maxZoom) {
    const [panel, legend] = [part("panel"), part("legend")], narrow = panel.offsetWidth > container.clientWidth / 2;
    const paddingTopLeft = narrow ? [8, panel.offsetHeight + 12] : [panel.offsetWidth + 24, 16];
    const paddingBottomRight = narrow ? [8, legend.offsetHeight + 40] : [16, 16];
    map.fitBounds(bounds, { paddingTopLeft, paddingBottomRight, maxZoom, animate: false });
  }

  function places() {
    const visit = (bounds, area = -1) => {
      frame(bounds, 14);
      choose(area);
    };
    const whole = members => (members.length === 1 ? members[0] : -1);
    return [
      ...districts.map(({ name, areas }) => (
        { name, kind: "district", go: () => visit(geometry.bounds(areas), whole(areas)) })),
      ...Object.entries(data.postcodeDistricts).map(([name, [south, west, north, east]]) => (
        { name, kind: "postcode district", go: () => visit(L.latLngBounds([south, west], [north, east]).pad(0.2)) })),
      ...data.codes.map((code, area) => (
        { name: data.names[area] || code, code, kind: "area", go: () => visit(geometry.bounds([area]).pad(1), area) })),
    ];
  }

  for (const card of container.querySelectorAll(".gm-card")) {
    L.DomEvent.disableClickPropagation(card).disableScrollPropagation(card);
  }
  geomort.attachSearch(part("search"), places);
  layerChoice.onchange = tableChoice.onchange = showLayer;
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
  frame(geometry.bounds(areas), 18);
  map.setMinZoom(Math.max(0, map.getZoom() - 2)).setMaxZoom(Math.max(17, map.getZoom()));
  map.addLayer(canvas).addLayer(highlight);
  geomort.map = map;
};

// folium builds the popups that a user adds with this one jQuery call.
window.$ ??= html => document.createRange().createContextualFragment(html).children;
