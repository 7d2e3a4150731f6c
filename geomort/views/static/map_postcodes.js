// Finds postcodes, sectors and postcode districts in the index that postcodes.py makes.
geomort.Postcodes = class {
  static async load(index) {
    const parts = Object.entries(index).map(async ([name, text]) => [name, await geomort.decompress(text)]);
    return new this(Object.fromEntries(await Promise.all(parts)));
  }

  constructor({ sectors, sizes, steps, choices, homeCounts, homes }) {
    this.sectors = new TextDecoder().decode(Uint8Array.from(sectors)).split(",");
    this.starts = geomort.starts(sizes);
    this.homeStarts = geomort.starts(homeCounts);
    Object.assign(this, { steps, choices, homes: geomort.accumulate(homes) });
  }

  // Every postcode in a sector, with its area.
  within(name) {
    const sector = this.sectors.indexOf(name), postcodes = [];
    if (sector < 0) return [];
    for (let at = this.starts[sector], unit = 0; at < this.starts[sector + 1]; at++) {
      unit += this.steps[at];
      const home = this.homes[this.homeStarts[sector] + this.choices[at]];
      const letters = String.fromCharCode(65 + Math.floor(unit / 26), 65 + (unit % 26));
      postcodes.push({ name: name + letters, kind: "postcode", areas: [home >> 1], estimated: home % 2 === 1 });
    }
    return postcodes;
  }

  // Some sectors as one place, less any far-off area that only a PO box or two is in.
  together(name, kind, sectors) {
    const counts = new Map();
    for (const { areas: [area] } of sectors.flatMap(sector => this.within(sector))) {
      counts.set(area, (counts.get(area) ?? 0) + 1);
    }
    const enough = 0.1 * Math.max(...counts.values());
    const areas = [...counts.keys()].filter(area => counts.get(area) >= enough);
    return areas.length ? [{ name, kind, areas }] : [];
  }

  // The best reading comes first. With its space, LS1 1 is a sector. Without, LS11 is a district.
  find(text, most) {
    const typed = text.toUpperCase().replace(/[^A-Z\d]+/g, " ").trim(), found = [];
    if (/^[A-Z]{1,2}\d[A-Z\d]?$/.test(typed)) {
      // Central London's districts are divided, but people still ask for SW1.
      const inside = new RegExp(`^${typed}[A-Z]? `);
      found.push(...this.together(typed, "postcode district", this.sectors.filter(name => inside.test(name))));
    }
    const [, outward, digit, letters] = typed.match(/^([A-Z]{1,2} ?\d[A-Z\d]?) ?(\d) ?([A-Z]{0,2})$/) ?? [];
    if (outward) {
      const sector = `${outward.replace(" ", "")} ${digit}`;
      if (letters) found.push(...this.within(sector).filter(({ name }) => name.startsWith(sector + letters)));
      if (!letters || !found.length) found.push(...this.together(sector, "postcode sector", [sector]));
    }
    return found.slice(0, most);
  }
};
