// What every page uses. Names come from bags and models, so they only ever become text nodes.

const DATA = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const [INK, MUTED, LINE] = ["ink", "muted", "line"].map(colour);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const fixed = (value, digits = 2, unit = "") =>
  typeof value === "number" ? (value.toFixed(digits).replace(/^-(?=[0.]*$)/, "") + unit) : "–";

function element(tag, { style, ...properties } = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  Object.assign(node.style, style);
  node.append(...children);
  return node;
}

function table(header, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element("table", {}, row("th", header), ...rows.map((cells) => row("td", cells)));
  return element("div", { className: "scroll" }, body);
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text]));
  return element("a", { href, download: name }, `Save as ${name}`);
}

// A cleared context that draws in CSS pixels, sharp at any pixel density.
function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "11px system-ui, sans-serif", lineJoin: "round", lineCap: "round" });
  return { pen, width, height };
}

// Joins the points. A null lifts the pen.
function stroke(pen, points, strokeStyle, lineWidth = 1, dash = []) {
  Object.assign(pen, { strokeStyle, lineWidth });
  pen.setLineDash(dash);
  pen.beginPath();
  points.forEach((point, i) => point && (points[i - 1] ? pen.lineTo(...point) : pen.moveTo(...point)));
  pen.stroke();
  pen.setLineDash([]);
}

function write(pen, text, x, y, fillStyle = MUTED, textAlign = "left") {
  Object.assign(pen, { fillStyle, textAlign, textBaseline: "middle", strokeStyle: "#fffd", lineWidth: 3 });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function disc(pen, [x, y], radius, fillStyle) {
  pen.fillStyle = fillStyle;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

// The least of 1, 2, 5, 10, ... that is no less than `rough`.
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
}

function axisTicks(low, high, most) {
  const step = roundStep((high - low) / most);
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, i) => +((first + i) * step).toPrecision(10));
}

function extent(columns, low = Infinity, high = -Infinity) {
  for (const column of columns) {
    for (const value of column) {
      if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return [low, high];
}
