// The choosers and the pointer: which view is shown, and what is lit.
"use strict";

const shown = { number: -1, form: null, view: null, picture: null, history: null, region: null, vertex: -1 };
let showing = Promise.resolve();

function offer(id, names, chosen = 0) {
  const select = byId(id);
  select.replaceChildren(...names.map((name) => new Option(name)));
  select.selectedIndex = Math.max(chosen, 0);
  select.parentNode.hidden = names.length < 2;
}

const viewsOf = (form) => answer.views.filter((view) => view.form === form);

// One after another, however quickly they are asked for.
function queue(work) {
  document.body.ariaBusy = "true";
  const latest = (showing = showing.then(work).catch((error) => {
    byId("notes").append(element("p", "note", `This browser could not draw the page: ${error}`));
    console.error(error);
  }));
  latest.then(() => latest === showing && (document.body.ariaBusy = "false"));
}

async function showAnalysis() {
  const number = byId("analysis").selectedIndex;
  const form = (shown.form = await unpacked(answer.forms[number]));
  if (form.isColoured) form.colours = await unpacked(viewsOf(number).map((view) => view.values));
  const signals = viewsOf(number).map((view) => view.signal);
  offer("signal", signals, signals.indexOf(shown.view?.signal ?? answer.firstSignal));
  offer("group", form.groups?.length > 1 ? ["All", ...form.groups] : []);
  shown.number = number;
  await showSignal(false);
}

// Another signal is shown at the same place, and a joint one with the same region lit.
async function showSignal(staysPut) {
  const { form, picture: old } = shown;
  const view = (shown.view = await unpacked(viewsOf(shown.number)[byId("signal").selectedIndex]));
  const rangesOf = (picture) => picture.ranges ?? [picture.range];
  const place = staysPut ? rangesOf(old).map(({ start, end }) => ({ start, end })) : [];
  old?.observer?.disconnect();
  shown.clear?.();
  const [finding, ...details] = view.summary;
  byId("finding").textContent = finding;
  byId("summary").replaceChildren(...details.map((line) => element("p", "", line)));
  byId("notes").replaceChildren(...[...view.warnings, ...form.notes].map((note) => element("p", "note", note)));
  byId("panels").replaceChildren();
  const isSeries = form.kind === "series";
  if (!staysPut) offer("time", form.times?.text ?? [], view.firstTime);
  const picture = isSeries ? new SeriesPicture(form, view, Math.max(byId("group").selectedIndex, 0) - 1) : new MapPicture(form, view);
  const history = form.times && new History(form, view, staysPut ? shown.history.place : view.firstPlace, () => queue(showTime));
  // The series beneath has taken some of the maps' height.
  if (history) picture.reset();
  place.forEach((ends, axis) => rangesOf(picture)[axis].setv(ends));
  Object.assign(shown, { picture, history, vertex: -1 });
  const layers = (picture.layers ?? []).map((layer) => layer.name ?? layer.title);
  offer("layer", layers, layers.indexOf(byId("layer").value));
  if (!isSeries) showLayer();
  byId("key").replaceChildren(...(history ?? picture).key().filter(Boolean).map(([look, text]) => element("span", "", element("i", look), text)));
  showTable(view, (region) => chooseRow(region));
  byId("tip").hidden = true;
  for (const hint of ["thinned", "unmarked"]) byId(hint).hidden ||= !isSeries;
  byId("find").parentNode.hidden = !searched().length;
  shown.clear = await showPanels(history ? [...picture.panels, history.panel] : picture.panels);
  picture.panels.forEach(listen);
  if (staysPut && view.isJoint && shown.region !== null) light(shown.region, false);
  else shown.region = null;
}

function showLayer() {
  shown.picture.showLayer(byId("layer").selectedIndex);
}

function showTime() {
  point(-1);
  showLayer();
  shown.history.markTime();
}

function light(region, mayMove) {
  shown.region = region;
  shown.picture.light(region, mayMove);
  markRow(region);
}

// A vertex of a group that is not shown brings its own group up.
async function reach(vertex) {
  if (vertex < 0 || shown.picture.holds(vertex)) return;
  byId("group").selectedIndex = shown.form.starts.findIndex((start) => start > vertex);
  await showSignal(false);
}

function chooseRow(region) {
  queue(async () => {
    if (region === shown.region) return light(null);
    await reach(shown.view.values.region.indexOf(region));
    light(region, true);
    shown.picture.panels[1].box.scrollIntoView({ block: "nearest" });
  });
}

function point(vertex, x, y) {
  if (vertex !== shown.vertex) shown.picture.mark((shown.vertex = vertex));
  if (vertex < 0) byId("tip").hidden = true;
  else showTip(nameOf(shown.form, vertex), factsOf(shown.form, shown.view, vertex), x, y);
}

function listen(panel) {
  const { box } = panel;
  const at = (event) => point(shown.picture.vertexAt(panel, event), event.clientX, event.clientY);
  listenTo(box, "pointermove", (event) => (event.buttons ? point(-1) : at(event)));
  listenTo(box, "wheel", () => point(-1));
  onTap(box, (event) => {
    at(event);
    shown.history?.show(shown.vertex);
    if (!shown.view.table) return;
    const region = shown.view.values.region[shown.vertex];
    light(region >= 0 && region !== shown.region ? region : null, false);
  });
  box.onpointerleave = (event) => event.pointerType === "mouse" && point(-1);
}

const searched = () => [shown.form.names, ...(shown.form.texts ?? []).map(([, cells]) => cells)].filter(Boolean);

async function find() {
  const wanted = byId("find").value.trim().toLowerCase();
  const first = (matches) => searched().map((cells) => cells.findIndex(matches)).find((vertex) => vertex >= 0);
  const vertex = first((cell) => cell.toLowerCase() === wanted) ?? first((cell) => cell.toLowerCase().includes(wanted));
  byId("find").setCustomValidity(vertex === undefined ? "Nothing has that name." : "");
  if (!byId("find").reportValidity() || !wanted) return;
  await reach(vertex);
  const { picture } = shown;
  picture.approach(vertex);
  shown.history?.show(vertex);
  picture.panels[1].box.scrollIntoView({ block: "nearest" });
  await picture.panels[1].view.ready;
  point(vertex, ...picture.panels[1].toWindow(...picture.placeOf(vertex)));
}

byId("analysis").onchange = () => queue(showAnalysis);
byId("signal").onchange = () => queue(() => showSignal(true));
byId("group").onchange = () => queue(() => showSignal(false));
byId("time").onchange = () => queue(showTime);
byId("layer").onchange = () => queue(showLayer);
byId("find").onkeydown = (event) => (event.key === "Enter" ? queue(find) : event.target.setCustomValidity(""));
byId("closer").onclick = () => queue(() => (point(-1), shown.picture.zoom(0.5)));
byId("farther").onclick = () => queue(() => (point(-1), shown.picture.zoom(2)));
byId("reset").onclick = () => queue(() => (point(-1), shown.picture.reset(), shown.region === null || light(null)));
offer("analysis", answer.forms.map((form) => form.title));
queue(showAnalysis);
