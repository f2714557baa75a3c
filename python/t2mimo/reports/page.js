// SPDX-License-Identifier: GPL-3.0-or-later
// Draws the plots of the inspect page, each from the JSON in its figure's data-plot attribute.
"use strict";

const COLOURS = ["#1f66b3", "#d9730d", "#2a8a4a", "#a23fa8"];
const MARGIN = { left: 52, right: 10, top: 8, bottom: 38 };

function floats(text) {
  return new Float32Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

function range(arrays) {
  let low = Infinity, high = -Infinity;
  for (const values of arrays) {
    for (const value of values) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : [0, 1];
}

/** Round numbers within the limits, about `count` of them. */
function ticks([low, high], count, whole) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(whole ? 1 : 0, power * [1, 2, 5, 10].find((one) => one * power >= rough));
  const first = Math.ceil(low / step), length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

class Plot {
  constructor(figure) {
    Object.assign(this, JSON.parse(figure.dataset.plot));
    for (const curve of this.curves) [curve.x, curve.y] = [floats(curve.x), floats(curve.y)];
    this.canvas = figure.querySelector("canvas");
    this.readout = figure.querySelector("output");
    this.home = this.x_limits ?? range(this.curves.map((curve) => curve.x));
    if (this.home[0] === this.home[1]) this.home = [this.home[0] - 1, this.home[1] + 1];
    this.reset();
    const [closer, further, whole] = figure.querySelectorAll("button");
    closer.onclick = () => this.scale(0.5);
    further.onclick = () => this.scale(2);
    whole.onclick = this.canvas.ondblclick = () => this.reset();
    this.canvas.onpointerdown = (event) => this.press(event);
    this.canvas.onpointermove = (event) => this.move(event);
    this.canvas.onpointerup = (event) => this.release(event);
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  reset() {
    this.show(this.home, this.y_limits);
  }

  show(xs, ys) {
    if (xs[1] - xs[0] < 1e-6 * (this.home[1] - this.home[0])) return;
    this.xs = xs;
    this.ys = ys ?? this.fit();
    this.draw();
  }

  scale(factor) {
    const about = ([low, high]) =>
      [-1, 1].map((side) => (low + high + side * factor * (high - low)) / 2);
    this.show(about(this.xs), this.square ? about(this.ys) : this.y_limits);
  }

  /** Keeps a flat curve from looking rough, and a notch from flattening the rest. */
  fit() {
    const visible = (curve) => curve.y.filter((_, index) => this.shows(curve.x[index]));
    const [low, high] = range(this.curves.map(visible)), [least, most] = this.y_span;
    const spare = Math.max(0.04 * (high - low), (least - (high - low)) / 2);
    return [Math.max(low - spare, high - most), high + spare];
  }

  shows(x) {
    return this.xs[0] <= x && x <= this.xs[1];
  }

  press(event) {
    this.anchor = event;
    this.canvas.setPointerCapture(event.pointerId);
  }

  move(event) {
    const [x, y] = this.valueAt(event), shown = (value) => +value.toPrecision(5);
    this.readout.textContent = `${shown(x)}, ${this.logarithmic ? (10 ** y).toPrecision(2) : y.toFixed(2)}`;
    if (!this.anchor) return;
    const pen = this.draw(), { offsetX, offsetY } = this.anchor;
    const [top, height] = this.square
      ? [offsetY, event.offsetY - offsetY]
      : [this.box.top, this.box.height];
    pen.fillStyle = "#1d243022";
    pen.fillRect(offsetX, top, event.offsetX - offsetX, height);
  }

  release(event) {
    const anchor = this.anchor;
    this.anchor = null;
    if (!anchor || Math.abs(event.offsetX - anchor.offsetX) < 4) return void this.draw();
    const [from, to] = [this.valueAt(anchor), this.valueAt(event)];
    const xs = range([[from[0], to[0]]]);
    const ys = [-1, 1].map((side) => (from[1] + to[1] + side * (xs[1] - xs[0])) / 2);
    this.show(xs, this.square ? ys : this.y_limits);
  }

  valueAt({ offsetX, offsetY }) {
    const { xs, ys, box } = this;
    return [
      xs[0] + ((offsetX - box.left) / box.width) * (xs[1] - xs[0]),
      ys[1] - ((offsetY - box.top) / box.height) * (ys[1] - ys[0]),
    ];
  }

  across(x) {
    return this.box.left + ((x - this.xs[0]) / (this.xs[1] - this.xs[0])) * this.box.width;
  }

  down(y) {
    return this.box.top + ((this.ys[1] - y) / (this.ys[1] - this.ys[0])) * this.box.height;
  }

  draw() {
    const { canvas } = this, width = canvas.clientWidth, height = canvas.clientHeight;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const box = (this.box = { ...MARGIN });
    box.width = width - box.left - box.right;
    box.height = height - box.top - box.bottom;
    if (this.square) {
      const side = Math.min(box.width, box.height);
      box.left += (box.width - side) / 2;
      box.width = box.height = side;
    }
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    this.drawAxes(pen);
    pen.beginPath();
    pen.rect(box.left, box.top, box.width, box.height);
    pen.clip();
    for (const [start, end] of this.shaded) {
      pen.fillStyle = this.shade;
      pen.fillRect(this.across(start), box.top, this.across(end) - this.across(start), box.height);
    }
    this.curves.forEach((curve, index) => this.drawCurve(pen, curve, COLOURS[index % 4]));
    return pen;
  }

  drawAxes(pen) {
    const { left, top, width, height } = this.box, bottom = top + height;
    const label = (value) => `${+value.toPrecision(8)}`;
    const rule = (...place) => {
      pen.fillStyle = "#e3e6ea";
      pen.fillRect(...place);
      pen.fillStyle = "#5b6574";
    };
    [pen.textBaseline, pen.textAlign] = ["middle", "right"];
    for (const y of ticks(this.ys, height / 40, this.logarithmic)) {
      rule(left, Math.round(this.down(y)), width, 1);
      pen.fillText(this.logarithmic && y ? `1e${y}` : label(y + +this.logarithmic), left - 6, this.down(y));
    }
    pen.textAlign = "center";
    for (const x of ticks(this.xs, width / 65)) {
      rule(Math.round(this.across(x)), top, 1, height);
      pen.fillText(label(x), this.across(x), bottom + 12);
    }
    pen.fillText(this.x_label, left + width / 2, bottom + 30);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(this.y_label, -top - height / 2, left - 44);
    pen.restore();
  }

  drawCurve(pen, { x, y, style }, colour) {
    pen.strokeStyle = pen.fillStyle = colour;
    pen.lineWidth = 1.2;
    pen.setLineDash(style === "dashed" ? [5, 4] : []);
    const count = x.reduce((sum, one) => sum + this.shows(one), 0);
    if (style === "dots" || (style === "line" && count < this.box.width / 6)) {
      const size = style === "dots" ? 1.5 : 3;
      x.forEach((one, at) => pen.fillRect(this.across(one) - size / 2, this.down(y[at]) - size / 2, size, size));
      if (style === "dots") return;
    }
    const columns = this.columns(x, y, count > 2 * this.box.width ? 1 : 0);
    // Where many points share a pixel, a line through them all would fill the plot.
    pen.globalAlpha = 0.2;
    for (const { place, low, high } of style === "peaks" ? [] : columns) {
      pen.fillRect(place, this.down(high), 1, this.down(low) - this.down(high));
    }
    pen.globalAlpha = 1;
    pen.beginPath();
    let joined = false;
    columns.forEach(({ place, high, points }, at) => {
      // The mean of one pixel's points would beat with a fine ripple.
      const reach = points > 8 ? 2 : 0, near = columns.slice(Math.max(0, at - reach), at + reach + 1);
      const mean = near.reduce((all, one) => all + one.sum / one.points, 0) / near.length;
      const value = style === "peaks" ? high : mean;
      pen[joined ? "lineTo" : "moveTo"](place, this.down(value));
      joined = Number.isFinite(value);
    });
    pen.stroke();
  }

  /** The points in view and one beyond each end, gathered by pixel if `pixels` is 1. */
  columns(x, y, pixels) {
    const columns = [];
    x.forEach((one, at) => {
      if (x[at + 1] < this.xs[0] || x[at - 1] > this.xs[1]) return;
      const place = pixels ? Math.floor(this.across(one)) : this.across(one);
      if (columns.at(-1)?.place !== place) columns.push({ place, sum: 0, points: 0, low: Infinity, high: -Infinity });
      const column = columns.at(-1);
      column.sum += y[at];
      column.points += 1;
      column.low = Math.min(column.low, y[at]);
      column.high = Math.max(column.high, y[at]);
    });
    return columns;
  }
}

for (const figure of document.querySelectorAll("figure")) figure.plot = new Plot(figure);
