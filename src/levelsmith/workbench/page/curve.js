// A curve of difficulty that is drawn by dragging over it.

const WIDTH = 1000, HEIGHT = 220, LEFT = 56, EDGE = 18, HARDEST = 0.95;

/** @param {string} tag @param {Record<string, unknown>} own @param {string} text */
function shape(tag, own, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(own)) made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

export class Curve {
  constructor() {
    this.picture = /** @type {SVGSVGElement} */ (shape("svg", { class: "curve", viewBox: `0 0 ${WIDTH} ${HEIGHT}` }));
    this.drawn = this.asked = [0.1, 0.7]; // as the designer last shaped it, and for the count that is asked
    /** @type {(number | null)[]} */
    this.measured = [];
    this.picture.onpointerdown = this.picture.onpointermove = (event) => {
      if (event.buttons !== 1) return;
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.picture.getScreenCTM()?.inverse());
      const distances = this.asked.map((_, at) => Math.abs(this.x(at) - x));
      const share = Math.min(Math.max((HEIGHT - EDGE - y) / (HEIGHT - 2 * EDGE), 0), HARDEST);
      this.asked[distances.indexOf(Math.min(...distances))] = Number(share.toFixed(2));
      this.drawn = this.asked;
      this.draw();
    };
  }

  /** @param {number} at */
  x = (at) => LEFT + (at / Math.max(1, this.asked.length - 1)) * (WIDTH - LEFT - 2 * EDGE);
  /** @param {number} share */
  y = (share) => HEIGHT - EDGE - share * (HEIGHT - 2 * EDGE);

  /**
   * The same shape over so many levels.
   * @param {number} count
   */
  stretch(count) {
    const former = this.drawn;
    this.asked = Array.from({ length: count }, (_, at) => {
      const place = (at / Math.max(1, count - 1)) * (former.length - 1);
      const [low, high] = [former[Math.floor(place)], former[Math.ceil(place)]];
      return Number((low + (high - low) * (place % 1)).toFixed(2));
    });
    this.measured = [];
    this.draw();
  }

  draw() {
    const { x, y } = this;
    this.picture.replaceChildren(
      ...[0, 0.25, 0.5, 0.75, 1].flatMap((share) => [
        shape("line", { x1: LEFT - 12, x2: WIDTH - EDGE, y1: y(share), y2: y(share) }),
        shape("text", { x: 10, y: y(share) + 4 }, share.toFixed(2)),
      ]),
      shape("polyline", { points: this.asked.map((one, at) => [x(at), y(one)]).join(" ") }),
      ...this.asked.map((one, at) => shape("circle", { class: "asked", cx: x(at), cy: y(one), r: 6 })),
      ...this.measured.flatMap((one, at) => (one === null ? [] : [shape("circle", { class: "measured", cx: x(at), cy: y(one), r: 9 })])),
    );
  }
}
