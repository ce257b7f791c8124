"use strict";
// Searching and sorting the table of species, and showing the chart and the links of the species that is clicked.
// Users' text reaches the page only through textContent and append, so it is never read as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const table = document.getElementById("species");
const rows = [...table.tBodies[0].rows];
const MONTH_STARTS = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const DAYS_PER_YEAR = 365;
const SEARCHED_COLUMNS = 4; // the first ones, which hold text
const PLOT = { left: 66, right: 410, top: 8, bottom: 200 }; // the edges of the chart's axes, in a drawing of 430 by 240

// Return a new HTML or SVG element.
function element(tag, attributes, ...children) {
  const isDrawing = ["svg", "g", "rect", "line", "polyline", "circle", "text", "title"].includes(tag);
  const made = isDrawing ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Return a number as text, with about three significant digits.
function figure(value) {
  if (value === 0) return "0";
  const isPlain = Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6;
  return isPlain ? value.toLocaleString("en", { maximumSignificantDigits: 3 }) : value.toExponential(1);
}

// Return the text in lower case, with no accents or underscores.
function searchable(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").replace(/_/g, " ").toLowerCase();
}

// Show only the rows that hold every word in the search box.
function search() {
  const words = searchable(document.getElementById("search").value).split(/\s+/);
  for (const row of rows) {
    const text = searchable([...row.cells].slice(0, SEARCHED_COLUMNS).map((cell) => cell.textContent).join(" "));
    row.hidden = !words.every((word) => text.includes(word));
  }
  document.getElementById("shown").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} species`;
}

// Sort the rows by a column. A second click on its header reverses the order.
function sortBy(header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const byText = new Intl.Collator("en", { numeric: true }).compare;
  rows.sort((rowA, rowB) => {
    const a = rowA.cells[header.cellIndex];
    const b = rowB.cells[header.cellIndex];
    if (a.dataset.key === undefined) return sign * byText(a.textContent, b.textContent);
    // Empty cells come last in both directions.
    if (a.dataset.key === "" && b.dataset.key !== "") return 1;
    if (a.dataset.key !== "" && b.dataset.key === "") return -1;
    return sign * (a.dataset.key - b.dataset.key);
  });
  table.tBodies[0].append(...rows);
}

// Return up to six round numbers from low to high, for an axis.
function ticks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= 5);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

// Return a text of the chart, centred on a point.
function label(x, y, text, attributes = {}) {
  return element("text", { x, y, "text-anchor": "middle", fill: "#444", ...attributes }, text);
}

// Return the points [time, biomass] of a species' line. An average year is extended to the turn of the year at both ends.
function curvePoints(species) {
  const points = data.across.map((time, index) => [time, data.curves[species][index]]);
  if (!data.isYear) return points;
  const [firstDay, firstBiomass] = points[0];
  const [lastDay, lastBiomass] = points.at(-1);
  const daysLeft = DAYS_PER_YEAR - lastDay;
  const atNewYear = lastBiomass + ((firstBiomass - lastBiomass) * daysLeft) / (firstDay + daysLeft);
  return [[0, atNewYear], ...points, [DAYS_PER_YEAR, atNewYear]];
}

// Shade every second season, and those in which the species is away. `x` gives the position of a day.
function drawSeasons(drawing, species, x) {
  for (const [season, from, to] of data.spans) {
    const band = { x: x(from), y: PLOT.top, width: x(to) - x(from), height: PLOT.bottom - PLOT.top };
    const isAway = data.away[species][season];
    if (season % 2 === 1) drawing.append(element("rect", { ...band, fill: "#ececec" }));
    if (isAway) drawing.append(element("rect", { ...band, fill: "#b9b9c9", class: "away" }));
    const lettersThatFit = (to - from) / 8; // a letter is about eight days wide
    if (lettersThatFit > 3) {
      const name = isAway ? "away" : data.seasons[season].slice(0, lettersThatFit);
      drawing.append(label(x((from + to) / 2), PLOT.top + 12, name));
    }
  }
}

// Draw both axes with their labels. `x` and `y` give the positions of a time and of a biomass.
function drawAxes(drawing, x, y, highestBiomass) {
  const { left, right, top, bottom } = PLOT;
  if (data.isYear) {
    for (const [month, letter] of [..."JFMAMJJASOND"].entries()) {
      const middleDay = (MONTH_STARTS[month] + MONTH_STARTS[month + 1]) / 2;
      drawing.append(label(x(middleDay), bottom + 15, letter));
    }
  } else {
    for (const time of ticks(data.across[0], data.across.at(-1))) drawing.append(label(x(time), bottom + 15, figure(time)));
  }
  for (const biomass of ticks(0, highestBiomass)) {
    drawing.append(label(left - 5, y(biomass) + 4, figure(biomass), { "text-anchor": "end" }));
  }
  drawing.append(
    label((left + right) / 2, bottom + 33, data.isYear ? "Month" : `Time (${data.timeUnit})`),
    label(-(top + bottom) / 2, 12, `Biomass (${data.unit})`, { transform: "rotate(-90)" }),
    element("polyline", { points: `${left},${top} ${left},${bottom} ${right},${bottom}`, fill: "none", stroke: "#222" }),
  );
}

// Return the chart of a species' simulated and observed biomass, and the paragraph that explains it.
function chart(species) {
  const { left, right, top, bottom } = PLOT;
  const points = curvePoints(species);
  const observed = data.isYear ? data.observed[species] : [];
  const mean = data.observedMean[species];
  const highest = 1.15 * Math.max(...data.curves[species], ...observed, mean) || 1; // with room for the seasons' names
  const [firstTime] = points[0];
  const [lastTime] = points.at(-1);
  const x = (time) => left + ((right - left) * (time - firstTime)) / (lastTime - firstTime);
  const y = (biomass) => bottom - ((bottom - top) * biomass) / highest;

  const drawing = element("svg", { viewBox: "0 0 430 240", role: "img", "aria-label": `Biomass of ${data.taxa[species]}` });
  if (data.isYear && data.seasons.length > 1) drawSeasons(drawing, species, x);
  drawAxes(drawing, x, y, highest);
  const line = points.map(([time, biomass]) => `${x(time)},${y(biomass)}`).join(" ");
  drawing.append(element("polyline", { points: line, fill: "none", stroke: data.colours[species], "stroke-width": 2, class: "simulated" }));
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

// Return the table of a species' fluxes, largest first, or "" if it has none. `nearEnds` and `farEnds` give the taxon at
// either end of every link, and the table has the links whose near end is this species.
function linkTable(title, species, nearEnds, farEnds) {
  const links = [...nearEnds.keys()].filter((link) => nearEnds[link] === species);
  if (links.length === 0) return "";
  const sources = [
    { name: "observed", flux: data.observedFlux },
    { name: "simulated", flux: data.simulatedFlux },
  ].filter((source) => source.flux);
  const yearlyFlux = (link) => sources[0].flux[link].reduce((sum, flux) => sum + flux, 0);
  links.sort((a, b) => yearlyFlux(b) - yearlyFlux(a));

  const header = element("tr", {}, element("th", {}));
  for (const season of data.seasons) {
    for (const source of sources) {
      const cell = element("th", { class: "number" }, source.name);
      if (data.seasons.length > 1) cell.prepend(season, element("br", {}));
      header.append(cell);
    }
  }
  const body = element("tbody", {});
  for (const link of links) {
    const taxon = farEnds[link];
    const isLost = (data.lost[taxon] ?? null) !== null; // a resource has no entry
    const row = element("tr", {}, element("td", {}, data.taxa[taxon], isLost ? " (lost)" : ""));
    for (const season of data.seasons.keys()) {
      for (const source of sources) row.append(element("td", { class: "number" }, figure(source.flux[link][season])));
    }
    body.append(row);
  }
  const grid = element("table", {}, element("thead", {}, header), body);
  return element("div", {}, element("h4", {}, `${title} (${data.fluxUnit})`), element("div", { class: "pan tall" }, grid));
}

// Mark a row, and show the details of its species under the table.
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
