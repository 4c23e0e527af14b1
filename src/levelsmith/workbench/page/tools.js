// What dragging on the board does.

/** @typedef {import("./board.js").Board} Board */
/** @param {XY[]} points @returns {[XY, XY]} */
const endsOf = (points) => [points[0], points[points.length - 1]];

/** @param {Board} board @param {string} sprite @param {(points: XY[]) => unknown} paint @returns {Tool} */
export function brushTool(board, sprite, paint) {
  return {
    trace(points) {
      board.sketch = (pen) => {
        const image = board.sprite(sprite);
        pen.globalAlpha = 0.6;
        for (const [x, y] of points) if (image) pen.drawImage(image, Math.floor(x), Math.floor(y), 1, 1);
      };
    },
    finish: (points) => paint(points.slice(-5000)),
  };
}

/** @param {Board} board @param {(start: XY, end: XY) => unknown} drag @returns {Tool} */
export function dragTool(board, drag) {
  return {
    trace(points) {
      board.sketch = (pen) => {
        const [start, end] = endsOf(points);
        pen.beginPath();
        pen.moveTo(...start);
        pen.arc(...end, 0.06, 0, 2 * Math.PI);
        pen.stroke();
      };
    },
    finish(points) {
      board.sketch = null;
      drag(...endsOf(points));
    },
  };
}

/**
 * A box that begins on a locked cell unlocks.
 * @param {Board} board @param {(locks: XY[]) => unknown} lock @returns {Tool}
 */
export function lockTool(board, lock) {
  /** @param {XY[]} points */
  const boxOf = (points) => [0, 1].map((axis) => {
    const ends = endsOf(points).map((one) => Math.floor(one[axis]));
    return [Math.max(0, Math.min(...ends)), Math.min(Math.ceil(board.level.size[axis]), Math.max(...ends) + 1)];
  });
  return {
    trace(points) {
      const [[left, right], [top, bottom]] = boxOf(points);
      board.sketch = (pen) => pen.strokeRect(left, top, right - left, bottom - top);
    },
    finish(points) {
      const [[left, right], [top, bottom]] = boxOf(points), former = board.level.locks;
      const locks = former.filter(([x, y]) => x < left || x >= right || y < top || y >= bottom);
      if (!former.some((cell) => String(cell) === String(points[0].map(Math.floor)))) {
        for (let x = left; x < right; x++) for (let y = top; y < bottom; y++) locks.push([x, y]);
      }
      lock(locks);
    },
  };
}
