// Shared by every widget: it is placed before each widget's own script. Text is only ever set as text.

const ERRORS_ONLY = 1; // Vega warns about every table that is still empty

/** Make an element. Children are nodes or strings. */
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Call `update` now and whenever the trait changes, until `signal` says that the view is gone. */
function watch(model, name, signal, update) {
  const listener = () => update(model.get(name));
  model.on(`change:${name}`, listener);
  signal.addEventListener("abort", () => model.off(`change:${name}`, listener));
  listener();
}

/** A drop-down list with its label. `fill` takes [value, text] pairs and the chosen value. */
function dropdown(label, onChoice) {
  const select = element("select", { ariaLabel: label, onchange: () => onChoice(select.value) });
  let filledWith = "";
  const fill = (options, chosen) => {
    if (filledWith !== JSON.stringify(options)) {
      filledWith = JSON.stringify(options);
      select.replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
    }
    select.value = chosen;
  };
  return { node: element("label", { className: "ecolab-field" }, label, select), fill };
}

/** vega-embed, loaded once for the page from the hidden widget that carries it. */
async function loadVega(model, host) {
  if (window.ecolabVega) return window.ecolabVega;
  const library = await host.getModel(model.get("_vega"));
  if (!library.get("source")) await new Promise((resolve) => library.on("change:source", resolve));
  window.ecolabVegaLoading ??= (async () => {
    const address = URL.createObjectURL(new Blob([library.get("source")], { type: "text/javascript" }));
    try {
      await import(address);
    } finally {
      URL.revokeObjectURL(address);
      delete window.ecolabVegaLoading;
    }
  })();
  await window.ecolabVegaLoading;
  return window.ecolabVega;
}

/** An element that draws the model's `_spec` and keeps its named tables equal to `_tables`. */
function liveChart(model, host, signal) {
  const node = element("div", { className: "ecolab-chart" });
  let drawn = null;
  let drawnSpec = null;
  let busy = false;
  let stale = false;

  async function draw() {
    const spec = model.get("_spec");
    if (!spec.$schema) return;
    const embed = await loadVega(model, host);
    if (spec !== drawnSpec) {
      drawn?.finalize();
      drawn = await embed(node, spec, { actions: false, renderer: "svg", logLevel: ERRORS_ONLY });
      drawnSpec = spec;
    }
    // Vega marks the rows that it is given, so it gets copies.
    for (const [name, rows] of Object.entries(model.get("_tables"))) drawn.view.data(name, structuredClone(rows));
    await drawn.view.resize().runAsync();
  }

  // Changes that arrive during a drawing are merged into the next, so a slow browser never falls behind.
  async function refresh() {
    stale = true;
    if (busy) return;
    busy = true;
    while (stale && !signal.aborted) {
      stale = false;
      await draw().catch((error) => {
        drawnSpec = null;
        node.replaceChildren(element("p", { className: "ecolab-error" }, `The chart could not be drawn: ${error}`));
      });
    }
    busy = false;
  }

  watch(model, "_spec", signal, refresh);
  watch(model, "_tables", signal, refresh);
  signal.addEventListener("abort", () => drawn?.finalize());
  return node;
}
