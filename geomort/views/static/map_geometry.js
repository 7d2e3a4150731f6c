// The areas' outlines, held once as flat arrays on the grid that outline.py defines.
var geomort = {};

// The reverse of `pack` in payload.py.
geomort.unpack = function (text) {
  const bytes = atob(text), values = new Int32Array(bytes.length);
  let count = 0, value = 0, shift = 0;
  for (let i = 0; i < bytes.length; i++) {
    const byte = bytes.charCodeAt(i);
    value |= (byte & 127) << shift;
    shift += 7;
    if (byte < 128) {
      values[count++] = (value >>> 1) ^ -(value & 1);
      value = shift = 0;
    }
  }
  return values.subarray(0, count);
};

geomort.Geometry = class {
  constructor(data) {
    const accumulate = (values, stride = 1) => {
      for (let i = stride; i < values.length; i++) values[i] += values[i - stride];
      return values;
    };
    const starts = text => Int32Array.from([0, ...accumulate(geomort.unpack(text))]);
    this.origin = data.origin;
    this.step = data.step;
    this.points = accumulate(geomort.unpack(data.points), 2);
    this.ringStarts = starts(data.ringSizes);
    this.areaStarts = starts(data.areaSizes);
    this.regionBorders = accumulate(geomort.unpack(data.regionBorders));
    this.districtBorders = accumulate(geomort.unpack(data.districtBorders));
    this.boxes = data.codes.map((_, area) => this.measure(area));
  }

  // [west, south, east, north]
  measure(area) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    const stop = this.ringStarts[this.areaStarts[area + 1]];
    for (let point = this.ringStarts[this.areaStarts[area]]; point < stop; point++) {
      for (let axis = 0; axis < 2; axis++) {
        box[axis] = Math.min(box[axis], this.points[2 * point + axis]);
        box[axis + 2] = Math.max(box[axis + 2], this.points[2 * point + axis]);
      }
    }
    return box;
  }

  toLatLng(x, y) {
    return L.CRS.EPSG3857.unproject(L.point(this.origin[0] + x * this.step, this.origin[1] + y * this.step));
  }

  fromLatLng(latLng) {
    const metres = L.CRS.EPSG3857.project(latLng);
    return [(metres.x - this.origin[0]) / this.step, (metres.y - this.origin[1]) / this.step];
  }

  boxAround(areas) {
    const outermost = (side, pick) => areas.map(area => this.boxes[area][side]).reduce((a, b) => pick(a, b));
    return [outermost(0, Math.min), outermost(1, Math.min), outermost(2, Math.max), outermost(3, Math.max)];
  }

  bounds(areas) {
    const [west, south, east, north] = this.boxAround(areas);
    return L.latLngBounds(this.toLatLng(west, south), this.toLatLng(east, north));
  }

  rings(area) {
    const rings = [];
    for (let ring = this.areaStarts[area]; ring < this.areaStarts[area + 1]; ring++) {
      const corners = [];
      for (let point = this.ringStarts[ring]; point < this.ringStarts[ring + 1]; point++) {
        corners.push([this.points[2 * point], this.points[2 * point + 1]]);
      }
      rings.push(corners);
    }
    return rings;
  }

  // The area that holds a place, or -1. A ray from inside crosses its rings an odd number of times.
  areaAt(latLng) {
    const [x, y] = this.fromLatLng(latLng);
    const crosses = ([x1, y1], [x2, y2]) => y1 > y !== y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1);
    const crossings = ring => ring.filter((corner, i) => i > 0 && crosses(ring[i - 1], corner)).length;
    return this.boxes.findIndex(
      (box, area) =>
        box[0] <= x && x <= box[2] && box[1] <= y && y <= box[3] &&
        this.rings(area).reduce((total, ring) => total + crossings(ring), 0) % 2 === 1,
    );
  }
};
