// The regions' table, and the words under the pointer.
"use strict";

function showTable({ table, digits, regionColours }, choose) {
  byId("regions").hidden = !table;
  if (!table) return;
  const { columns, total } = table;
  const regions = columns[0][1];
  const some = regions.length < total ? `Simplified: the ${written(regions.length, 9)} largest of ${written(total, 9)}. ` : "";
  const doubt = table.levels ? "" : "These regions are untested; graphslope segment tests borders. ";
  byId("count").textContent = `${some}${doubt}Choose a row to light up its region, or a heading to sort.`;
  // A level is rounded as its interval is, which stands in the next column.
  const text = (j, k) => {
    const [cell, next] = [columns[j][1][k], columns[j + 1]?.[1][k]];
    return Array.isArray(next) && next.every(Number.isFinite) ? beside(cell, next, digits) : written(cell, digits);
  };
  const rows = regions.map((region, k) => {
    const row = element("tr", "", ...columns.map((_, j) => element("td", "", j ? text(j, k) : `${region}`)));
    if (regionColours) {
      row.firstChild.prepend(element("i"));
      row.firstChild.firstChild.style.background = regionColours[region];
    }
    Object.assign(row, { tabIndex: 0, onclick: () => choose(region), onkeydown: (event) => event.key === "Enter" && choose(region) });
    row.dataset.region = region;
    return row;
  });
  const body = document.querySelector("tbody");
  const headings = columns.map(([title, cells]) => {
    const heading = element("th", "", title);
    heading.onclick = () => {
      const sign = heading.ariaSort === "descending" ? 1 : -1;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const [keys, words] = [cells.map((cell) => (Array.isArray(cell) ? cell[0] : cell)), new Intl.Collator("en", { numeric: true })];
      const compare = (a, b) => (typeof a === "string" ? words.compare(a, b) : a - b);
      body.replaceChildren(...[...rows.keys()].sort((a, b) => sign * compare(keys[a], keys[b])).map((k) => rows[k]));
    };
    return heading;
  });
  document.querySelector("thead").replaceChildren(element("tr", "", ...headings));
  body.replaceChildren(...rows);
}

function markRow(region) {
  const box = document.querySelector(".scroll");
  for (const row of document.querySelectorAll("tbody tr")) {
    const isChosen = row.dataset.region === `${region}`;
    row.ariaSelected = `${isChosen}`;
    const top = row.offsetTop - box.scrollTop;
    if (isChosen && (top < row.offsetHeight || top > box.clientHeight - row.offsetHeight)) box.scrollTop = row.offsetTop - box.clientHeight / 2;
  }
}

function nameOf(form, vertex) {
  if (form.kind === "pixels") return `Row ${form.step * Math.floor(vertex / form.width)}, column ${form.step * (vertex % form.width)}`;
  return form.names ? form.names[vertex] : `${form.kind === "series" ? "Row" : "Vertex"} ${form.rows[vertex]}`;
}

function factsOf(form, { values, table, digits, isStepped }, vertex) {
  const now = Object.entries(values).map(([name, cells]) => [name, atChosenTime(form, cells)]);
  const { observed, estimate, low, high, p_above, region, outlier } = Object.fromEntries(now);
  const number = (value) => written(value, digits);
  const label = region?.[vertex];
  const levels = label >= 0 && table.levels;
  const interval = levels && [levels.low[label], levels.high[label]];
  return [
    ...(form.texts ?? []).map(([title, cells]) => [title, cells[vertex]]),
    form.times && [form.times.name, byId("time").value],
    ["Observed", Number.isNaN(observed[vertex]) ? "missing" : number(observed[vertex]) + (outlier?.[vertex] ? ", set aside" : "")],
    ...(form.weighing ?? []).map(([title, cells]) => [title, written(atChosenTime(form, cells)[vertex], 4)]),
    ["Estimate", number(estimate[vertex])],
    low && ["95% interval", number([low[vertex], high[vertex]])],
    p_above && ["Probability above the overall rate", p_above[vertex].toFixed(2)],
    label >= 0 && ["Region", `${label}`],
    levels && !isStepped && [`Its ${table.statistic}`, number(levels.value[label])],
    levels && interval.every(Number.isFinite) && [`Its ${table.statistic}'s 95% interval`, number(interval)],
  ].filter(Boolean);
}

function showTip(title, facts, x, y) {
  const tip = byId("tip");
  tip.replaceChildren(element("b", "", title), ...facts.map(([name, text]) => element("div", "", element("span", "", `${name}: `), text)));
  tip.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = tip;
  const left = x + 16 + width < document.documentElement.clientWidth ? x + 16 : Math.max(x - 16 - width, 4);
  const top = y + 16 + height < innerHeight ? y + 16 : Math.max(y - 16 - height, 4);
  Object.assign(tip.style, { left: `${left + scrollX}px`, top: `${top + scrollY}px` });
}
