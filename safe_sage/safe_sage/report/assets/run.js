// A run's report: one time, which the slider, the plots, the list and the map all set and show.

function makeView(run, zoom) {
  const canvas = element("canvas", { role: "img", ariaLabel: "Top view" });
  const name = element("div", { className: "name", title: run.title }, tagOf(run, `${run.tag}: ${run.title}`));
  const now = element("div", { className: "now" });
  const button = (text, ariaLabel, factor) => element("button", { ariaLabel, onclick: () => zoom(factor) }, text);
  const buttons = element("div", { className: "zoom" }, button("−", "Zoom out", 1.5), button("+", "Zoom in", 1 / 1.5));
  byId("views").append(element("div", { className: "view" }, ...(run.tag ? [name] : []), now, canvas, buttons));
  return (t, frame, span, shown) => {
    const tick = run.tickAt(t);
    const state = run.states[tick.state] ?? "stopped";
    const cause = run.events.findLast((e) => e.state === state && e.start <= tick.t + 1e-3 && tick.t <= e.end + 1e-3);
    const reason = t > run.summary.duration + 0.01 ? "(this run has ended)" : (cause?.reason ?? "");
    now.replaceChildren(badge(state), element("span", { className: "reason", title: reason }, reason));
    drawMoment(canvas, run, tick, frame, span, shown);
  };
}

// A link's #t=12.5 wins. Otherwise the report opens where the layer changed a command the most.
function firstMoment({ ticks, states }) {
  const linked = parseFloat(location.hash.split("t=")[1]);
  if (linked >= 0) return linked;
  const changes = ticks.change.map((change, i) => (states[ticks.state[i]] === "stopped" ? -1 : change));
  return ticks.t[changes.indexOf(extent([changes])[1])] ?? 0;
}

function start(runs) {
  const duration = Math.max(...runs.map((run) => run.summary.duration), 0.1);
  const shown = Object.fromEntries(Object.keys(LAYERS).map((name) => [name, true]));
  const [slider, map, cursor] = [byId("slider"), byId("map"), element("div", { id: "cursor" })];
  const ahead = byId("ahead");
  let [t, from, seconds, span, playing, drawing, timeAtPixel] = [0, 0, duration, 5.5, null, 0, null];

  const views = runs.map((run) => makeView(run, (factor) => {
    span = clamp(span * factor, 1.5, 100);
    seek(t);
  }));
  const plots = makePlots(runs);
  const markCurrent = showInterventions(runs, (moment) => {
    pause();
    seek(moment);
    byId("views").scrollIntoView({ block: "nearest" });
  });

  function drawPlots() {
    from = clamp(t - seconds / 2, 0, duration - seconds);
    for (const plot of plots) plot.draw(from, from + seconds);
  }

  async function seek(moment) {
    t = clamp(moment, 0, duration);
    if (t < from || t > from + seconds) drawPlots();
    slider.value = t;
    byId("clock").textContent = `${fixed(t)} s of ${fixed(duration, 1)}`;
    cursor.style.left = `calc(var(--axis) + (100% - var(--axis)) * ${(t - from) / seconds})`;
    for (const plot of plots) plot.show?.(t);
    markCurrent(t);
    const turn = ++drawing;
    const frames = await Promise.all(runs.map((run) => run.frameAt(t)));
    if (turn !== drawing) return;
    views.forEach((draw, i) => draw(t, lookingAhead(frames[i], +ahead.value), span, shown));
    if (!timeAtPixel || map.getBoundingClientRect().top < innerHeight) timeAtPixel = drawOverview(map, runs, t);
    document.body.dataset.drawn = t;
  }

  function pause() {
    playing = null;
    byId("play").textContent = "Play";
  }

  async function play() {
    const mine = (playing = {});
    byId("play").textContent = "Pause";
    if (t >= duration) t = 0;
    for (let last = await new Promise(requestAnimationFrame); playing === mine; ) {
      const now = await new Promise(requestAnimationFrame);
      if (playing === mine) await seek(t + ((now - last) / 1000) * byId("speed").value);
      if (t >= duration) pause();
      last = now;
    }
  }

  function zoomTime(factor) {
    seconds = clamp(seconds * factor, Math.min(0.5, duration), duration);
    drawPlots();
    seek(t);
  }

  function scrub(event) {
    const { left, width } = byId("plots").getBoundingClientRect();
    if (event.buttons) seek(from + seconds * clamp((event.clientX - left - AXIS) / (width - AXIS), 0, 1));
  }

  showNotices(runs);
  showFigures(runs);
  showDetails(runs);
  byId("views").classList.toggle("pair", runs.length > 1);
  byId("plots").append(...plots.map((plot) => plot.node), cursor);
  for (const [name, [text, tint]] of Object.entries(LAYERS)) {
    if (name === "truth" && !runs[0].hasTruth) continue;
    if (name === "terrain" && !runs[0].terrain.length) continue;
    if (name === "zones" && !Object.keys(runs[0].parameters).some((key) => /^(map_)?zones\./.test(key))) continue;
    byId("layers").append(checkbox(text, tint, true, (on) => {
      shown[name] = on;
      seek(t);
    }));
  }

  const { parameters } = runs[0];
  byId("future").hidden = !(parameters["forecast.enabled"] && parameters["mpc.enabled"]);
  ahead.max = parameters["mpc.horizon"];
  ahead.oninput = () => {
    byId("later").textContent = +ahead.value ? `in ${fixed(+ahead.value, 1)} s` : "now";
    seek(t);
  };

  slider.max = duration;
  slider.oninput = () => seek(+slider.value);
  byId("play").onclick = () => (playing ? pause() : play());
  byId("wider").onclick = () => zoomTime(3);
  byId("closer").onclick = () => zoomTime(1 / 3);
  byId("plots").onpointerdown = byId("plots").onpointermove = scrub;
  map.onclick = (event) => seek(timeAtPixel(event.offsetX, event.offsetY) ?? t);
  new IntersectionObserver(() => seek(t)).observe(map);
  onresize = () => zoomTime(1);
  onhashchange = () => seek(firstMoment(runs[0]));
  onkeydown = (event) => {
    const step = { ArrowLeft: -0.1, ArrowRight: 0.1 }[event.key];
    if (event.altKey || event.metaKey || event.target.matches("select, #ahead")) return;
    if (step) seek(t + step * (event.shiftKey ? 10 : 1));
    else if (event.key === " " && event.target.matches("body, #slider")) byId("play").click();
    else return;
    event.preventDefault();
  };
  t = clamp(firstMoment(runs[0]), 0, duration);
  zoomTime(1);
}

Promise.all(DATA.map(loadRun)).then(start).catch((error) => {
  byId("notices").append(element("p", { className: "notice" }, `This browser cannot show the report: ${error}`));
});
