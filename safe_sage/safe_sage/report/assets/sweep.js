// A sweep's report: the table, and clearance against trip time.

function drawTrade(points) {
  const { pen, width, height } = surface(byId("trade"));
  const padded = ([low, high], least) => {
    const pad = Math.max(0.12 * (high - low), least);
    return [low - pad, high + pad];
  };
  const [left, right] = padded(extent([points.map((p) => p.trip_time)]), 0.1);
  const [low, high] = padded(extent([points.flatMap((p) => [p.clearance, p.mean_clearance]), [DATA.wanted]]), 0.02);
  const x = (seconds) => 58 + ((seconds - left) / (right - left)) * (width - 66);
  const y = (metres) => height - 38 - ((metres - low) / (high - low)) * (height - 46);
  for (const metres of axisTicks(low, high, height / 45)) {
    stroke(pen, [[x(left), y(metres)], [x(right), y(metres)]], LINE);
    write(pen, `${metres} m`, x(left) - 6, y(metres), MUTED, "right");
  }
  for (const seconds of axisTicks(left, right, width / 80)) {
    stroke(pen, [[x(seconds), y(low)], [x(seconds), y(high)]], LINE);
    write(pen, `${seconds} s`, x(seconds), y(low) + 12, MUTED, "center");
  }
  write(pen, "Mean trip time", x((left + right) / 2), height - 8, INK, "center");
  stroke(pen, [[x(left), y(DATA.wanted)], [x(right), y(DATA.wanted)]], colour("clear"), 1, [5, 4]);
  write(pen, "wanted", x(right) - 4, y(DATA.wanted) - 9, colour("clear"), "right");
  for (const point of points) {
    const tint = point.contacts ? colour("braking") : point.chosen ? colour("accent") : MUTED;
    const [px, py] = [x(point.trip_time), y(point.clearance)];
    stroke(pen, [[px, py], [px, y(point.mean_clearance)]], tint, 1.5);
    disc(pen, [px, py], point.chosen ? 7 : 4.5, tint);
    const values = points.length <= 8 && width > 600 ? `: ${point.name.replaceAll(/\S*\.(?=\w+=)/g, "")}` : "";
    const [away, side] = px > width * 0.7 ? [-11, "right"] : [11, "left"];
    write(pen, `#${point.number}${values}${point.contacts ? " (contact)" : ""}`, px + away, py, tint, side);
  }
}

function showSweep({ table: [header, ...rows], points, chosen, verdict, failures, profile }) {
  byId("notices").append(...[verdict, ...failures].map((text) => element("p", { className: "notice" }, text)));
  byId("table").append(table(header, rows));
  if (chosen !== null) {
    byId("table").querySelectorAll("tr")[chosen + 1].className = "chosen";
    const content = [download("chosen.yaml", profile), element("pre", {}, profile)];
    byId("details").append(element("details", { className: "card" }, element("summary", {}, "The chosen profile"), ...content));
  }
  const plotted = points
    .map((point, i) => ({ ...point, number: rows[i][0], chosen: i === chosen }))
    .filter((point) => point.trip_time !== null && point.clearance !== null);
  byId("plot").hidden = !plotted.length;
  if (plotted.length) (onresize = () => drawTrade(plotted))();
  document.body.dataset.drawn = "all";
}

showSweep(DATA);
