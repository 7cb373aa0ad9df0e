// The view from above: one moment around the robot, and the whole run.

const LAYERS = {
  field: ["safety function h (pink: too close)", "#5b9bd5"],
  guidance: ["guidance (small arrows)", "#7b8ba0"],
  cells: ["occupied cells", INK],
  tracks: ["tracks (arrow: the next second)", "#e0452f"],
  zones: ["zones", KIND_COLOURS.braking],
  plan: ["plan (dots)", "#0c9aa8"],
  asked: ["command in (dashed)", "#444"],
  sent: ["command out (bold, in the state's colour)", "#444"],
  truth: ["true people (dotted)", "#e0452f"],
  terrain: ["true terrain", "#9a7420"],
};
const classColours = new Map([["default", "#39424e"], ["person", "#e0452f"]]);

function classColour(label) {
  if (!classColours.has(label)) classColours.set(label, `hsl(${(classColours.size * 137) % 360} 65% 38%)`);
  return classColours.get(label);
}

// A canvas that shows at least `spanX` by `spanY` metres about (x, y), with x right and y up.
function camera(canvas, x, y, spanX, spanY) {
  const { pen, width, height } = surface(canvas);
  const scale = Math.min(width / spanX, height / spanY);
  const at = (px, py) => [width / 2 + (px - x) * scale, height / 2 - (py - y) * scale];
  return { pen, width, height, scale, at };
}

function arrow(pen, [x0, y0], [x1, y1], strokeStyle, width, dash) {
  const length = Math.hypot(x1 - x0, y1 - y0);
  if (length < 2) return;
  const [angle, head] = [Math.atan2(y1 - y0, x1 - x0), Math.min(2 + 2.5 * width, length / 2)];
  const barb = (turn) => [x1 - head * Math.cos(angle + turn), y1 - head * Math.sin(angle + turn)];
  stroke(pen, [[x0, y0], [x1, y1]], strokeStyle, width, dash);
  stroke(pen, [barb(0.5), [x1, y1], barb(-0.5)], strokeStyle, width);
}

function drawScale({ pen, height, scale }) {
  const metres = roundStep(35 / scale);
  stroke(pen, [[10, height - 10], [10 + metres * scale, height - 10]], INK, 1.5);
  write(pen, `${+metres.toPrecision(2)} m`, 10, height - 21, INK);
}

// Cells that were seen only briefly, such as drift and passers-by, stay faint.
function drawMap({ pen, width, height, scale, at }, { cells: [epochs, xs, ys, seen], size, often }, epoch, strength) {
  const side = Math.max(size * scale, 1.5);
  pen.fillStyle = INK;
  epochs.forEach((its, i) => {
    if (its !== epoch) return;
    const [x, y] = at(xs[i], ys[i]);
    if (x < 0 || y < 0 || x > width || y > height) return;
    pen.globalAlpha = strength * Math.min(0.03 + (seen[i] / often) ** 1.5, 1);
    pen.fillRect(x - side / 2, y - side / 2, side, side);
  });
  pen.globalAlpha = 1;
}

function pathPoints({ at }, ticks, epoch, keep = () => true) {
  return ticks.x.map((x, i) => (x !== null && ticks.epoch[i] === epoch && keep(i) ? at(x, ticks.y[i]) : null));
}

// Blue deepens with h, and red is inside an obstacle's margin. The line is h = 0.
function drawField({ pen, scale, at }, { h, hLattice: [x0, y0, step, side] }) {
  const image = new ImageData(side, side);
  const peak = Math.max(...h, 0.05);
  h.forEach((value, i) => {
    const pixel = (side - 1 - Math.floor(i / side)) * side + (i % side);
    const shade = value < 0 ? [232, 110, 90, 60] : [70, 140, 210, 8 + (120 * value) / peak];
    image.data.set(shade, 4 * pixel);
  });
  const tile = element("canvas", { width: side, height: side });
  tile.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(tile, ...at(x0 - step / 2, y0 + (side - 0.5) * step), side * step * scale, side * step * scale);

  const contour = [];
  for (let row = 1; row < side - 2; row++) {
    for (let column = 1; column < side - 2; column++) {
      const corners = [[column, row], [column + 1, row], [column + 1, row + 1], [column, row + 1]];
      corners.forEach(([c0, r0], i) => {
        const [c1, r1] = corners[(i + 1) % 4];
        const [a, b] = [h[r0 * side + c0], h[r1 * side + c1]];
        if (a > 0 === b > 0) return;
        const share = a / (a - b);
        contour.push(at(x0 + (c0 + share * (c1 - c0)) * step, y0 + (r0 + share * (r1 - r0)) * step));
        if (contour.length % 3 === 2) contour.push(null);
      });
    }
  }
  stroke(pen, contour, "#d9826f", 1);
}

function drawGuidance({ pen, at }, { arrows: [vxs, vys], arrowLattice: [x0, y0, step, side] }) {
  vxs.forEach((vx, i) => {
    const [x, y, vy] = [x0 + (i % side) * step, y0 + Math.floor(i / side) * step, vys[i]];
    const reach = (0.9 * step) / Math.max(Math.hypot(vx, vy), 12);
    arrow(pen, at(x, y), at(x + vx * reach, y + vy * reach), LAYERS.guidance[1], 0.8);
  });
}

function drawCells({ pen, scale, at }, { cells, owners, tracks, cellSize, cellLattice: [x0, y0, step, side] }) {
  const size = Math.max(Math.ceil(cellSize * scale), 2);
  cells.forEach((number, i) => {
    const [x, y] = at(x0 + (number % side) * step, y0 + Math.floor(number / side) * step);
    pen.fillStyle = classColour(tracks[owners[i]]?.[1] ?? "default");
    pen.fillRect(Math.round(x - size / 2), Math.round(y - size / 2), size, size);
  });
}

// The edge of a drop or a keep-out is cut into many tracks, with negative ids. It gets one name.
function drawTracks({ pen, scale, at }, { tracks, ahead = 0 }) {
  const edges = tracks.filter(([id]) => id < 0).sort((a, b) => a[3] - b[3]);
  for (const [label, place] of new Map(edges.map(([, label, x, y]) => [label, at(x, y)]))) {
    write(pen, label, place[0], place[1] - 12, classColour(label), "center");
  }
  for (const [id, label, x, y, vx, vy, radius] of tracks.filter(([id]) => id >= 0)) {
    const tint = classColour(label);
    pen.globalAlpha = 0.18;
    disc(pen, at(x, y), radius * scale, tint);
    if (ahead) disc(pen, at(x + vx * ahead, y + vy * ahead), radius * scale, tint);
    pen.globalAlpha = 1;
    arrow(pen, at(x, y), at(x + vx, y + vy), tint, 1.5);
    const [left, top] = at(x, y + radius);
    write(pen, `${label === "default" ? "unlabelled" : label.slice(0, 30)} ${id}`, left, top - 8, tint, "center");
  }
}

function drawTruth({ pen, at }, { truth }) {
  for (const [x, y] of truth) {
    const ring = Array.from({ length: 25 }, (_, i) => at(x + Math.cos(i * 0.262) / 4, y + Math.sin(i * 0.262) / 4));
    stroke(pen, ring, LAYERS.truth[1], 1, [2, 3]);
  }
}

function circle(radius) {
  return Array.from({ length: 48 }, (_, i) => [Math.cos, Math.sin].map((f) => f((i * Math.PI) / 24) * radius));
}

// From a place in the base's frame to its pixel.
function onBody({ at }, { x, y, yaw }) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return (ahead, left) => at(x + cos * ahead - sin * left, y + sin * ahead + cos * left);
}

// A zone that stops is red, and one that slows is amber. The edge of a speed zone is dotted.
function drawZones(view, tick, { zones = [], edges = [] }) {
  const body = onBody(view, tick);
  for (const place of edges) disc(view.pen, view.at(...place), 1.5, KIND_COLOURS.steering);
  for (const [name, action, radius, corners] of zones) {
    const tint = KIND_COLOURS[action === "stop" ? "braking" : "steering"];
    const pixels = (radius ? circle(radius) : corners).map((corner) => body(...corner));
    stroke(view.pen, [...pixels, pixels[0]], tint, 1.2, [6, 3]);
    const [left, top] = pixels.reduce((highest, pixel) => (pixel[1] < highest[1] ? pixel : highest));
    write(view.pen, name.slice(0, 30), left, top - 8, tint, "center");
  }
}

function outlineOf(parameters) {
  const [length, width, offset, diameter, polygon] =
    ["length", "width", "offset", "diameter", "footprint"].map((name) => parameters[`robot.${name}`]);
  if (polygon) return JSON.parse(polygon);
  if (diameter) return circle(diameter / 2);
  const [front, back, side] = [offset + length / 2, offset - length / 2, width / 2];
  return [[front, side], [back, side], [back, -side], [front, -side]];
}

// Raised ground is ochre and sunken ground violet. An overhang is dashed. A flight has one label.
function drawTerrain({ pen, width, height, at }, terrain) {
  terrain.forEach(({ kind, corners }, i) => {
    const [first, last] = [corners[0][2], corners[1][2]];
    const tint = kind === "overhang" ? MUTED : first + last < 0 ? "#6b4fa8" : LAYERS.terrain[1];
    const outline = [...corners, corners[0]].map(([x, y]) => at(x, y));
    stroke(pen, outline, tint, 1, kind === "overhang" ? [5, 3] : []);
    pen.globalAlpha = 0.1;
    pen.fillStyle = tint;
    pen.fill();
    pen.globalAlpha = 1;
    if (kind === "stairs" && terrain[i + 1]?.kind === "stairs") return;
    const [x, y] = [0, 1].map((axis) => (outline[0][axis] + outline[2][axis]) / 2);
    const heights = first === last ? fixed(first, 2) : `${fixed(first, 2)} to ${fixed(last, 2)}`;
    if (x > 0 && x < width && y > 0 && y < height) write(pen, `${kind} ${heights} m`, x, y - 22, tint, "center");
  });
}

// Each command is drawn as the arc that it would drive in a second.
function drawRobot(view, run, tick, outline, shown) {
  const [{ pen }, body] = [view, onBody(view, tick)];
  stroke(pen, [...outline, outline[0]].map((corner) => body(...corner)), run.colour, 2);
  pen.fillStyle = "#fffb";
  pen.fill();
  // The nose is where the x axis leaves the outline, which for an L is not its foremost point.
  const crossings = outline.flatMap(([x0, y0], i) => {
    const [x1, y1] = outline.at(i - 1);
    return y0 > 0 === y1 > 0 ? [] : [x0 + ((x1 - x0) * y0) / (y0 - y1)];
  });
  const front = Math.max(0, ...crossings);
  const half = Math.min(...[1, -1].map((way) => Math.max(0, ...outline.map(([, y]) => way * y))));
  const side = 0.7 * Math.min(half, (front - Math.min(0, ...crossings)) / 2);
  const nose = [[front - side, side], [front, 0], [front - side, -side]];
  stroke(pen, nose.map((corner) => body(...corner)), run.colour, 1);

  const command = (way, ...style) => {
    const [vx, vy, wz] = ["vx", "vy", "wz"].map((axis) => tick[`${way}_${axis}`] ?? 0);
    const arc = Array.from({ length: 9 }, (_, i) => {
      const [t, half] = [i / 8, (wz * i) / 16];
      const chord = half ? (t * Math.sin(half)) / half : t;
      const [cos, sin] = [chord * Math.cos(half), chord * Math.sin(half)];
      return body(vx * cos - vy * sin, vx * sin + vy * cos);
    });
    stroke(pen, arc.slice(0, 7), ...style);
    arrow(pen, arc[6], arc[8], ...style.slice(0, 2));
  };
  if (shown.sent) command("out", KIND_COLOURS[run.states[tick.state]], 3);
  if (shown.asked) command("in", LAYERS.asked[1], 1.3, [4, 3]);
}

// Where the plan has the robot at the time of the fields that are shown.
function drawLater(view, { plan, planTimes, planYaws, ahead, outline }, tint) {
  if (!ahead || plan.length < 2) return;
  const i = Math.min(indexAt(planTimes, ahead), plan.length - 2);
  const share = clamp((ahead - planTimes[i]) / (planTimes[i + 1] - planTimes[i]), 0, 1);
  const [early, late] = [i, i + 1].map((k) => [...plan[k], planYaws[k]]);
  const [x, y, yaw] = early.map((value, axis) => value + share * (late[axis] - value));
  const body = onBody(view, { x, y, yaw });
  stroke(view.pen, [...outline, outline[0]].map((corner) => body(...corner)), tint, 1.5, [4, 3]);
}

function drawMoment(canvas, run, tick, frame, span, shown) {
  const view = camera(canvas, tick.x, tick.y, span, span);
  if (tick.x === null) {
    write(view.pen, "No odometry yet", view.width / 2, view.height / 2, MUTED, "center");
    return;
  }
  drawMap(view, run.map, tick.epoch, 0.13);
  const layers = { field: drawField, guidance: drawGuidance, cells: drawCells, tracks: drawTracks, truth: drawTruth };
  for (const [name, draw] of Object.entries(layers)) if (frame && shown[name]) draw(view, frame);
  if (shown.terrain) drawTerrain(view, run.terrain);
  const recent = (i) => run.ticks.t[i] <= tick.t && run.ticks.t[i] > tick.t - 30;
  stroke(view.pen, pathPoints(view, run.ticks, tick.epoch, recent), `${run.colour}70`, 1.5);
  if (frame && shown.plan) for (const place of frame.plan) disc(view.pen, view.at(...place), 2.2, LAYERS.plan[1]);
  if (frame && shown.plan) drawLater(view, frame, run.colour);
  if (frame && shown.zones) drawZones(view, tick, frame);
  drawRobot(view, run, tick, frame?.outline ?? outlineOf(run.parameters), shown);
  // A long run keeps only some of its grids.
  if (frame && tick.t - frame.t > 0.25) write(view.pen, `grid from ${fixed(tick.t - frame.t, 1)} s earlier`, 10, 14);
  drawScale(view);
}

// The map and paths of the odometry epoch that `t` lies in. Returns the time at a pixel.
function drawOverview(canvas, runs, t) {
  const { epoch } = runs[0].tickAt(t);
  const bounds = (axis, column) =>
    extent(runs.flatMap(({ ticks, map: { cells } }) => [
      ticks[axis].filter((_, i) => ticks.epoch[i] === epoch),
      cells[column].filter((_, i) => cells[0][i] === epoch),
    ]));
  const [[x0, x1], [y0, y1]] = [bounds("x", 1), bounds("y", 2)];
  const aspect = x0 > x1 ? 0 : (y1 - y0 + 1.5) / (x1 - x0 + 1.5);
  canvas.style.height = `${clamp(aspect * canvas.clientWidth + 50, 140, 640)}px`;
  const view = camera(canvas, (x0 + x1) / 2, (y0 + y1) / 2, x1 - x0 + 1.5, y1 - y0 + 1.5);
  if (x0 > x1) return () => t;
  drawTerrain(view, runs[0].terrain);
  for (const run of runs) drawMap(view, run.map, epoch, 0.9);
  for (const run of runs) {
    run.states.slice(1).forEach((state, index) => {
      const during = pathPoints(view, run.ticks, epoch, (i) => run.ticks.state[i] === index + 1);
      stroke(view.pen, during, `${KIND_COLOURS[state]}80`, 8);
    });
  }
  for (const run of runs) {
    const [path, tick] = [pathPoints(view, run.ticks, epoch), run.tickAt(t)];
    stroke(view.pen, path, run.colour, 2);
    const start = path.find(Boolean);
    if (start) write(view.pen, "start", start[0], start[1] + 14, MUTED, "center");
    if (tick.x !== null) disc(view.pen, view.at(tick.x, tick.y), 5, run.colour);
  }
  drawScale(view);
  return (x, y) => {
    const gaps = pathPoints(view, runs[0].ticks, epoch).map((p) => (p ? Math.hypot(p[0] - x, p[1] - y) : Infinity));
    return runs[0].ticks.t[gaps.indexOf(extent([gaps])[0])];
  };
}
