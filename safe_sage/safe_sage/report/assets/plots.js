// The plots, which share one time axis and one cursor.

const AXIS = parseFloat(colour("axis"));

// Values over `ceiling` run off the top, so that the small ones, which matter, can be read.
function curvePlot(title, digits, curves, ceiling = Infinity) {
  const height = 58;
  const canvas = element("canvas", { style: { height: `${height}px` } });
  const values = curves.map((curve) => element("span", { style: { color: curve.ink ?? curve.colour } }));
  const caption = element("div", { className: "caption" }, element("b", {}, title), ...values);
  const [least, most] = extent(curves.map((curve) => curve.values));
  const [low, high] = [Math.min(least, 0), clamp(most, 0.1, ceiling + Math.max(least, 0))];
  return {
    node: element("div", { className: "plot" }, caption, canvas),
    draw(start, end) {
      const { pen, width } = surface(canvas);
      const x = (t) => AXIS + ((t - start) / (end - start)) * (width - AXIS);
      const y = (value) => height - 7 - ((value - low) / (high - low)) * (height - 14);
      for (const value of axisTicks(low, high, 3.5)) {
        stroke(pen, [[AXIS, y(value)], [width, y(value)]], value ? LINE : "#aab3be");
        write(pen, value, AXIS - 6, y(value), MUTED, "right");
      }
      pen.clip(new Path2D(`M${AXIS} 0H${width}V${height}H${AXIS}Z`));
      for (const curve of curves) {
        const [first, last] = [indexAt(curve.t, start), indexAt(curve.t, end) + 2];
        const points = curve.values.slice(first, last).map((v, i) => v !== null && [x(curve.t[first + i]), y(v)]);
        stroke(pen, points, curve.colour, curve.width ?? 1.3);
        points.forEach((point, i) => point && !points[i - 1] && !points[i + 1] && disc(pen, point, 1.2, curve.colour));
      }
    },
    show(t) {
      curves.forEach((curve, i) => {
        const value = t <= curve.t.at(-1) + 1 ? curve.values[indexAt(curve.t, t)] : null;
        values[i].textContent = `${curve.name} ${fixed(value, digits)}`;
      });
    },
  };
}

function statePlot(runs) {
  const canvas = element("canvas", { style: { height: `${16 * runs.length + 4}px` } });
  const key = runs[0].states.map((state) => element("span", { style: { color: KIND_COLOURS[state] } }, `■ ${state}`));
  const caption = element("div", { className: "caption" }, element("b", {}, "State"), ...key);
  return {
    node: element("div", { className: "plot" }, caption, canvas),
    draw(start, end) {
      const { pen, width } = surface(canvas);
      const x = (t) => AXIS + clamp((t - start) / (end - start), 0, 1) * (width - AXIS);
      runs.forEach(({ ticks, states, tag, colour }, row) => {
        write(pen, tag, AXIS - 6, 16 * row + 9, colour, "right");
        // The graver states go on top, and are never thinner than a pixel.
        states.forEach((state, number) => {
          pen.fillStyle = number ? KIND_COLOURS[state] : "#b9dfca";
          for (let i = indexAt(ticks.t, start); ticks.t[i] <= end; i++) {
            if (ticks.state[i] !== number) continue;
            const from = x(ticks.t[i]);
            while (ticks.state[i + 1] === number) i++;
            pen.fillRect(from, 16 * row + 2, Math.max(x(ticks.t[i + 1] ?? ticks.t[i]) - from, 1), 13);
          }
        });
      });
    },
  };
}

function timeAxis() {
  const canvas = element("canvas", { style: { height: "18px" } });
  return {
    node: canvas,
    draw(start, end) {
      const { pen, width } = surface(canvas);
      for (const t of axisTicks(start, end, width / 70)) {
        const x = AXIS + ((t - start) / (end - start)) * (width - AXIS);
        stroke(pen, [[x, 0], [x, 4]], MUTED);
        write(pen, `${t} s`, x, 12, MUTED, x > width - 20 ? "right" : "center");
      }
    },
  };
}

function makePlots(runs) {
  const curves = (name, pick, style) =>
    runs.map((run) => {
      const [t, values] = pick(run);
      return { name: `${run.tag} ${name}`, t, values: values ?? [], colour: run.colour, ...style };
    });
  const ofTicks = (column) => (run) => [run.ticks.t, run.ticks[column]];
  const classes = new Set(runs.flatMap((run) => run.clearance.map(([label]) => label)));
  const clearance = (label) =>
    curvePlot(
      `Clearance seen, ${label === "default" ? "unlabelled" : label} (m)`, 2,
      curves("", (run) => [run.cycles.t, new Map(run.clearance).get(label)]), 2,
    );
  const command = (axis, title) =>
    curvePlot(title, 2, [
      ...curves("in", ofTicks(`in_${axis}`), { colour: "#c3c9d1", ink: MUTED, width: 3 }),
      ...curves("out", ofTicks(`out_${axis}`)),
    ]);
  return [
    statePlot(runs),
    curvePlot("Safety function h (m)", 2, curves("", ofTicks("h"))),
    ...[...classes].map(clearance),
    command("vx", "Forward, vx (m/s)"),
    command("vy", "Leftward, vy (m/s)"),
    command("wz", "Turn, wz (rad/s)"),
    curvePlot("Cycle time (ms)", 1, curves("", (run) => [run.cycles.t, run.cycles.ms])),
    timeAxis(),
  ];
}
