// A panel: its values at the chosen time, and one place's series beneath the maps.
"use strict";

// A panel's values are stored one time after another. Any others are given back whole.
function atChosenTime(form, values) {
  if (!form.times) return values;
  const [time, count] = [byId("time").selectedIndex, form.rows.length];
  return values.subarray(time * count, (time + 1) * count);
}

class History {
  // `showTime` is called once a tap on the series has chosen a time.
  constructor(form, view, place, showTime) {
    Object.assign(this, { form, view });
    const { x, isDated } = form.times;
    const margin = 0.015 * (x.at(-1) - x[0]) || 1;
    const x_range = new Bokeh.Range1d({ start: x[0] - margin, end: x.at(-1) + margin });
    const options = { x_range, y_range: new Bokeh.Range1d(), x_axis_type: isDated ? "datetime" : "linear", min_border_right: 12 };
    const panel = (this.panel = new Panel(options, "line", "width"));
    panel.figure.className = "history";
    panel.plot.below[0].ticker.desired_num_ticks = innerWidth < 700 ? 3 : 8;
    this.series = newSource({ x: [], observed: [], estimate: [], low: [], high: [] });
    this.now = newSource({ x: [] });
    const size = Math.max(2, Math.min(6, innerWidth / x.length));
    if (view.values.low) panel.draw(Bokeh.VArea, this.series, { x: "x", y1: "low", y2: "high" }, { fill_color: BLUE, fill_alpha: 0.25 });
    panel.draw(Bokeh.Scatter, this.series, { x: "x", y: "observed" }, { size, fill_color: "#888888", line_color: null });
    panel.draw(Bokeh.Line, this.series, { x: "x", y: "estimate" }, { line_color: BLUE, line_width: 1.5 });
    panel.drawOver(Bokeh.VSpan, this.now, { x: "x" }, { line_color: POINTER });
    onTap(panel.box, (event) => {
      const [wanted] = panel.toData(event);
      byId("time").selectedIndex = x.reduce((best, at, time) => (Math.abs(at - wanted) < Math.abs(x[best] - wanted) ? time : best), 0);
      showTime();
    });
    this.show(place);
    this.markTime();
  }

  show(place) {
    if (place < 0) return;
    this.place = place;
    const { times, rows } = this.form;
    const atPlace = (name) => times.x.map((_, time) => this.view.values[name]?.[time * rows.length + place] ?? NaN);
    const columns = Object.fromEntries(["observed", "estimate", "low", "high"].map((name) => [name, atPlace(name)]));
    this.series.data = { x: times.x, ...columns };
    const [low, high] = extent(Object.values(columns).flatMap((values) => extent(values).filter(Number.isFinite)));
    if (low <= high) setRange(this.panel.plot.y_range, (low + high) / 2, 1.12 * (high - low || Math.abs(high) || 1));
    this.panel.caption.textContent = `${nameOf(this.form, place)} through time`;
  }

  markTime() {
    this.now.data = { x: [this.form.times.x[byId("time").selectedIndex]] };
  }

  key() {
    return [this.view.values.low && ["interval", "95% interval"], ["advice", "Tap a place for its series, or the series for a time"]];
  }
}
