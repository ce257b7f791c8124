"use strict";
// Users' text reaches the page only through textContent and append, so it is never read as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const table = document.getElementById("species");
const rows = [...table.tBodies[0].rows];
const MONTH_STARTS = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

function element(tag, attributes, ...children) {
  const isDrawing = ["svg", "g", "rect", "line", "polyline", "circle", "text", "title"].includes(tag);
  const made = isDrawing ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function figure(value) {
  if (value === 0) return "0";
  const isPlain = Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6;
  return isPlain ? value.toLocaleString("en", { maximumSignificantDigits: 3 }) : value.toExponential(1);
}

function searchable(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").replace(/_/g, " ").toLowerCase();
}

function search() {
  const words = searchable(document.getElementById("search").value).split(/\s+/);
  for (const row of rows) {
    const text = searchable([...row.cells].slice(0, 4).map((cell) => cell.textContent).join(" "));
    row.hidden = !words.every((word) => text.includes(word));
  }
  document.getElementById("shown").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} species`;
}

function sortBy(header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const byText = new Intl.Collator("en", { numeric: true }).compare;
  rows.sort((one, other) => {
    const [a, b] = [one, other].map((row) => row.cells[header.cellIndex]);
    if (a.dataset.key === undefined) return sign * byText(a.textContent, b.textContent);
    // Empty cells come last in both directions.
    return (a.dataset.key === "") - (b.dataset.key === "") || sign * (a.dataset.key - b.dataset.key);
  });
  table.tBodies[0].append(...rows);
}

function ticks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= 5);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function chart(species) {
  const [left, right, top, bottom] = [66, 410, 8, 200];
  let points = data.across.map((place, index) => [place, data.curves[species][index]]);
  const observed = data.isYear ? data.observed[species] : [];
  const mean = data.observedMean[species];
  const highest = 1.15 * Math.max(...data.curves[species], ...observed, mean) || 1;
  const [first, last] = data.isYear ? [0, 365] : [data.across[0], data.across.at(-1)];
  if (data.isYear) {
    const [[day, early], [lateDay, late]] = [points[0], points.at(-1)];
    const newYear = late + ((early - late) * (365 - lateDay)) / (day + 365 - lateDay);
    points = [[0, newYear], ...points, [365, newYear]];
  }
  const x = (place) => left + ((right - left) * (place - first)) / (last - first);
  const y = (biomass) => bottom - ((bottom - top) * biomass) / highest;
  const label = (across, up, text, more = {}) => element("text", { x: across, y: up, "text-anchor": "middle", fill: "#444", ...more }, text);
  const drawing = element("svg", { viewBox: "0 0 430 240", role: "img", "aria-label": `Biomass of ${data.taxa[species]}` });

  for (const [season, from, to] of data.isYear && data.seasons.length > 1 ? data.spans : []) {
    if (season % 2) drawing.append(element("rect", { x: x(from), y: top, width: x(to) - x(from), height: bottom - top, fill: "#ececec" }));
    const isAway = data.away[species][season];
    if (isAway) drawing.append(element("rect", { x: x(from), y: top, width: x(to) - x(from), height: bottom - top, fill: "#b9b9c9", class: "away" }));
    if (to - from > 24) drawing.append(label(x((from + to) / 2), top + 12, isAway ? "away" : data.seasons[season].slice(0, (to - from) / 8)));
  }
  const months = [..."JFMAMJJASOND"].map((letter, month) => [(MONTH_STARTS[month] + MONTH_STARTS[month + 1]) / 2, letter]);
  for (const [place, text] of data.isYear ? months : ticks(first, last).map((time) => [time, figure(time)])) {
    drawing.append(label(x(place), bottom + 15, text));
  }
  for (const level of ticks(0, highest)) drawing.append(label(left - 5, y(level) + 4, figure(level), { "text-anchor": "end" }));
  drawing.append(
    label((left + right) / 2, bottom + 33, data.isYear ? "Month" : `Time (${data.timeUnit})`),
    label(-(top + bottom) / 2, 12, `Biomass (${data.unit})`, { transform: "rotate(-90)" }),
    element("polyline", { points: `${left},${top} ${left},${bottom} ${right},${bottom}`, fill: "none", stroke: "#222" }),
    element("polyline", { points: points.map(([place, biomass]) => `${x(place)},${y(biomass)}`).join(" "), fill: "none", stroke: data.colours[species], "stroke-width": 2, class: "simulated" }),
  );
  if (mean !== null) drawing.append(element("line", { x1: left, x2: right, y1: y(mean), y2: y(mean), stroke: "#222", "stroke-dasharray": "4 3" }));
  observed.forEach((biomass, census) => {
    if (biomass === null) return;
    const [name, day] = data.censuses[census];
    const hint = element("title", {}, `${name}: ${figure(biomass)} ${data.unit}`);
    drawing.append(element("circle", { cx: x(day), cy: y(biomass), r: 4, fill: "#fff", stroke: "#222", "stroke-width": 1.5 }, hint));
  });
  const legend = [data.isYear ? "The line is the simulated average year." : "The line is the simulated run."];
  if (observed.some((biomass) => biomass !== null)) legend.push("Circles are observations.");
  if (mean !== null) legend.push("The dashed line is the observed mean.");
  if (data.lost[species] !== null) legend.push(`It was lost in ${data.timeUnit} ${figure(data.lost[species])}.`);
  return [drawing, element("p", { class: "note" }, legend.join(" "))];
}

function linkTable(title, species, own, other) {
  const sources = [["observed", data.observedFlux], ["simulated", data.simulatedFlux]].filter(([, flux]) => flux);
  const size = (link) => sources[0][1][link].reduce((sum, flux) => sum + flux, 0);
  const links = own.flatMap((taxon, link) => (taxon === species ? [link] : [])).sort((a, b) => size(b) - size(a));
  if (!links.length) return "";
  const columns = data.seasons.flatMap((season, index) => sources.map(([source, flux]) => [season, source, index, flux]));
  const heading = (season, source) => (data.seasons.length > 1 ? [season, element("br", {}), source] : [source]);
  const header = element("tr", {}, element("th", {}), ...columns.map(([season, source]) => element("th", { class: "number" }, ...heading(season, source))));
  const lines = links.map((link) =>
    element("tr", {}, element("td", {}, data.taxa[other[link]], (data.lost[other[link]] ?? null) === null ? "" : " (lost)"), ...columns.map(([, , index, flux]) => element("td", { class: "number" }, figure(flux[link][index])))),
  );
  const grid = element("table", {}, element("thead", {}, header), element("tbody", {}, ...lines));
  return element("div", {}, element("h4", {}, `${title} (${data.fluxUnit})`), element("div", { class: "pan tall" }, grid));
}

function choose(row) {
  const species = Number(row.dataset.species);
  for (const other of rows) other.classList.toggle("chosen", other === row);
  const tables = [linkTable("Eats", species, data.predator, data.prey), linkTable("Eaten by", species, data.prey, data.predator)];
  const links = tables.some(Boolean) ? element("div", { class: "links" }, ...tables) : element("p", {}, "It has no links.");
  document.getElementById("detail").replaceChildren(element("h3", {}, data.taxa[species]), ...chart(species), links);
}

document.getElementById("search").addEventListener("input", search);
table.addEventListener("click", (event) => {
  if (event.target.closest("th")) sortBy(event.target.closest("th"));
  else if (event.target.closest("td")) choose(event.target.closest("tr"));
});
search();
choose(rows[0]);
