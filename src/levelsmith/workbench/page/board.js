// The canvas on which any game's level is drawn, and which turns the pointer into its plane.
import { spriteUrl } from "./api.js";
import { element } from "./dom.js";

const MARGIN = 16, LEAST_CELL = 18, USUAL_CELL = 36, MOST_CELL = 160; // pixels

export class Board {
  /** @param {Level} level @param {AbortSignal} signal */
  constructor(level, signal) {
    this.level = level;
    this.canvas = element("canvas", { "aria-label": "The level" });
    /** @type {Frame | null} Of a film or a game, in place of the level and its marks. */
    this.frame = null;
    /** @type {Tool | null} */
    this.tool = null;
    /** @type {((pen: CanvasRenderingContext2D) => void) | null} What the tool shows meanwhile. */
    this.sketch = null;
    /** @type {Map<string, HTMLImageElement>} */
    this.sprites = new Map();
    /** @type {Map<string, HTMLImageElement>} The last that loaded, shown until the next has. */
    this.ready = new Map();
    /** @type {XY} */
    this.centre = [0, level.size[1]];
    this.zoom = 0; // pixels a cell; 0 chooses
    const observer = new ResizeObserver(() => this.draw());
    observer.observe(this.canvas);
    signal.addEventListener("abort", () => observer.disconnect());
    this.listen();
  }

  get fitting() {
    const { clientWidth, clientHeight } = this.canvas, [width, height] = this.level.size;
    return Math.max(0.5, Math.min((clientWidth - 2 * MARGIN) / width, (clientHeight - 2 * MARGIN) / height));
  }

  /** Pixels a cell, and where the plane begins. A level too large to be seen whole scrolls. */
  get view() {
    const filling = (this.canvas.clientHeight - 2 * MARGIN) / this.level.size[1];
    const usual = this.frame?.focus ? USUAL_CELL : Math.max(LEAST_CELL, Math.min(filling, USUAL_CELL));
    const cell = this.zoom || (this.fitting >= usual * 0.8 ? this.fitting : usual);
    const [left, top] = [this.canvas.clientWidth, this.canvas.clientHeight].map((room, axis) => {
      const half = (room / 2 - MARGIN) / cell, length = this.level.size[axis];
      const wanted = (this.frame?.focus ?? this.centre)[axis];
      this.centre[axis] = length <= 2 * half ? length / 2 : Math.min(Math.max(wanted, half), length - half);
      return room / 2 - this.centre[axis] * cell;
    });
    return { cell, left, top };
  }

  /** @param {number} factor */
  magnify(factor) {
    this.zoom = Math.min(Math.max(this.view.cell * factor, this.fitting), MOST_CELL);
    this.draw();
  }

  listen() {
    /** @type {XY[] | null} */
    let points = null;
    /** @param {MouseEvent} event @returns {XY} */
    const pointOf = ({ offsetX, offsetY }) => {
      const { cell, left, top } = this.view;
      return [Math.max(-99, (offsetX - left) / cell), Math.max(-99, (offsetY - top) / cell)];
    };
    this.canvas.oncontextmenu = (event) => event.preventDefault();
    this.canvas.onpointerdown = (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      if (event.button) return;
      points = [pointOf(event)];
      this.tool?.trace?.(points);
      this.draw();
    };
    this.canvas.onpointermove = (event) => {
      if (event.buttons > 1) this.pan(-event.movementX, -event.movementY);
      if (!points) return;
      const [x, y] = points[points.length - 1], [toX, toY] = pointOf(event);
      const steps = Math.ceil(2 * Math.hypot(toX - x, toY - y)); // so that a quick stroke skips no cell
      for (let step = 1; step <= steps; step++) points.push([x + ((toX - x) * step) / steps, y + ((toY - y) * step) / steps]);
      this.tool?.trace?.(points);
      this.draw();
    };
    this.canvas.onpointerup = () => {
      if (points) this.tool?.finish(points);
      points = null;
    };
    this.canvas.onwheel = (event) => {
      event.preventDefault();
      const isFlat = this.level.size[1] * this.view.cell <= this.canvas.clientHeight;
      if (event.ctrlKey) this.magnify(event.deltaY < 0 ? 1.1 : 1 / 1.1);
      else this.pan(event.deltaX + (isFlat ? event.deltaY : 0), event.deltaY);
    };
  }

  /** @param {number} across @param {number} down  pixels */
  pan(across, down) {
    const { cell } = this.view;
    this.centre = [this.centre[0] + across / cell, this.centre[1] + down / cell];
    this.draw();
  }

  /** @param {string} name */
  sprite(name) {
    const src = spriteUrl(this.level, name);
    if (this.sprites.get(name)?.getAttribute("src") !== src) {
      const image = element("img", { src });
      image.onload = () => {
        if (this.sprites.get(name) === image) this.ready.set(name, image);
        this.draw();
      };
      this.sprites.set(name, image);
    }
    return this.ready.get(name);
  }

  draw() {
    const { canvas } = this, pen = canvas.getContext("2d"), { cell, left, top } = this.view;
    if (!pen) return;
    const scale = devicePixelRatio * cell;
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    pen.setTransform(scale, 0, 0, scale, left * devicePixelRatio, top * devicePixelRatio);
    for (const [name, x, y, width, height, turn] of (this.frame ?? this.level.scene).items) {
      const image = this.sprite(name);
      if (!image) continue;
      pen.save();
      pen.translate(x, y);
      pen.rotate((turn * Math.PI) / 180);
      pen.imageSmoothingEnabled = turn !== 0 || image.width > width * scale; // pixel art stays crisp
      pen.drawImage(image, -width / 2, -height / 2, width, height);
      pen.restore();
    }
    pen.lineWidth = 2.5 / cell;
    if (!this.frame) this.drawMarks(pen);
    pen.strokeStyle = "#fff";
    this.sketch?.(pen);
  }

  /** @param {CanvasRenderingContext2D} pen */
  drawMarks(pen) {
    const { locks, verdict } = this.level;
    pen.fillStyle = "#3556e050";
    pen.beginPath();
    for (const [x, y] of locks) pen.rect(x + 0.03, y + 0.03, 0.94, 0.94);
    pen.fill();
    pen.strokeStyle = "#ffc857";
    for (const [x, y, share] of verdict.ends.filter((one) => one[2] >= 0.03)) {
      pen.beginPath();
      pen.arc(x, y, 0.12 + 0.4 * Math.sqrt(share), 0, 2 * Math.PI);
      pen.stroke();
    }
    [pen.strokeStyle, pen.fillStyle] = ["#ff3b44", "#ff3b4450"];
    for (const [x, y] of verdict.faults) {
      pen.fillRect(x - 0.5, y - 0.5, 1, 1);
      pen.strokeRect(x - 0.5, y - 0.5, 1, 1);
    }
  }
}
