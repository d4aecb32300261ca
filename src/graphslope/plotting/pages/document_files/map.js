// A map, a layout or an image: the observed beside the estimate, on the same ranges.
"use strict";

// Maps flatter than this are stacked.
const FLAT = 0.4;
// The colours of rates are even in their logarithms, and those of shares in their log odds.
const LINKS = { counts: Math.log, shares: (share) => Math.log(share / (1 - share)) };

class MapPicture {
  constructor(form, view) {
    Object.assign(this, { form, view, shape: new SHAPES[form.kind](form) });
    const [left, bottom, right, top] = form.box;
    const flatness = Math.min(Math.max((top - bottom) / (right - left) || 1, 0.25), 1.3);
    byId("panels").className = flatness < FLAT ? "" : "beside";
    this.ranges = [new Bokeh.Range1d(), new Bokeh.Range1d()];
    this.layers = [{ title: `Estimate: ${view.quantity}`, name: "Estimate", values: view.values.estimate, scale: view.scale }, ...view.asides];
    if (view.regionColours) {
      const scale = { low: -0.5, high: view.regionColours.length - 0.5, palette: view.regionColours, isNamed: true };
      const values = Float32Array.from(view.values.region, (region) => (region < 0 ? NaN : region));
      this.layers[view.isJoint ? "unshift" : "push"]({ title: "Regions", values, scale });
    }
    if (form.colours) {
      const [observed, values] = ["observed", "estimate"].map((name) => form.colours.map((channel) => channel[name]));
      this.layers.unshift({ title: "Estimate", name: "In colour", values, beside: { title: "Observed", values: observed } });
    }
    this.panels = [0, 1].map((number) => this.panel(number, flatness));
    this.reset();
    this.ranges[0].change.connect(() => this.resize());
    this.observer = new ResizeObserver(() => this.frame(...this.middle(), this.span(0), 0));
    this.observer.observe(this.panels[0].box);
  }

  panel(number, flatness) {
    const [x_range, y_range] = this.ranges;
    const panel = new Panel({ x_range, y_range, x_axis_type: null, y_axis_type: null, min_border: 0 }, "map", "both");
    panel.box.style.aspectRatio = 1 / flatness;
    panel.colours = new Bokeh.LinearColorMapper({ palette: ["white"], nan_color: "#dddddd" });
    panel.figure.append((panel.bar = element("div", "bar")));
    this.shape.draw(panel, panel.colours, () => number && this.drawBorders(panel), this.form.isLayout);
    return panel;
  }

  drawBorders(panel) {
    for (const [name, points] of Object.entries(this.view.borders ?? {})) {
      const [x, y] = halves(points);
      const [source, width] = [newSource({ x, y }), this.form.isLayout || this.view.table.total > 30 ? 1 : 1.6];
      if (!this.form.isLayout) panel.draw(Bokeh.Line, source, { x: "x", y: "y" }, { line_color: "white", line_width: 2 * width });
      const look = { line_color: "black", line_width: width, line_dash: name === "solid" ? [] : [5, 4] };
      panel.draw(Bokeh.Line, source, { x: "x", y: "y" }, look).name = name;
    }
  }

  showLayer(number) {
    const { quantity, values, scale } = this.view;
    const layer = this.layers[number];
    this.paint(0, layer.beside ?? { title: `Observed: ${quantity}`, values: values.observed, scale });
    this.paint(1, layer);
    byId("regions").className = layer.scale?.isNamed ? "coloured" : "";
  }

  // With no scale, the values are a red, a green and a blue.
  paint(number, { title, values, scale }) {
    const panel = this.panels[number];
    panel.caption.textContent = title;
    panel.bar.replaceChildren();
    if (!scale) return this.shape.paintColours(number, values);
    const { low, high, palette, family, labels, middle, isNamed } = scale;
    const link = LINKS[family] ?? ((value) => value);
    panel.colours.setv({ low: link(low), high: link(high), palette });
    values = atChosenTime(this.form, values);
    this.shape.paint(number, Float64Array.from(values, (value) => link(Math.min(Math.max(value, low), high))));
    if (isNamed) return;
    const ramp = element("i", "", middle);
    ramp.style.background = `linear-gradient(to right, ${palette})`;
    const [least, most] = extent(values);
    const slack = 1e-4 * (link(high) - link(low));
    const [isBelow, isAbove] = [link(least) < link(low) - slack, link(most) > link(high) + slack];
    panel.bar.append((isBelow ? "≤ " : "") + labels[0], ramp, (isAbove ? "≥ " : "") + labels[1]);
  }

  span(axis) {
    return this.ranges[axis].end - this.ranges[axis].start;
  }

  middle() {
    return this.ranges.map(({ start, end }) => (start + end) / 2);
  }

  // Shows at least this width and height, with a unit as long across as it is up.
  frame(x, y, width, height) {
    const { clientWidth, clientHeight } = this.panels[0].box;
    if (!clientHeight) return;
    const pixel = Math.max(width / clientWidth, height / clientHeight) || 1 / clientWidth;
    setRange(this.ranges[0], x, pixel * clientWidth);
    setRange(this.ranges[1], y, pixel * clientHeight);
  }

  pixel() {
    return this.span(0) / this.panels[0].box.clientWidth;
  }

  size() {
    const [left, bottom, right, top] = this.form.box;
    return Math.sqrt((right - left) * (top - bottom)) || right - left || top - bottom || 1;
  }

  resize() {
    this.shape.resize(this.size() / this.pixel());
  }

  reset() {
    const [left, bottom, right, top] = this.form.box;
    const margin = this.form.kind === "pixels" ? 1 : 1.06;
    this.frame((left + right) / 2, (bottom + top) / 2, margin * (right - left), margin * (top - bottom));
    this.resize();
  }

  zoom(factor) {
    for (const range of this.ranges) zoomRange(range, factor);
  }

  vertexAt(panel, event) {
    return this.shape.vertexAt(...panel.toData(event), this.pixel());
  }

  placeOf(vertex) {
    return this.shape.placeOf(vertex);
  }

  mark(vertex) {
    this.shape.mark(vertex);
  }

  holds() {
    return true;
  }

  // The room that about a hundred vertices take.
  neighbourhood() {
    return this.size() * Math.min(1, 10 / Math.sqrt(atChosenTime(this.form, this.view.values.observed).length));
  }

  approach(vertex) {
    const place = this.placeOf(vertex);
    if (place.every(Number.isFinite)) this.frame(...place, this.neighbourhood(), this.neighbourhood());
  }

  light(region, mayMove) {
    const all = this.view.values.region;
    this.shape.veil((v) => region !== null && all[v] !== region);
    if (region === null || !mayMove) return;
    const places = [];
    all.forEach((label, v) => label === region && places.push(this.placeOf(v)));
    const [[left, right], [bottom, top]] = [0, 1].map((axis) => extent(places.map((place) => place[axis])));
    const isSeen = places.some((place) => this.ranges.every(({ start, end }, axis) => start < place[axis] && place[axis] < end));
    const room = Math.max(right - left, top - bottom) + this.neighbourhood() / 10;
    if (left <= right && (!isSeen || room < 10 * this.pixel())) {
      const side = room + 2 * this.neighbourhood();
      this.frame((left + right) / 2, (bottom + top) / 2, side, side);
    }
  }

  key() {
    const has = (name) => this.view.borders?.[name].some(Number.isFinite);
    return borderKey(this.view, has("solid"), has("dashed"));
  }
}
