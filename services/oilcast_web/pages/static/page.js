// Conveniences only: every page can be read, and every form sent, without this.
"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// A chart tells its values at the pointer, or period by period with the arrow keys.
for (const plot of all(".plot")) {
  const [readout, cursor, area] = [".readout", ".cursor", "svg"].map((each) => plot.querySelector(each));
  const stops = JSON.parse(readout.dataset.stops);
  let shown = Math.max(stops.findIndex(([x]) => x >= readout.dataset.origin), 0);

  const show = (index) => {
    shown = Math.min(Math.max(index, 0), stops.length - 1);
    const [x, [period, ...values]] = stops[shown];
    readout.textContent = [[period, readout.dataset.unit].filter(Boolean).join(", "), ...values].join("\n");
    readout.classList.toggle("on-the-left", x > 50);
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, `${x}%`);
    plot.classList.add("read");
  };
  const point = (event) => {
    const { left, width } = area.getBoundingClientRect();
    const gaps = stops.map(([x]) => Math.abs(x - (100 * (event.clientX - left)) / width));
    show(gaps.indexOf(Math.min(...gaps)));
  };
  const hide = () => plot.classList.remove("read");

  plot.addEventListener("pointermove", point);
  plot.addEventListener("pointerdown", point);
  plot.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hide());
  plot.addEventListener("focus", () => show(shown));
  plot.addEventListener("blur", hide);
  plot.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (event.key === "Escape") hide();
    if (step === undefined || event.altKey) return;
    event.preventDefault();
    show(shown + step);
  });
}

// A table that is too wide for the screen becomes a list of labelled figures.
const fit = (region) => {
  region.classList.remove("stacked");
  if (region.scrollWidth <= region.clientWidth) return;
  const headings = all("thead tr > *", region).map((each) => each.textContent);
  const prefix = region.querySelector(".matrix") ? `${headings[0]}: ` : "";
  for (const cell of all("tbody td", region)) cell.dataset.label = prefix + headings[cell.cellIndex];
  region.classList.add("stacked");
};
const fitAll = () => all(".scroll").forEach(fit);
addEventListener("resize", fitAll);
addEventListener("toggle", fitAll, true);
fitAll();

const form = document.querySelector(".controls");
if (form) {
  // Writing in a list's last row adds another.
  const blanks = new Map(all(".row:last-of-type", form).map((row) => [row.parentNode, row.cloneNode(true)]));
  form.addEventListener("input", ({ target }) => {
    const row = target.closest(".row:last-of-type");
    if (row && target.value) row.after(blanks.get(row.parentNode).cloneNode(true));
  });

  const [main, unit] = ["[name=target]", "[data-units]"].map((each) => form.querySelector(each));
  main.addEventListener("change", () => (unit.textContent = JSON.parse(unit.dataset.units)[main.value] || "its own unit"));

  // Where the form stands above the result, it makes room for it.
  if (matchMedia("(max-width: 62rem)").matches && !form.querySelector("[role=alert]")) {
    for (const fold of all(".fold", form)) fold.open = false;
    const isNew = performance.getEntriesByType("navigation")[0]?.type === "navigate";
    if (isNew && location.search) document.querySelector("#content").scrollIntoView();
  }
}
