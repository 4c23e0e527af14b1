// A judge in another language. It reads a question a line, as JSON, and prints an answer a line.
// It judges a maze, until you put calls to your own game in its place. Any language will do.
const fs = require("fs");
const readline = require("readline");

function readLevel(path) {
  const rows = fs.readFileSync(path, "utf8").split(/\s+/).filter(Boolean);
  const row = rows.findIndex((line) => line.includes("@"));
  if (row < 0) throw new Error("a level needs a start");
  return { rows, start: [row, rows[row].indexOf("@")] };
}

const answers = {
  // List any of load, solve, play and step. Name the game's `files`, so that an edit is noticed.
  hello: () => ({ can: ["load", "solve"], version: "1", files: [] }),

  // A refusal may also name the `cells` at fault, as [[row, column]], and those are made again.
  load({ path }) {
    try {
      readLevel(path);
      return { ok: true };
    } catch (error) {
      return { ok: false, reason: error.message };
    }
  },

  solve({ path }) {
    const { rows, start } = readLevel(path);
    const ways = new Map([[String(start), [start]]]);
    for (const way of ways.values()) {
      const [row, column] = way[way.length - 1];
      if (rows[row][column] === "F") return { won: true, path: way };
      for (const next of [[row - 1, column], [row + 1, column], [row, column - 1], [row, column + 1]]) {
        const symbol = rows[next[0]]?.[next[1]] ?? "#";
        if (!"#^".includes(symbol) && !ways.has(String(next))) ways.set(String(next), [...way, next]);
      }
    }
    return { won: false, gave_up: false, reason: "no way leads to the flag" };
  },
};

// Whatever else the game prints goes to the log, so long as it is not JSON.
readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const question = JSON.parse(line);
  console.log(JSON.stringify(answers[question.ask](question)));
});
