// The workbench lays out the steps that Python describes in `_view`.

const HINT = "Upload your own file, or try a data set. Each step opens when the one before it is ready.";
const FORMATS = "MARK .inp files, CSV or other text, and workbooks. Spatial captures also need their traps.";
const CHECK = "Do the data look like surveys simulated from the fit?";

const line = (text = "") => element("p", { className: "ecolab-hint" }, text);
const primary = (text, onclick) => button(text, onclick, { className: "ecolab-primary" });
const folded = (title, ...nodes) => element("details", {}, element("summary", {}, title), ...nodes);

function step(title, ...nodes) {
  const body = box("body", ...nodes);
  const node = element("section", { ariaLabel: title }, element("p", { role: "heading", ariaLevel: 3 }, title), body);
  return { node, body };
}

/** A table that scrolls, from the keyboard too. It is filled only when it changes, so that it keeps its place. */
function scrolling(name, label) {
  const inner = table(name);
  const node = element("div", { className: "ecolab-scroll", tabIndex: 0, role: "group", ariaLabel: label }, inner.node);
  let shown;
  function fill(rows = [], headings = []) {
    node.hidden = !rows.length;
    if (shown !== (shown = JSON.stringify([rows, headings]))) inner.fill(rows, headings);
  }
  return { node, fill };
}

/** An element that is emptied and drawn afresh whenever a trait changes, so that nothing stale lingers in it. */
function slot(model, name, signal, draw) {
  const node = box("slot");
  let current;
  function redraw() {
    current?.abort();
    current = new AbortController();
    node.replaceChildren(draw(model.get(name), AbortSignal.any([signal, current.signal])));
  }
  model.on(`change:${name}`, redraw);
  signal.addEventListener("abort", () => model.off(`change:${name}`, redraw));
  redraw();
  return node;
}

/** The controls of Python's forms, by part. A control lives as long as its question, and so keeps the focus. */
function formParts(onAnswer, isChanging) {
  const [parts, made] = [{}, new Map()];
  let latest = [];

  async function answer(field, value) {
    await onAnswer(field, value);
    fill(latest);
  }

  function control(field) {
    const key = JSON.stringify([field.name, field.label]);
    if (!made.has(key)) made.set(key, (field.options ? dropdown : textField)(field.label, (to) => answer(field, to)));
    if (!isChanging(field.name)) made.get(key).fill(field);
    return made.get(key).node;
  }

  function fill(fields) {
    latest = fields;
    for (const [name, part] of Object.entries(parts)) {
      const nodes = fields.filter((field) => field.part === name).map(control);
      for (const old of [...part.children]) if (!nodes.includes(old)) old.remove();
      nodes.forEach((node, at) => part.children[at] === node || part.insertBefore(node, part.children[at]));
      part.hidden = !nodes.length;
    }
    for (const [key, { node }] of made) if (!node.parentNode) made.delete(key);
  }

  return { part: (name) => (parts[name] ??= box(`form ecolab-form-${name}`)), fill };
}

function render({ model, el, host, signal }) {
  const page = explorer({ model, el, signal }, "workbench", "Workbench", HINT);
  /** Python's answer to an event is shown in the step that it came from. */
  const actIn = ({ body }) => (action, values) => {
    if (page.notices.parentNode !== body) body.append(page.notices);
    return page.act(action, values);
  };
  const set = ({ name }, value) => actIn(name.startsWith("read.") ? read : run)("set", { [name]: value });
  const forms = formParts(set, page.isChanging);
  const places = ["upload", "read", "data", "formulas", "model", "check", "results", "saving", "copying"];
  const said = Object.fromEntries(places.map((place) => [place, notices()]));

  const picture = (name) =>
    slot(model, name, signal, (spec, until) => {
      const fixed = { get: (key) => (key === "_spec" ? spec : model.get(key)), on() {}, off() {} };
      return spec === "{}" ? "" : liveChart(fixed, host, until);
    });

  const monitor = slot(model, "_monitor", signal, (reference, until) => {
    const node = box("nested");
    const draw = async () => (await host.getWidget(reference)).render({ el: node, signal: until });
    if (reference) draw().catch((error) => node.append(line(`The monitor could not be shown: ${error}`)));
    return node;
  });

  // Transfers take turns. Each reports its progress, and may end with a line to leave behind.
  let transfers = Promise.resolve();
  function transfer({ fill }, work) {
    transfers = transfers
      .then(() => work((text) => fill([["note", text]])))
      .then((text) => fill(text ? [["good", text]] : []))
      .catch((error) => fill([["error", error.message]]));
  }

  let adding = false;
  const chooser = element("input", { type: "file", multiple: true, hidden: true });
  chooser.onchange = () => {
    const [files, add] = [[...chooser.files], adding];
    chooser.value = "";
    if (files.length) transfer(said.upload, (report) => upload(actIn(source), files, add, report));
  };
  const choose = (add) => () => {
    adding = add;
    chooser.click();
  };
  const save = (what) => () =>
    transfer(said.saving, async (report) => {
      const name = await download(model, actIn(results), what, report);
      return name && `Sent ${name} to your browser's downloads.`;
    });

  async function copy() {
    try {
      await navigator.clipboard.writeText(code.textContent);
      said.copying.fill([["good", "Copied. Paste it into a cell of this notebook."]]);
    } catch {
      code.focus();
      getSelection().selectAllChildren(code);
      said.copying.fill([["note", "The browser would not copy it. It is selected: press Ctrl+C or ⌘C."]]);
    }
  }

  let picking = 0;
  const dataSets = dropdown("or pick a data set", async (name) => {
    picking++;
    await actIn(source)("pick", { name });
    picking--;
  });
  const addFile = button("Add a file", choose(true));
  const retry = button("Try again", () => actIn(source)("pick", { name: dataSets.input.value }));
  const [kept, purpose, caption, checkAdvice] = [line(), line(), line(), line()];
  const [headline, notes] = [element("p", { className: "ecolab-headline" }), element("ul")];
  const [rows, estimates] = [scrolling("rows", "The first rows"), scrolling("all", "Every estimate")];
  const summaries = table("summaries");
  const code = element("pre", { tabIndex: 0, role: "group", ariaLabel: "Python code" });
  const more = folded("Reading options: intervals, groups, columns…", forms.part("more"));
  const subset = box("subset", line("Analyse all the data, or a part:"), forms.part("subset"));
  const glimpse = box("glimpse", box("first", line("The first rows"), rows.node), picture("_spec"));
  const preview = box("preview", headline, notes, glimpse);
  const priors = folded(
    "Priors",
    line("Give a range that you are 95% sure of, from what you knew before this survey. A blank keeps the default."),
    forms.part("priors"),
  );

  const source = step(
    "1. Data",
    box("controls", primary("Upload files", choose(false)), addFile, dataSets.node, retry, chooser),
    kept,
    said.upload.node,
  );
  const read = step("2. How it was read", forms.part("files"), said.read.node, more, said.data.node, preview, subset);
  const options = [forms.part("main"), forms.part("formulas"), said.formulas.node];
  const choice = step("3. Model", forms.part("name"), purpose, ...options, priors);
  const run = step(
    "4. Run",
    line("With Draws left blank, the fit runs until it converges. More draws give steadier estimates, and the same seed gives the same draws."),
    box("launch", forms.part("run"), primary("Run", () => actIn(run)("run"))),
    said.model.node,
    monitor,
  );
  const check = step(
    "5. Check",
    box("controls", primary("Check the fit", () => actIn(check)("check")), checkAdvice),
    said.check.node,
    summaries.node,
    picture("_check_spec"),
  );
  const results = step(
    "6. Results",
    caption,
    estimates.node,
    said.results.node,
    box("controls", button("Download the table (.csv)", save("table")), button("Download the fit (.nc)", save("fit"))),
    said.saving.node,
  );
  const python = step("7. The same in Python", code, box("controls", button("Copy the code", copy)), said.copying.node);

  let before = {};
  const steps = [source, read, choice, run, check, results, python];
  page.show(steps.map(({ node }) => node), (view) => {
    const has = (part) => view.fields.some((field) => field.part === part);
    forms.fill(view.fields);

    const blank = view.picked ? [] : [["", "choose…"]];
    if (!picking) dataSets.fill({ options: [...blank, ...view.dataSets], value: view.picked });
    addFile.hidden = view.kept === null;
    retry.hidden = !(view.failed && view.picked && !view.fields.length);
    kept.textContent = view.kept ?? FORMATS;

    read.body.hidden = !(view.doing || view.failed || view.preview || view.said.read?.length);
    said.read.fill([...(view.doing ? [["note", view.doing]] : []), ...(view.said.read ?? [])]);
    said.data.fill(view.preview?.notices ?? []);
    more.hidden = !has("more");
    if (view.kept !== before.kept) more.open = false;
    if (view.failed && !before.failed) more.open = true;
    subset.hidden = !has("subset");
    preview.hidden = !view.preview;
    headline.textContent = view.preview?.headline ?? "";
    if (JSON.stringify(view.preview) !== JSON.stringify(before.preview))
      notes.replaceChildren(...(view.preview?.notes ?? []).map((text) => element("li", {}, text)));
    rows.fill(view.preview?.rows, view.preview?.headings);

    choice.body.hidden = run.body.hidden = !has("name");
    if (view.purpose !== null) purpose.textContent = view.purpose;
    if (view.needsPriors && !before.needsPriors) priors.open = true;
    // Faults go below Run. Above it, they would move the button from under a click.
    const aboutModel = view.said.model ?? [];
    if (view.purpose !== null) said.formulas.fill(aboutModel.filter(([tone]) => tone === "note"));
    said.model.fill(aboutModel.filter(([tone]) => tone !== "note"));

    check.body.hidden = results.body.hidden = !view.atRest;
    checkAdvice.textContent = view.checking ? "Simulating surveys…" : CHECK;
    said.check.fill([...(view.said.check ?? []), ...(view.check?.notices ?? [])]);
    summaries.fill(view.check?.rows ?? [], ["Summary of the data", "Adjusted p", "Verdict"]);
    caption.textContent = view.estimates?.caption ?? "Summarising the draws…";
    estimates.fill(view.estimates?.rows, ["Result", "Mean", "95% interval", "R-hat", "ESS"]);
    said.results.fill(view.said.results ?? []);
    if (!view.atRest) said.saving.fill([]);

    python.body.hidden = !view.code;
    if (view.code !== before.code) {
      code.textContent = view.code;
      said.copying.fill([]);
    }
    before = view;
  });
}

export default { render };
