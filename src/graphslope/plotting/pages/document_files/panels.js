// What series and maps share: a captioned Bokeh plot, and the pointer on it.
"use strict";

const BLUE = "#0072b2";
// No colour scale has this magenta.
const POINTER = "#e000c8";
// The opacity of the white over all but the chosen region.
const VEIL = 0.8;

class Panel {
  constructor(options, className, dimensions) {
    this.caption = element("figcaption");
    this.box = element("div", `plot ${className}`);
    this.figure = element("figure", "", this.caption, this.box);
    const [pan, zoom] = [new Bokeh.PanTool({ dimensions }), new Bokeh.WheelZoomTool({ dimensions, maintain_focus: false })];
    this.plot = Bokeh.Plotting.figure({
      sizing_mode: "stretch_both", toolbar_location: null, tools: [pan, zoom], outline_line_color: "#dddddd", ...options,
    });
    this.plot.toolbar.active_scroll = zoom;
    for (const grid of this.plot.center) grid.visible = false;
    byId("panels").append(this.figure);
  }

  // Fields of `source` are named in `fields`, and `look` holds the constants.
  draw(Glyph, source, fields, look = {}) {
    const named = Object.entries(fields).map(([name, field]) => [name, typeof field === "string" ? { field } : field]);
    return this.plot.add_glyph(new Glyph({ ...Object.fromEntries(named), ...look }), source);
  }

  // On a layer of its own, so that moving it does not redraw what lies beneath.
  drawOver(...parts) {
    this.draw(...parts).level = "overlay";
  }

  // From a pointer's event to the data's coordinates, and back to the window's.
  toData(event) {
    const { left, top } = this.box.getBoundingClientRect();
    const { x_scale, y_scale } = this.view.frame;
    return [x_scale.invert(event.clientX - left), y_scale.invert(event.clientY - top)];
  }

  toWindow(x, y) {
    const { left, top } = this.box.getBoundingClientRect();
    const { x_scale, y_scale } = this.view.frame;
    return [left + x_scale.compute(x), top + y_scale.compute(y)];
  }
}

// In one document, since they share ranges. Gives what takes them away again.
async function showPanels(panels) {
  const shared = new Bokeh.Document();
  for (const { plot } of panels) shared.add_root(plot);
  const views = await Bokeh.embed.add_document_standalone(shared, byId("panels"), panels.map(({ box }) => box));
  for (const panel of panels) panel.view = views.get_one(panel.plot);
  await Promise.all(panels.map(({ view }) => view.ready));
  return () => shared.clear();
}

// Bokeh's own handlers lie within the box, so this listens on the way down.
const listenTo = (box, name, handle) => box.addEventListener(name, handle, { capture: true, passive: true });

// A tap or a click, and not the end of a drag.
function onTap(box, handle) {
  let pressed = null;
  listenTo(box, "pointerdown", (event) => (pressed = event));
  listenTo(box, "pointerup", (event) => {
    if (pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) <= 6) handle(event);
  });
}

const newSource = (data) => new Bokeh.ColumnDataSource({ data });

function setRange(range, middle, span) {
  range.setv({ start: middle - span / 2, end: middle + span / 2 });
}

function zoomRange(range, factor) {
  setRange(range, (range.start + range.end) / 2, (range.end - range.start) * factor);
}

function borderKey({ isTested }, hasSolid, hasDashed) {
  return [hasSolid && ["solid", "Confirmed border"], hasDashed && ["dashed", `${isTested ? "Unconfirmed" : "Untested"} border`]];
}
