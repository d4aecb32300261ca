// The four forms of a map. Each paints values, finds the vertex at a place, and veils vertices.
"use strict";

class Dots {
  constructor(form) {
    [this.x, this.y] = halves(form.points);
    [this.tails, this.heads] = halves(form.edges);
    this.marked = newSource({ x: [], y: [] });
    this.sources = [];
  }

  // In pixels: dots cover a fair share of the picture, and grow as it is zoomed.
  resize(pixels) {
    this.size = Math.max(1.5, Math.min(14, (0.62 * pixels) / Math.sqrt(this.x.length)));
    for (const { glyph } of this.renderers) glyph.size = this.size;
  }

  draw(panel, colours, drawBorders, isLayout) {
    const ends = (vertices, along) => Float64Array.from(vertices, (v) => along[v]);
    const { tails, heads, x, y } = this;
    const edges = newSource({ x0: ends(tails, x), y0: ends(tails, y), x1: ends(heads, x), y1: ends(heads, y) });
    const faint = Math.min(0.7, Math.max(0.15, x.length / tails.length));
    panel.draw(Bokeh.Segment, edges, { x0: "x0", y0: "y0", x1: "x1", y1: "y1" }, { line_color: "#888888", line_alpha: faint, line_width: x.length < 2000 ? 1 : 0.6 });
    if (isLayout) drawBorders();
    const source = newSource({ x, y, value: new Float32Array(x.length), alpha: new Float32Array(x.length).fill(1) });
    const fields = { x: "x", y: "y", fill_color: { field: "value", transform: colours }, fill_alpha: "alpha" };
    (this.renderers ??= []).push(panel.draw(Bokeh.Scatter, source, fields, { line_color: null }));
    if (!isLayout) drawBorders();
    panel.drawOver(Bokeh.Scatter, this.marked, { x: "x", y: "y" }, { size: 16, fill_color: null, line_color: POINTER, line_width: 2 });
    this.sources.push(source);
  }

  paint(number, value) {
    this.sources[number].data = { ...this.sources[number].data, value };
  }

  veil(isVeiled) {
    const alpha = Float32Array.from(this.x, (_, v) => (isVeiled(v) ? 0.1 : 1));
    for (const source of this.sources) source.data = { ...source.data, alpha };
  }

  vertexAt(x, y, pixel) {
    let [best, least] = [-1, (14 * pixel) ** 2];
    for (let v = 0; v < this.x.length; v++) {
      const distance = (this.x[v] - x) ** 2 + (this.y[v] - y) ** 2;
      if (distance < least) [best, least] = [v, distance];
    }
    return best;
  }

  placeOf(vertex) {
    return [this.x[vertex], this.y[vertex]];
  }

  mark(vertex) {
    this.marked.data = vertex < 0 ? { x: [], y: [] } : { x: [this.x[vertex]], y: [this.y[vertex]] };
  }
}

class Lines {
  constructor({ corners, starts, owners, points }) {
    [this.xs, this.ys] = halves(corners).map((along) => Array.from(owners, (_, part) => along.subarray(starts[part], starts[part + 1])));
    [this.x, this.y] = halves(points);
    this.owners = owners;
    this.marked = newSource({ xs: [], ys: [] });
    this.sources = [];
    this.renderers = [];
  }

  // In pixels: lines grow wider as the picture is zoomed.
  resize(pixels) {
    const width = Math.max(1, Math.min(6, (0.2 * pixels) / Math.sqrt(this.x.length)));
    for (const { glyph } of this.renderers) glyph.line_width = width;
  }

  draw(panel, colours, drawBorders) {
    const { xs, ys } = this;
    const source = newSource({ xs, ys, value: new Float32Array(xs.length), alpha: new Float32Array(xs.length).fill(1) });
    const fields = { xs: "xs", ys: "ys", line_color: { field: "value", transform: colours }, line_alpha: "alpha" };
    this.renderers.push(panel.draw(Bokeh.MultiLine, source, fields, { line_cap: "round" }));
    drawBorders();
    panel.drawOver(Bokeh.MultiLine, this.marked, { xs: "xs", ys: "ys" }, { line_color: POINTER, line_width: 3 });
    this.sources.push(source);
  }

  paint(number, values) {
    this.sources[number].data = { ...this.sources[number].data, value: Float64Array.from(this.owners, (v) => values[v]) };
  }

  veil(isVeiled) {
    const alpha = Float32Array.from(this.owners, (v) => (isVeiled(v) ? 0.1 : 1));
    for (const source of this.sources) source.data = { ...source.data, alpha };
  }

  vertexAt(x, y, pixel) {
    let [best, least] = [-1, 14 * pixel];
    this.xs.forEach((xs, part) => {
      const ys = this.ys[part];
      for (let i = 1; i < xs.length; i++) {
        const [dx, dy] = [xs[i] - xs[i - 1], ys[i] - ys[i - 1]];
        const along = Math.max(0, Math.min(1, ((x - xs[i - 1]) * dx + (y - ys[i - 1]) * dy) / (dx * dx + dy * dy)));
        const distance = Math.hypot(xs[i - 1] + along * dx - x, ys[i - 1] + along * dy - y);
        if (distance < least) [best, least] = [this.owners[part], distance];
      }
    });
    return best;
  }

  placeOf(vertex) {
    return [this.x[vertex], this.y[vertex]];
  }

  mark(vertex) {
    const ofVertex = (parts) => parts.filter((_, part) => this.owners[part] === vertex);
    this.marked.data = { xs: ofVertex(this.xs), ys: ofVertex(this.ys) };
  }
}

class Areas {
  constructor({ corners, rings, polygons, owners }) {
    const ringsOf = (along, part) =>
      Array.from(rings.subarray(polygons[part], polygons[part + 1]), (start, k) => along.subarray(start, rings[polygons[part] + k + 1]));
    // For each part, its shell and then its holes.
    [this.xs, this.ys] = halves(corners).map((along) => Array.from(owners, (_, part) => ringsOf(along, part)));
    this.boxes = this.xs.map((rings, part) => [...extent(rings[0]), ...extent(this.ys[part][0])]);
    this.owners = owners;
    this.largest = new Map();
    const width = (part) => this.boxes[part][1] - this.boxes[part][0];
    owners.forEach((v, part) => (!this.largest.has(v) || width(part) > width(this.largest.get(v))) && this.largest.set(v, part));
    this.marked = newSource({ xs: [], ys: [] });
    this.sources = [];
  }

  resize() {}

  draw(panel, colours, drawBorders) {
    const [xs, ys] = [this.xs, this.ys].map((parts) => parts.map((rings) => [rings]));
    const source = newSource({ xs, ys, value: new Float32Array(xs.length), alpha: new Float32Array(xs.length).fill(1) });
    const fields = { xs: "xs", ys: "ys", fill_color: { field: "value", transform: colours }, fill_alpha: "alpha" };
    panel.draw(Bokeh.MultiPolygons, source, fields, { line_color: "white", line_width: xs.length > 1000 ? 0.15 : 0.4 });
    drawBorders();
    panel.drawOver(Bokeh.MultiLine, this.marked, { xs: "xs", ys: "ys" }, { line_color: POINTER, line_width: 2 });
    this.sources.push(source);
  }

  paint(number, values) {
    this.sources[number].data = { ...this.sources[number].data, value: Float64Array.from(this.owners, (v) => values[v]) };
  }

  veil(isVeiled) {
    const alpha = Float32Array.from(this.owners, (v) => (isVeiled(v) ? 1 - VEIL : 1));
    for (const source of this.sources) source.data = { ...source.data, alpha };
  }

  // A ray from a point inside crosses the rings an odd number of times.
  vertexAt(x, y) {
    const part = this.boxes.findLastIndex(([left, right, bottom, top], part) => {
      if (x < left || x > right || y < bottom || y > top) return false;
      return this.crossings(part, y).filter((crossing) => crossing > x).length % 2;
    });
    return this.owners[part] ?? -1;
  }

  crossings(part, y) {
    const places = [];
    this.xs[part].forEach((xs, ring) => {
      const ys = this.ys[part][ring];
      for (let i = 1; i < xs.length; i++) {
        if (ys[i] > y !== ys[i - 1] > y) places.push(xs[i] + ((y - ys[i]) * (xs[i - 1] - xs[i])) / (ys[i - 1] - ys[i]));
      }
    });
    return places;
  }

  placeOf(vertex) {
    const part = this.largest.get(vertex);
    if (part === undefined) return [NaN, NaN];
    const y = (this.boxes[part][2] + this.boxes[part][3]) / 2;
    const [left, right] = this.crossings(part, y).sort((a, b) => a - b);
    return [(left + right) / 2, y];
  }

  mark(vertex) {
    const ofVertex = (parts) => parts.filter((_, part) => this.owners[part] === vertex).flat();
    this.marked.data = { xs: ofVertex(this.xs), ys: ofVertex(this.ys) };
  }
}

class Pixels {
  constructor({ box, width, step, white }) {
    Object.assign(this, { width, step, white, height: Math.round((box[3] - box[1]) / step) });
    this.place = { x: box[0], y: box[1], dw: box[2] - box[0], dh: box[3] - box[1], origin: "top_left", anchor: "bottom_left" };
    this.marked = newSource({ x: [], y: [] });
    this.veiled = newSource({ image: [] });
    this.sources = [];
  }

  resize() {}

  draw(panel, colours, drawBorders) {
    const [source, coloured] = [newSource({ image: [] }), newSource({ image: [] })];
    panel.draw(Bokeh.ImageRGBA, coloured, { image: "image" }, this.place);
    (this.coloured ??= []).push(coloured);
    panel.draw(Bokeh.Image, source, { image: "image" }, { ...this.place, color_mapper: colours });
    const white = new Bokeh.LinearColorMapper({ low: 0, high: 1, palette: ["#ffffff00", `rgba(255, 255, 255, ${VEIL})`] });
    panel.draw(Bokeh.Image, this.veiled, { image: "image" }, { ...this.place, color_mapper: white });
    drawBorders();
    panel.drawOver(Bokeh.Scatter, this.marked, { x: "x", y: "y" }, { marker: "square", size: 12, fill_color: null, line_color: POINTER, line_width: 2 });
    this.sources.push(source);
  }

  image(values, dtype = "float64") {
    const { ndarray } = Bokeh.require("core/util/ndarray");
    return { image: [ndarray(values, { dtype, shape: [this.height, this.width] })] };
  }

  paint(number, values) {
    [this.sources[number].data, this.coloured[number].data] = [this.image(values), { image: [] }];
  }

  paintColours(number, channels) {
    const bytes = new Uint8ClampedArray(4 * channels[0].length).fill(255);
    channels.forEach((shades, channel) => shades.forEach((value, v) => (bytes[4 * v + channel] = (255 * value) / this.white)));
    [this.sources[number].data, this.coloured[number].data] = [{ image: [] }, this.image(new Uint32Array(bytes.buffer), "uint32")];
  }

  veil(isVeiled) {
    this.veiled.data = this.image(new Uint8Array(this.width * this.height).map((_, v) => isVeiled(v)));
  }

  vertexAt(x, y) {
    const [column, row] = [Math.floor((x + 0.5) / this.step), Math.floor((0.5 - y) / this.step)];
    return column < 0 || row < 0 || column >= this.width || row >= this.height ? -1 : row * this.width + column;
  }

  placeOf(vertex) {
    return [((vertex % this.width) + 0.5) * this.step - 0.5, 0.5 - (Math.floor(vertex / this.width) + 0.5) * this.step];
  }

  mark(vertex) {
    const [x, y] = this.placeOf(vertex);
    this.marked.data = vertex < 0 ? { x: [], y: [] } : { x: [x], y: [y] };
  }
}

const SHAPES = { dots: Dots, lines: Lines, areas: Areas, pixels: Pixels };
