// What the API answers with; /api/openapi.json describes the same.
type XY = [number, number];
type Item = [sprite: string, x: number, y: number, width: number, height: number, turn: number];
interface Frame { items: Item[]; caption: string; focus: XY | null }
interface Verdict {
  ok: boolean | null; is_thorough: boolean; reason: string; summary: string; faults: XY[];
  difficulty: number | null; interval: XY | null; ends: [number, number, number][];
  judged_by: "game" | "rules" | "guess" | null; notes: string[];
}
interface Card {
  id: string; pipeline: string; game: string | null; revision: number; state: string; verdict: Verdict;
  is_favourite: boolean; kept: string | null;
}
interface Level extends Card {
  size: XY; scene: Frame; brushes: { name: string; label: string; sprite: string }[];
  dials: Record<string, number>; locks: XY[]; can_undo: boolean; can_redo: boolean;
  frames_a_second: number;
}
interface FormField {
  name: string; kind: string; help: string; example: string; least: number | null; most: number | null;
}
interface PipelineCard { name: string; summary: string; has_model: boolean; takes_levels: boolean }
interface Pipeline { name: string; games: (string | null)[]; form: FormField[]; can_steer: boolean }
interface Job { id: string; state: string; done: number; total: number; note: string; made: string[] }
interface Slot { number: number; asked: number | null; measured: number | null; seed: number | null; fault: string }
interface Pack { id: string; pipeline: string; game: string | null; slots: Slot[] }
interface Meanings {
  picture: string; verdict: string; choices: Record<string, string>;
  kinds: { symbol: string; name: string; meaning: string; picture: string }[];
  movement: { kind: string | null; jump_height?: number; jump_length?: number };
}
interface Survey { levels: number; faults: string[]; meanings: Meanings | null }
interface Turn { frames: Frame[]; controls: string; ending: string }
/** What a board does with the pointer, in the level's plane. */
interface Tool { trace?(points: XY[]): void; finish(points: XY[]): void }
