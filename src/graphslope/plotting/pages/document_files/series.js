// A series: the observed above the estimate. Only what the screen can show is drawn.
"use strict";

const COLUMNS = 1500;
const DOTS_PER_COLUMN = 6;
const MOST_NAMED_GROUPS = 30;
const PIXELS_PER_CHANGE = 35;

class SeriesPicture {
  // `group` is one group's number, or -1 for all of them end to end.
  constructor(form, view, group) {
    Object.assign(this, { form, view, starts: new Set(form.starts), lit: null });
    const count = form.groups.length;
    this.isLaid = group < 0 && count > 1;
    this.groups = group < 0 ? [...form.groups.keys()] : [group];
    [this.first, this.end] = [form.starts[this.groups[0]], form.starts[this.groups.at(-1) + 1]];
    this.lay();
    this.range = new Bokeh.Range1d();
    byId("panels").className = "";
    this.dots = newSource({ x: [], y: [], size: [] });
    this.spans = newSource({ x: [], low: [], high: [] });
    this.aside = newSource({ x: [], y: [] });
    this.line = newSource({ x: [], y: [] });
    this.band = newSource({ xs: [], ys: [] });
    this.veiled = newSource({ from: [], to: [] });
    // The unconfirmed changes that are marked, and the confirmed ones.
    this.changes = [0, 1].map(() => newSource({ at: [], from: [], to: [] }));
    this.marks = [0, 1].map(() => newSource({ x: [], y: [] }));
    this.panels = ["Observed", "Estimate"].map((title, i) => this.panel(title, i));
    this.reset();
    // Both ends change in one move, which needs only one drawing.
    this.range.change.connect(() => {
      this.pending ??= requestAnimationFrame(() => this.redraw());
    });
    this.redraw();
  }

  lay() {
    const { x, starts } = this.form;
    this.shifts = this.form.groups.map(() => 0);
    this.x = x;
    if (!this.isLaid) return;
    const spans = this.groups.map((g) => x[starts[g + 1] - 1] - x[starts[g]]);
    const gap = (0.1 * spans.reduce((a, b) => a + b)) / spans.length || 1;
    this.x = new Float64Array(x.length);
    let start = 0;
    for (const g of this.groups) {
      this.shifts[g] = start - x[starts[g]];
      for (let i = starts[g]; i < starts[g + 1]; i++) this.x[i] = x[i] + this.shifts[g];
      start += spans[g] + gap;
    }
  }

  panel(title, number) {
    const isDated = this.form.isDated && !this.isLaid;
    const options = { x_range: this.range, y_range: new Bokeh.Range1d(), x_axis_type: isDated ? "datetime" : "linear" };
    const panel = new Panel({ ...options, min_border_left: 62, min_border_right: 12 }, "line", "width");
    panel.caption.textContent = `${title}: ${this.view.quantity}`;
    panel.plot.left[0].formatter.power_limit_high = 8;
    const [axis] = panel.plot.below;
    if (this.isLaid) this.nameGroups(panel, axis);
    else if (!isDated) axis.formatter.use_scientific = Math.abs(this.x[this.end - 1]) > 1e12;
    if (!this.isLaid) axis.ticker.desired_num_ticks = innerWidth < 700 ? 3 : 8;
    if (number) panel.figure.append(element("div", "bar", this.isLaid ? this.form.groupName : this.form.axis));
    const strip = { x0: "from", x1: "to" };
    if (number) {
      for (const source of this.changes) panel.draw(Bokeh.VStrip, source, strip, { fill_color: "#e69f00", fill_alpha: 0.3, line_color: null });
      panel.draw(Bokeh.Patches, this.band, { xs: "xs", ys: "ys" }, { fill_color: BLUE, fill_alpha: 0.25, line_color: null });
    } else {
      panel.draw(Bokeh.Segment, this.spans, { x0: "x", y0: "low", x1: "x", y1: "high" }, { line_color: "#d4d4d4", line_width: 1.5 });
      panel.draw(Bokeh.Scatter, this.dots, { x: "x", y: "y", size: "size" }, { fill_color: "#888888", line_color: null });
      panel.draw(Bokeh.Scatter, this.aside, { x: "x", y: "y" }, { marker: "x", size: 7, line_color: "#d55e00" });
    }
    for (const verdict of [0, 1]) {
      const look = { line_color: "#222222", line_dash: verdict ? [] : [5, 4] };
      panel.draw(Bokeh.VSpan, this.changes[verdict], { x: "at" }, look).name = verdict ? "solid" : "dashed";
    }
    panel.draw(Bokeh.Line, this.line, { x: "x", y: "y" }, { line_color: BLUE, line_width: number ? 2 : 1.2 });
    panel.draw(Bokeh.VStrip, this.veiled, strip, { fill_color: "white", fill_alpha: VEIL, line_color: BLUE });
    panel.drawOver(Bokeh.Scatter, this.marks[number], { x: "x", y: "y" }, { size: 11, fill_color: null, line_color: POINTER, line_width: 2 });
    return panel;
  }

  nameGroups(panel, axis) {
    const { starts, groups } = this.form;
    const ends = this.groups.map((g) => [this.x[starts[g]], this.x[starts[g + 1] - 1]]);
    const every = Math.ceil(groups.length / Math.min(MOST_NAMED_GROUPS, innerWidth / 28));
    // Bokeh would read a plain string between dollar signs as mathematics.
    const label = (g) => new Bokeh.PlainText({ text: groups[g].slice(0, 14) });
    const labels = new Map(this.groups.filter((g) => g % every === 0).map((g) => [(ends[g][0] + ends[g][1]) / 2, label(g)]));
    axis.setv({ ticker: new Bokeh.FixedTicker({ ticks: [...labels.keys()] }), major_label_overrides: labels });
    if (labels.size > 4) axis.major_label_orientation = Math.PI / 3;
    const shaded = ends.filter((_, g) => g % 2);
    const source = newSource({ from: shaded.map((range) => range[0]), to: shaded.map((range) => range[1]) });
    panel.draw(Bokeh.VStrip, source, { x0: "from", x1: "to" }, { fill_color: "#f3f3f3", line_color: null });
  }

  // Of the changes in view, only the strongest, or they would be a wall of lines.
  markChanges() {
    const all = this.view.changes ?? { group: [] };
    const placed = (name, k) => all[name][k] + this.shifts[all.group[k]];
    const isInView = (k) => (this.isLaid || all.group[k] === this.groups[0]) && placed("to", k) >= this.range.start && placed("from", k) <= this.range.end;
    const inView = [...all.group.keys()].filter(isInView).sort((a, b) => all.rank[a] - all.rank[b]);
    const marked = inView.slice(0, Math.min(this.form.mostMarked, innerWidth / PIXELS_PER_CHANGE));
    this.changes.forEach((source, verdict) => {
      const rows = marked.filter((k) => all.confirmed[k] === verdict);
      source.data = Object.fromEntries(["at", "from", "to"].map((name) => [name, rows.map((k) => placed(name, k))]));
    });
    const rest = inView.length - marked.length;
    byId("unmarked").hidden = !rest;
    byId("unmarked").textContent = `The ${marked.length} strongest changes in view are marked, and ${written(rest, 9)} are not. Zoom in to see those.`;
  }

  // The first point at or after `place`.
  search(place) {
    let [low, high] = [this.first, this.end];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.x[middle] < place) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  redraw() {
    this.pending = null;
    const first = Math.max(this.search(this.range.start) - 1, this.first);
    const end = Math.min(this.search(this.range.end) + 1, this.end);
    const run = Math.ceil((end - first) / COLUMNS);
    const { observed, estimate, outlier } = this.view.values;
    const [low, high] = this.fit(0, extent(observed, first, end, outlier), extent(estimate, first, end));
    const [dots, spans] = [[], []];
    for (let i = first; i < end; i += run) {
      const stop = Math.min(i + run, end);
      if (run > DOTS_PER_COLUMN) spans.push([this.x[(i + stop - 1) >> 1], ...extent(observed, i, stop)]);
      for (let k = i; k < stop; k += Math.ceil(run / DOTS_PER_COLUMN)) dots.push(k);
    }
    const size = Math.max(2, Math.min(6, (0.13 * innerWidth) / Math.sqrt(dots.length)));
    this.dots.data = { x: dots.map((i) => this.x[i]), y: dots.map((i) => observed[i]), size: dots.map(() => size) };
    this.spans.data = Object.fromEntries(["x", "low", "high"].map((name, k) => [name, spans.map((span) => span[k])]));
    const aside = [];
    for (let i = first; outlier && i < end; i++) if (outlier[i]) aside.push(i);
    this.aside.data = { x: aside.map((i) => this.x[i]), y: aside.map((i) => Math.min(Math.max(observed[i], low), high)) };
    const reach = this.trace(first, end, run);
    // A region of few points has a wide interval, which should not set the axis.
    this.fit(1, extent(estimate, first, end), [Math.max(reach[0], low), Math.min(reach[1], high)]);
    const [left, right] = [2 * this.range.start - this.range.end, 2 * this.range.end - this.range.start];
    const [from, to] = (this.lit ?? []).map((side) => Math.min(Math.max(side, left), right));
    this.veiled.data = this.lit ? { from: [left, to], to: [from, right] } : { from: [], to: [] };
    byId("thinned").hidden = run <= DOTS_PER_COLUMN;
    this.markChanges();
  }

  // The estimate and its interval, broken between groups and at borders. Gives the interval's reach.
  trace(first, end, run) {
    const { estimate, region, low, high } = this.view.values;
    const { levels } = this.view.table ?? {};
    const bounds = low ? (i) => [low[i], high[i]] : levels && this.view.isStepped && ((i) => [levels.low[region[i]], levels.high[region[i]]]);
    const [line, band, reach] = [{ x: [], y: [] }, { xs: [], ys: [] }, [Infinity, -Infinity]];
    for (let from = first, to; from < end; from = to) {
      for (to = from + 1; to < end && !this.starts.has(to) && !(levels && region[to] !== region[from]); ) to++;
      const points = [from];
      for (let i = from; i < to; i += run) points.push(...extremes(estimate, i, Math.min(i + run, to)));
      points.push(to - 1);
      const corners = points
        .filter((i, k) => i !== points[k - 1])
        .flatMap((i) => (this.view.isStepped || to - from === 1 ? [[this.side(i, -1), i], [this.side(i, 1), i]] : [[this.x[i], i]]));
      for (const [x, i] of [...corners, [NaN, -1]]) line.x.push(x), line.y.push(estimate[i] ?? NaN);
      const known = bounds ? corners.filter(([, i]) => bounds(i).every(Number.isFinite)) : [];
      const sides = [...known.map(([x, i]) => [x, bounds(i)[0]]), ...known.reverse().map(([x, i]) => [x, bounds(i)[1]])];
      for (const [, y] of sides) [reach[0], reach[1]] = [Math.min(reach[0], y), Math.max(reach[1], y)];
      if (sides.length) band.xs.push(sides.map((side) => side[0])), band.ys.push(sides.map((side) => side[1]));
    }
    [this.line.data, this.band.data] = [line, band];
    return reach;
  }

  // A point reaches half-way to its neighbour in the group, to the left (-1) or the right (1).
  side(point, step) {
    return this.starts.has(step < 0 ? point : point + 1) ? this.x[point] : (this.x[point] + this.x[point + step]) / 2;
  }

  fit(number, ...extents) {
    const [low, high] = [Math.min(...extents.map((ends) => ends[0])), Math.max(...extents.map((ends) => ends[1]))];
    if (low <= high) setRange(this.panels[number].plot.y_range, (low + high) / 2, 1.12 * (high - low || Math.abs(high) || 1));
    return [low, high];
  }

  frame(first, last, margin) {
    const span = this.x[last] - this.x[first] || 1;
    setRange(this.range, (this.x[first] + this.x[last]) / 2, span * margin);
  }

  reset() {
    this.frame(this.first, this.end - 1, 1.03);
  }

  zoom(factor) {
    zoomRange(this.range, factor);
  }

  // Of the points within a few pixels to either side, the nearest.
  vertexAt(panel, event) {
    const [x, y] = panel.toData(event);
    if (x < this.range.start || x > this.range.end) return -1;
    const values = this.valuesOf(this.panels.indexOf(panel));
    const [right, below] = panel.toData({ clientX: event.clientX + 1, clientY: event.clientY + 1 });
    const first = Math.max(this.search(x - 3 * (right - x)) - 1, this.first);
    const end = Math.min(this.search(x + 3 * (right - x)) + 1, this.end);
    let [best, least] = [-1, Infinity];
    for (let i = first; i < end; i++) {
      const distance = Math.abs((this.x[i] - x) / (right - x)) + 0.1 * Math.min(Math.abs((values[i] - y) / (below - y)) || 0, 30);
      if (distance < least) [best, least] = [i, distance];
    }
    return best;
  }

  valuesOf(number) {
    return number ? this.view.values.estimate : this.view.values.observed;
  }

  placeOf(vertex, number = 1) {
    return [this.x[vertex], this.valuesOf(number)[vertex]];
  }

  mark(vertex) {
    this.marks.forEach((source, number) => {
      const [x, y] = this.placeOf(vertex, number);
      source.data = vertex < 0 ? { x: [], y: [] } : { x: [x], y: [y] };
    });
  }

  holds(vertex) {
    return this.first <= vertex && vertex < this.end;
  }

  approach(vertex) {
    this.frame(Math.max(vertex - 50, this.first), Math.min(vertex + 50, this.end - 1), 1.03);
    this.redraw();
  }

  light(region, mayMove) {
    const all = this.view.values.region;
    const [first, last] = region === null ? [-1, -1] : [all.indexOf(region), all.lastIndexOf(region)];
    this.lit = first < 0 ? null : [this.side(first, -1), this.side(last, 1)];
    this.redraw();
    if (first < 0 || !mayMove) return;
    const { start, end } = this.range;
    const isHidden = this.x[last] < start || this.x[first] > end || this.x[last] - this.x[first] < 0.01 * (end - start);
    if (isHidden) this.frame(Math.max(first - 10, this.first), Math.min(last + 10, this.end - 1), 2);
  }

  key() {
    const { changes, values, table, isStepped } = this.view;
    return [
      ...borderKey(this.view, changes?.confirmed.includes(1), changes?.confirmed.includes(0)),
      changes?.at.length && ["range", "Range of a change"],
      (values.low || (isStepped && table.levels?.low.some(Number.isFinite))) && ["interval", "95% interval"],
      values.outlier && ["outlier", "Set aside"],
    ];
  }
}

// The places of the least and the greatest value, in order.
function extremes(values, first, end) {
  let [low, high] = [first, first];
  for (let i = first + 1; i < end; i++) {
    if (values[i] < values[low] || Number.isNaN(values[low])) low = i;
    if (values[i] > values[high] || Number.isNaN(values[high])) high = i;
  }
  return [Math.min(low, high), Math.max(low, high)];
}
