// The parts of a run's report that are text.

const badge = (kind) => element("span", { className: "badge", style: { background: KIND_COLOURS[kind] } }, kind);
const tagOf = (run, text = run.tag) => element("b", { style: { color: run.colour } }, text);

function checkbox(text, accentColor, checked, changed) {
  const onchange = (event) => changed(event.target.checked);
  return element("label", {}, element("input", { type: "checkbox", checked, onchange, style: { accentColor } }), text);
}

function showNotices(runs) {
  const notices = new Set();
  for (const { summary, tag } of runs) {
    const which = tag ? `Run ${tag}` : "This run";
    if (summary.incomplete) notices.add(`${which} was cut short: ${summary.incomplete}`);
    if (!summary.ticks) notices.add(`${which} filtered no commands.`);
    if (summary.open_loop) {
      notices.add("A replay is open loop: the robot goes where it went in the recording, whatever the layer commands.");
    }
  }
  byId("notices").append(...[...notices].map((text) => element("p", { className: "notice" }, text)));
}

function showFigures(runs) {
  const metres = (value) => (typeof value === "number" ? fixed(value, 2, " m") : null);
  const figures = {
    "Duration": (s) => fixed(s.duration, 1, " s"),
    "Outcome": (s) => {
      if (s.contacts === undefined) return null;
      if (typeof s.fell_at === "number") return "fell";
      if (s.contacts) return `${s.contacts} contact${s.contacts > 1 ? "s" : ""}`;
      return s.arrived === null ? "no contact" : s.arrived ? "arrived" : "not there";
    },
    "Commands unchanged": (s) => fixed(100 * s.state_share.clear, 0, "%"),
    "Interventions": (s) => String(s.interventions),
    // A simulator knows the truth. Otherwise there is only what the layer saw.
    ...(runs[0].summary.contacts === undefined ? {
      "Nearest thing seen": (s) => metres(Object.values(s.seen_clearance).sort((a, b) => a - b)[0]),
      "Nearest person seen": (s) => metres(s.seen_clearance.person),
    } : {
      "Least gap to a thing": (s) => metres(s.least_static_gap),
      "Least gap to a person": (s) => metres(s.least_person_gap),
    }),
  };
  for (const [name, figure] of Object.entries(figures)) {
    const values = runs.map((run) => figure(run.summary));
    if (values.every((value) => value === null)) continue;
    const cells = runs.map((run, i) => (run.tag ? tagOf(run, values[i] ?? "–") : element("b", {}, values[i])));
    byId("figures").append(element("div", { className: "card" }, element("div", { className: "muted" }, name), ...cells));
  }
}

// How long it lasted, and the most that it changed the command by.
function extentOf({ start, end, reason, change, turn, run }) {
  const passed = end < Math.min(1, run.summary.duration - 0.1);
  if (passed && /\byet\b|sends no frames/.test(reason)) return "normal at start-up";
  const changes = [[change, " m/s"], [turn, " rad/s"]].filter(([size]) => size >= 0.005);
  const by = changes.map(([size, unit]) => fixed(size, 2, unit)).join(", ");
  return `${end - start < 0.1 ? "briefly" : `for ${fixed(end - start, 1, " s")}`}${by && `, changed by up to ${by}`}`;
}

// Returns a function that marks the entries that are under way at a time, and scrolls to them.
function showInterventions(runs, jump) {
  const events = runs.flatMap((run) => run.events.map((event) => ({ ...event, run })));
  events.sort((a, b) => a.start - b.start);
  for (const event of events) {
    const { start, state, reason, run } = event;
    const head = element(
      "span", { className: "head" },
      ...(run.tag ? [tagOf(run)] : []), element("b", {}, fixed(start, 1, " s")), badge(state),
      element("span", { className: "muted" }, extentOf(event)),
    );
    event.button = element("button", { type: "button", onclick: () => jump(start) }, head, reason);
    byId("interventions").append(element("li", {}, event.button));
  }
  if (!events.length) byId("interventions").append(element("p", { className: "muted" }, "None."));
  const total = runs.reduce((sum, run) => sum + run.summary.interventions, 0);
  const listed = events.filter((event) => event.state !== "warning").length;
  const warnings = events.length - listed;
  const others = warnings ? `, and ${warnings} warning${warnings > 1 ? "s" : ""}` : "";
  byId("count").textContent = `${listed < total ? `the weightiest ${listed} of ` : ""}${total}${others}`;
  for (const kind of KINDS) {
    const some = events.filter((event) => event.state === kind);
    const toggle = (on) => some.forEach((event) => (event.button.parentNode.hidden = !on));
    if (some.length) byId("kinds").append(checkbox(`${kind} ${some.length}`, KIND_COLOURS[kind], true, toggle));
  }
  return (t) => {
    for (const e of events) e.button.classList.toggle("current", e.start - 1e-3 <= t && t <= e.end + 0.05);
    const [list, latest] = [byId("interventions"), events.findLast((e) => e.start - 1e-3 <= t)?.button];
    const top = latest?.offsetParent ? latest.offsetTop - list.scrollTop : 0;
    if (top < 0 || top > list.clientHeight - 20) list.scrollTop += top - list.clientHeight / 3;
  };
}

function showDetails(runs) {
  const add = (title, open, ...content) =>
    byId("details").append(element("details", { className: "card", open }, element("summary", {}, title), ...content));
  const leaves = (value, name) =>
    value && typeof value === "object" && !Array.isArray(value)
      ? Object.entries(value).flatMap(([key, item]) => leaves(item, name ? `${name}.${key}` : key))
      : [[name, value]];
  const spell = (value) => (typeof value === "number" ? String(+value.toFixed(4)) : [value ?? "–"].flat().map(
    (item) => (typeof item === "object" ? JSON.stringify(item) : item)).join(", "));
  const sideBySide = (part) => {
    const columns = runs.map((run) => new Map(leaves(run[part], "")));
    const names = new Set(columns.flatMap((column) => [...column.keys()]));
    return [...names].map((name) => [name, ...columns.map((column) => spell(column.get(name)))]);
  };
  const header = (first) => [first, ...runs.map((run) => tagOf(run, run.tag ? `${run.tag}: ${run.title}` : ""))];
  if (runs.length > 1) {
    const rows = sideBySide("parameters").filter(([, a, b]) => a !== b);
    add(`Parameters that differ: ${rows.length}`, true, table(header("Parameter"), rows));
  }
  const notes = [...new Set(runs.flatMap((run) => run.summary.notes ?? []))];
  if (notes.length) add("How the bag was read", true, element("ul", {}, ...notes.map((n) => element("li", {}, n))));
  add("All figures", false, table(header("Figure"), sideBySide("summary")));
  for (const run of runs) {
    const title = run.tag ? `The profile of ${run.tag}` : "The profile used";
    add(title, false, download("profile.yaml", run.profile), element("pre", {}, run.profile));
  }
}
