// Paints every area on one canvas. Leaflet's renderer sizes it and moves it during pans and zooms.
geomort.AreaCanvas = L.Canvas.extend({
  options: { padding: 0.15, pane: "geomort" },

  // Each label has a name, a position on the grid, and the zoom from which it shows.
  initialize(geometry, labels) {
    L.Canvas.prototype.initialize.call(this, {});
    Object.assign(this, { geometry, labels });
  },

  onAdd(map) {
    L.Canvas.prototype.onAdd.call(this, map);
    this._updatePaths();
  },

  setColours(colourOf) {
    this.colourOf = colourOf;
    if (this._map) this._update();
  },

  // A fill of diagonal stripes on white.
  hatch(colour) {
    const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 }).getContext("2d");
    for (let pixel = 0; pixel < 36; pixel++) {
      const [x, y] = [pixel % 6, Math.floor(pixel / 6)];
      tile.fillStyle = (x + y) % 6 < 2 ? colour : "#fff";
      tile.fillRect(x, y, 1, 1);
    }
    return tile.createPattern(tile.canvas, "repeat");
  },

  _updatePaths() {
    const map = this._map, context = this._ctx, zoom = map.getZoom();
    const corner = map.project(this.geometry.toLatLng(0, 0)).subtract(map.getPixelOrigin());
    const scale = (this.geometry.step * map.options.crs.scale(zoom)) / (2 * Math.PI * L.Projection.SphericalMercator.R);
    this.toX = x => corner.x + scale * x;
    this.toY = y => corner.y - scale * y;
    const { min, max } = this._bounds, visible = [];
    this.geometry.boxes.forEach(([west, south, east, north], area) => {
      const across = this.toX(east) >= min.x && this.toX(west) <= max.x;
      if (across && this.toY(south) >= min.y && this.toY(north) <= max.y) visible.push(area);
    });

    for (const area of visible) {
      context.fillStyle = this.colourOf(area);
      this.trace(area);
      context.fill("evenodd");
    }
    this.closeSeams();
    context.lineJoin = context.lineCap = "round";
    if (visible.length < 2500) {
      Object.assign(context, { strokeStyle: "rgb(29 39 51 / 14%)", lineWidth: 0.5 });
      for (const area of visible) {
        this.trace(area);
        context.stroke();
      }
    }
    if (zoom >= 8) this.strokeEdges(this.geometry.districtBorders, "rgb(29 39 51 / 55%)", zoom < 10 ? 0.5 : 1);
    this.strokeEdges(this.geometry.regionBorders, "#39424e", zoom < 8 ? 0.6 : 1.3);
    this.writeLabels(zoom);
    this.fire("painted");
  },

  trace(area) {
    const { points, ringStarts, areaStarts } = this.geometry, context = this._ctx;
    context.beginPath();
    for (let ring = areaStarts[area]; ring < areaStarts[area + 1]; ring++) {
      let at = 2 * ringStarts[ring];
      context.moveTo(this.toX(points[at]), this.toY(points[at + 1]));
      while ((at += 2) < 2 * ringStarts[ring + 1]) context.lineTo(this.toX(points[at]), this.toY(points[at + 1]));
    }
  },

  // Anti-aliasing leaves a shared edge partly transparent. Laying the picture over itself makes it solid.
  closeSeams() {
    const context = this._ctx;
    context.save();
    context.resetTransform();
    for (let pass = 0; pass < 4; pass++) context.drawImage(context.canvas, 0, 0);
    context.restore();
  },

  strokeEdges(starts, strokeStyle, lineWidth) {
    const { points } = this.geometry, context = Object.assign(this._ctx, { strokeStyle, lineWidth });
    context.beginPath();
    starts.forEach((point, i) => {
      if (starts[i - 1] !== point - 1) {
        context.stroke();
        context.beginPath();
        context.moveTo(this.toX(points[2 * point]), this.toY(points[2 * point + 1]));
      }
      context.lineTo(this.toX(points[2 * point + 2]), this.toY(points[2 * point + 3]));
    });
    context.stroke();
  },

  // Earlier labels win: one that would overlap them is left out.
  writeLabels(zoom) {
    const context = this._ctx, taken = [], written = new Set();
    Object.assign(context, { fillStyle: "#1d2733", strokeStyle: "rgb(255 255 255 / 85%)", lineWidth: 3 });
    for (const { name, x, y, fromZoom, city } of this.labels) {
      const at = L.point(this.toX(x), this.toY(y));
      if (zoom < fromZoom || !this._bounds.contains(at) || written.has(name)) continue;
      context.font = `${city ? "600 12px" : "11px"} system-ui, "Liberation Sans", sans-serif`;
      const width = context.measureText(name).width, left = city ? at.x + 5 : at.x - width / 2;
      const room = L.bounds([left - 12, at.y - 14], [left + width + 8, at.y + 14]);
      if (taken.some(other => other.intersects(room))) continue;
      taken.push(room);
      written.add(name);
      context.strokeText(name, left, at.y + 4);
      context.fillText(name, left, at.y + 4);
      if (city) {
        context.beginPath();
        context.arc(at.x, at.y, 2, 0, 2 * Math.PI);
        context.stroke();
        context.fill();
      }
    }
  },
});
