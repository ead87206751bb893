// The monitor shows `_view` and sends back clicks. Every decision is made in Python.

const BUTTONS = { start: "Start", pause: "Pause", stop: "Stop", longer: "Run longer" };
const HEADINGS = [
  ["Result", ""],
  ["Mean", "The posterior mean"],
  ["95% interval", "The model gives this range a 95% chance of holding the truth"],
  ["R-hat", "How far the chains disagree. It should be at most 1.01."],
  ["ESS", "How many independent draws these are worth. It should be at least 400."],
];

function estimatesTable(rows) {
  if (!rows.length) return [];
  const head = element("tr", {}, ...HEADINGS.map(([text, title]) => element("th", { title }, text)));
  return [head, ...rows.map((cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell))))];
}

function render({ model, el, host, signal }) {
  const title = element("p", { className: "ecolab-title" });
  const hint = element("p", { className: "ecolab-hint" }, "Try slow motion, and watch the chains come to agree.");
  const buttons = Object.entries(BUTTONS).map(([name, text]) =>
    element("button", { name, onclick: () => model.send({ action: name }) }, text),
  );
  const speed = dropdown("Speed", (value) => model.send({ action: "pace", value }));
  const watched = dropdown("Watch", (value) => model.send({ action: "watch", value }));
  const bar = element("progress", { max: 1, ariaLabel: "Progress" });
  const status = element("span", { className: "ecolab-status" });
  const table = element("table", { className: "ecolab-estimates" });
  const notices = element("div", { className: "ecolab-notices" });
  const controls = element("div", { className: "ecolab-controls" }, ...buttons, speed.node, watched.node);
  const progress = element("div", { className: "ecolab-progress" }, bar, status);
  const chart = liveChart(model, host, signal);
  el.append(element("div", { className: "ecolab ecolab-monitor" }, title, hint, controls, progress, chart, table, notices));

  watch(model, "_view", signal, (view) => {
    title.textContent = view.title;
    status.textContent = view.status;
    bar.value = view.progress;
    for (const button of buttons) button.disabled = !view.enabled.includes(button.name);
    buttons[0].textContent = view.progress > 0 && !buttons[0].disabled ? "Resume" : "Start";
    speed.fill(view.paces, view.pace);
    watched.fill(view.results.map((name) => [name, name]), view.watched);
    watched.node.style.display = view.results.length ? "" : "none";
    table.replaceChildren(...estimatesTable(view.estimates));
    notices.replaceChildren(...view.notices.map(([tone, text]) => element("p", { className: `ecolab-${tone}` }, text)));
  });
}

export default { render };
